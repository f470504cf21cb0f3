"""The flags that transform y and the regressors: logs, returns, growth rates and differences."""

from collections.abc import Callable, Sequence

from tvp_engine.errors import InputError
from workbook_templates.dataset import Variable
from workbook_templates.reading.request import Request
from workbook_templates.reading.series.formulas import applied, values_of
from workbook_templates.reading.series.values import Series

# In the order in which they apply: how the column is then named, and what was taken.
_STEPS = {
    "log": ("log {}", "natural logarithms"),
    "returns": ("return of {}", "log returns, as fractions,"),
    "growth": ("growth of {}", "the change from the period before, in percent,"),
    "yoy": ("year-on-year growth of {}", "the change from a year before, in percent,"),
    "diff": ("change in {}", "first differences"),
}


def transformed(
    variables: Sequence[Variable],
    series: Series,
    names: Sequence[str],
    request: Request,
    place_of: Callable[[str, str], int | None],
    notes: list[str],
) -> list[Variable]:
    """`names` are those of the columns of `series`; `place_of` finds the variable that a flag names."""
    variables = list(variables)
    chosen = {step: _chosen(getattr(request, step), f"--{step}", place_of, len(variables)) for step in _STEPS}
    for at, variable in enumerate(variables):
        if len(clash := [f"--{step}" for step in _STEPS if step != "diff" and at in chosen[step]]) > 1:
            raise InputError(
                f'{clash[0]} and {clash[1]} both apply to "{variable.name}". '
                f"Name the columns of each, as in {clash[0]} NAME."
            )
    for step, (template, description) in _STEPS.items():
        if chosen[step]:
            notes.append(f"Took {description} of {', '.join(variables[at].name for at in chosen[step])}.")
        for at in chosen[step]:
            variable = variables[at]
            if step != "diff":
                _require_positive(variable, series, names, step)
            variables[at] = Variable(template.format(variable.name), applied(step, variable.formula, series))
    return variables


def _chosen(
    wanted: Sequence[str] | None, flag: str, place_of: Callable[[str, str], int | None], count: int
) -> list[int]:
    if wanted is None:
        return []
    places = set()
    for name in wanted:
        if (place := place_of(name, flag)) is None:
            raise InputError(f'{flag}: "{name}" is neither --y nor one of --x.')
        places.add(place)
    return sorted(places) or list(range(count))


def _require_positive(variable: Variable, series: Series, names: Sequence[str], step: str) -> None:
    values = values_of(variable.formula, variable.name, series, names)
    if (values <= 0).any():
        at = int((values <= 0).argmax())
        raise InputError(
            f'--{step} needs positive numbers, but "{variable.name}" is {values[at]:g} in '
            f"{series.shown(at)}. Name the columns that it is for, as in --{step} NAME."
        )
