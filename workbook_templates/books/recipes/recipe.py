"""What a recipe consists of."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from workbook_templates.xlsx import style

US = "United States, quarterly, in percent; inflation is at an annual rate. FRED and BLS."
BAND = "95% band"
TIME = '"time", {time}'


@dataclass(frozen=True)
class Use:
    """One formula, in which {time} and {y}, and {X} if the data have more series, stand for their ranges."""

    purpose: str
    formula: str
    columns: int  # of its result, without the time
    shown: Mapping[int, str] = field(
        default_factory=dict
    )  # those that go beside the data, with their headers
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
    data: Sequence[Sequence[Any]]  # a header, then for each period the time, y and the regressors
    source: str
    uses: tuple[Use, ...]
    pictures: tuple[Picture, ...]
    reading: tuple[str, ...]
    checked: str = ""  # the arguments with which TVP_REPORT gives the warnings of this model


def smooth(purpose: str, model: str, output: str, columns: int, shown: dict[int, str]) -> Use:
    return Use(purpose, f'TVP_SMOOTH({model}, "output", "{output}")', columns, shown)


def banded(name: str, first: int = 0) -> dict[int, str]:
    return dict(enumerate((name, "lower", "upper"), first))
