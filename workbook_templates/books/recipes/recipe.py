"""What a recipe consists of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from tvp_engine.findings import cure
from workbook_templates.xlsx import style

US = "United States, quarterly, in percent; inflation is at an annual rate. BEA and BLS, by way of FRED."
BAND = "95% band"
TIME = '"time", {time}'


class Regression:
    """Of the first series on the next `regressors`. In an f-string it is the arguments of a formula."""

    def __init__(self, q: str, regressors: int = 0, **options: bool | int | str) -> None:
        self.q, self.regressors, self.options = q, regressors, options

    def __str__(self) -> str:
        return self.arguments()

    def arguments(self, *after_q: str) -> str:
        options = (
            f'"x", {value}' if name == "x" else cure(**{name: value}).worded("cell")
            for name, value in self.options.items()
        )
        return ", ".join(["{y}", "{X}" if self.regressors else "", f'"{self.q}"', *after_q, *options, TIME])

    def flags(self, names: Sequence[str]) -> str:
        """For `tvp new`, on a file with these series. Empty if the model needs another's result."""
        if "x" in self.options:
            return ""
        y, *x = (f'"{name}"' if " " in name else name for name in names[: 1 + self.regressors])
        settings = {**self.options, "q": self.q}
        flags = (cure(**{name: value}).worded("command") for name, value in settings.items() if value)
        return " ".join(["--y", y, *(["--x", *x] if x else []), *flags])


@dataclass(frozen=True)
class Use:
    """One formula. {time}, {y}, {X} and the header of any column before it stand for their ranges."""

    purpose: str
    formula: str
    columns: int  # of its result, without the time
    shown: Mapping[int, str] = field(default_factory=dict)  # those that go on the sheet, with their headers
    rows: int = 0  # of a table; 0 for a path


@dataclass(frozen=True)
class Line:
    name: str
    column: int  # among the sheet's columns after the time: the data, then what is shown of each formula
    colour: str = style.NAVY
    look: str = "line"


@dataclass(frozen=True)
class Picture:
    title: str
    lines: tuple[Line, ...]
    band: tuple[str, int] | None = None  # its name and lower column; the upper one is the next


@dataclass(frozen=True)
class Recipe:
    sheet: str
    title: str
    question: str
    data: Sequence[Sequence[Any]]  # a header, then for each period the time, y, the regressors and any more
    source: str
    uses: tuple[Use, ...]
    pictures: tuple[Picture, ...]
    reading: tuple[str, ...]
    model: Regression | None = None  # whose warnings the sheet shows
    lessons: tuple[str, ...] = ()  # how the warnings begin that the reading explains
    series: int = 1  # the columns of y


def smooth(purpose: str, model: Regression, output: str, columns: int, shown: dict[int, str]) -> Use:
    return Use(purpose, f'TVP_SMOOTH({model}, "output", "{output}")', columns, shown)


def banded(name: str, first: int = 0) -> dict[int, str]:
    return dict(enumerate((name, "lower", "upper"), first))
