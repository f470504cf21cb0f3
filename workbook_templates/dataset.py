"""A user's data, ready for the workbook that is built around it."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field

from tvp_engine.support.expressions import Expression
from tvp_engine.support.spacing import Step

Setting = bool | int | float | str | list[float] | list[str]  # the value of a model's option


@dataclass(frozen=True)
class Variable:
    """y or a regressor, and how it is made from the published series.

    In `formula`, a `Name` is one of `Published.names`, and `Function("lag", (Name, Number(n)))` is that
    series n rows earlier. The only other functions are ln, exp, sqrt and abs, with one argument.
    """

    name: str
    formula: Expression


@dataclass(frozen=True)
class Published:
    """The series as their publishers give them: joined, in time order and at the model's frequency.

    The rows start with the earliest that a transformation or a lag reaches back to, and end with the
    sample's last. A skipped period has a row of None, unless the rows are taken as consecutive.
    """

    times: list[str | float | datetime.date]
    names: list[str]  # distinct, whatever their case
    values: list[list[float | None]]  # a row for each time, a column for each name
    first: int  # the row, from 0, of the sample's first period
    y: Variable
    x: list[Variable]  # without lags; `OwnData.X` has these, the lags of y, then the lags of each of these
    ylags: int
    xlags: int
    step: Step | None  # from row to row; None if the times are uneven or are taken as consecutive
    holidays_dropped: bool  # days on which a series has no value were removed


@dataclass(frozen=True)
class OwnData:
    """One row a period, oldest first, already transformed and lagged. None is a missing value.

    `times` are all of one kind: dates, labels such as "1990Q1" or "1990-01", or numbers (years, or
    1, 2, ... for a file without times). `X` holds one row a period and no constant; with no
    `x_names` its rows are empty, `const` is true and the model is a local level. `q` is a number, one
    number a coefficient (the constant first), or the name of an estimator. `source` is the file's
    name, and `notes` say in sentences what was read, skipped and transformed. `options` are the
    model's other options, by their names in the formulas; a list has two values or more.
    """

    time_name: str
    times: list[str | float | datetime.date]
    y_name: str
    y: list[float | None]
    x_names: list[str]
    X: list[list[float | None]]
    const: bool
    q: str | float | list[float]
    source: str
    notes: list[str]
    published: Published | None = None
    options: Mapping[str, Setting] = field(default_factory=dict)
