"""The rows of the regression: each variable and lag, from the first complete period to the last."""

from collections.abc import Sequence

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.support.data import Array
from tvp_engine.support.words import counted
from workbook_templates.dataset import OwnData, Published, Variable
from workbook_templates.reading.request import Request, listed
from workbook_templates.reading.series.formulas import lagged, reach, values_of
from workbook_templates.reading.series.spacing import usual_unit
from workbook_templates.reading.series.values import ADJECTIVES, Series


class TooFewPeriods(InputError):
    pass


def columns_of(
    series: Series, names: Sequence[str], variables: Sequence[Variable], request: Request
) -> tuple[list[str], Array]:
    """The names and values of y, the regressors, and their lags."""
    labels = [variable.name for variable in variables]
    columns = [values_of(variable.formula, variable.name, series, names) for variable in variables]
    for at, count in enumerate(_lags(variables, request)):
        labels += [f"{labels[at]} lag {lag}" for lag in range(1, count + 1)]
        columns += [lagged(columns[at], lag) for lag in range(1, count + 1)]
    return labels, np.column_stack(columns)


def _lags(variables: Sequence[Variable], request: Request) -> list[int]:
    return [request.lags, *[request.xlags] * (len(variables) - 1)]


def sample_of(
    series: Series,
    names: Sequence[str],
    variables: Sequence[Variable],
    request: Request,
    time_name: str,
    q: str | float | list[float],
    source: str,
    notes: list[str],
) -> OwnData:
    """`names` are those of the columns of `series`, and `variables` are y, then each regressor."""
    lags = _lags(variables, request)
    labels, values = columns_of(series, names, variables, request)
    first, last = _ends(values, labels, series, request, notes)
    start = first - max(
        reach(variable.formula) + count for variable, count in zip(variables, lags, strict=True)
    )
    times = series.labels()
    published = Published(
        times=times[start : last + 1],
        names=list(names),
        values=cells_of(series.values[start : last + 1]),
        first=first - start,
        y=variables[0],
        x=list(variables[1:]),
        ylags=request.lags,
        xlags=request.xlags,
        step=series.step,
        holidays_dropped=request.drop_holidays,
    )
    rows = cells_of(values[first : last + 1])
    return OwnData(
        time_name=time_name,
        times=times[first : last + 1],
        y_name=labels[0],
        y=[row[0] for row in rows],
        x_names=labels[1:],
        X=[row[1:] for row in rows],
        const=request.const or len(labels) == 1,
        q=q,
        source=source,
        notes=notes,
        published=published,
    )


def span(series: Series, first: int, last: int) -> str:
    unit = usual_unit(series)
    return f", {ADJECTIVES[unit] + ', ' if unit else ''}{series.shown(first)} to {series.shown(last)}"


def cells_of(values: Array) -> list[list[float | None]]:
    return np.where(np.isnan(values), None, values).tolist()  # type: ignore[call-overload]


def _ends(
    values: Array, labels: Sequence[str], series: Series, request: Request, notes: list[str]
) -> tuple[int, int]:
    coefficients = max(len(labels) - 1 + request.const, 1)
    complete = np.flatnonzero(~np.isnan(values).any(axis=1))
    if len(complete) <= coefficients:
        raise TooFewPeriods(
            f"Only {counted(len(complete), 'period')} can be used, with a value for each of "
            f"{listed(labels)}: too few for {counted(coefficients, 'coefficient')}."
        )
    first, last = int(complete[0]), int(complete[-1])
    for count, end in ((first, "start"), (len(values) - 1 - last, "end")):
        if count:
            notes.append(f"Left out {counted(count, 'period')} at the {end}, where a variable has no value.")
    gaps = last + 1 - first - len(complete)
    notes.append(
        f"The sample has {counted(last + 1 - first, 'period')}{span(series, first, last)}; "
        f"{gaps or 'none'} of them with a missing value."
    )
    holidays = np.isnan(series.values[first : last + 1]).any(axis=1).sum()
    if holidays and gaps > holidays and usual_unit(series) == "day" and not request.drop_holidays:
        notes.append(
            "A day without a value also costs the days whose returns or lags need it. If those days are "
            "holidays, add --drop-holidays."
        )
    return first, last
