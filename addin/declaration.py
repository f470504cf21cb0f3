"""How a worksheet function is declared. Every host, the help and the reference read this."""

import logging
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from addin.binding import Form, bind
from addin.call import Call
from addin.cells import Table, refusal
from tvp_engine.errors import InputError


@dataclass(frozen=True)
class Argument:
    name: str
    help: str
    required: bool = False
    data: bool = False  # a block of observations, in which #N/A is a missing value


@dataclass(frozen=True)
class Option:
    name: str
    help: str
    default: str = ""  # as the help shows it


@dataclass(frozen=True)
class WorksheetFunction:
    """Call it with what a host passes: the arguments, then name/value pairs. It never raises."""

    name: str
    summary: str
    arguments: tuple[Argument, ...]
    options: tuple[Option, ...]
    outputs: Mapping[str, str]  # what each value of "output" returns; the first is the default
    example: str
    compute: Callable[[Call], Table] = field(repr=False)
    details: str = ""

    @property
    def takes_options(self) -> bool:
        return bool(self.options or self.outputs)

    @property
    def signature(self) -> str:
        names = [each.name if each.required else f"[{each.name}]" for each in self.arguments]
        return f"{self.name}({', '.join(names + ['...'] * self.takes_options)})"

    @cached_property
    def _form(self) -> Form:
        return Form(
            self.signature,
            tuple(each.name for each in self.arguments),
            tuple(each.name for each in self.arguments if each.required),
            tuple(each.name for each in self.options) + ("output",) * bool(self.outputs),
            tuple(self.outputs),
        )

    def __call__(self, *cells: Any) -> Table:
        try:
            return self.compute(bind(self._form, cells, _setting_names))
        except InputError as error:
            return refusal(str(error))
        except MemoryError:
            return refusal(f"{self.name} ran out of memory. Use fewer rows, regressors or draws.")
        except Exception as error:  # a cell must never show a traceback
            logging.getLogger(__name__).exception("%s failed", self.name)
            return refusal(
                f"{self.name} met a fault of its own. Try other options, or a newer version. ({error})"
            )


FUNCTIONS: dict[str, WorksheetFunction] = {}  # `addin.functions` fills it, in the order of the help


def _setting_names() -> set[str]:
    listed = FUNCTIONS.values()
    arguments = {each.name.lower() for function in listed for each in function.arguments if not each.data}
    return {"output", *arguments, *(each.name for function in listed for each in function.options)}


def worksheet_function(
    summary: str,
    *,
    example: str,
    arguments: tuple[Argument, ...] = (),
    options: tuple[Option, ...] = (),
    outputs: Mapping[str, str] | None = None,
    details: str = "",
) -> Callable[[Callable[[Call], Table]], WorksheetFunction]:
    def declare(compute: Callable[[Call], Table]) -> WorksheetFunction:
        name = compute.__name__
        return WorksheetFunction(name, summary, arguments, options, outputs or {}, example, compute, details)

    return declare
