"""Many series y against one X: each is fitted alone, and they share the processor's cores."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import require_at_most
from tvp_engine.model.spec import Model
from tvp_engine.reporting.summary import with_constant
from tvp_engine.support.threads import on_every_core

MOST_SERIES, MOST_NUMBERS = 500, 1_000_000


def _shared(whole: Model, const: bool | None) -> Model:
    """The constant is settled once, by every row that any series uses, so that the columns line up."""
    seen = np.where(np.isnan(whole.y).all(axis=1), np.nan, 0.0)
    alone = with_constant(replace(whole, y=seen, y_names=("y",), ylags=0), const)
    return replace(
        alone,
        ylags=whole.ylags,
        const=alone.const or (bool(whole.ylags) and alone.has_constant and const is not False),
    )


def coefficient_names(whole: Model, const: bool | None) -> tuple[str, ...]:
    return _shared(whole, const).names


def for_each_series[Result](
    whole: Model, const: bool | None, work: Callable[[Model], Result]
) -> list[Result | InputError]:
    """`whole.y` has a column for each. One that is refused gives its refusal, unless they all are."""
    require_at_most(len(whole.y_names), MOST_SERIES, "series", "Report on fewer at a time.")
    require_at_most(whole.y.size, MOST_NUMBERS, "values of y (rows x series)", "Report on fewer at a time.")
    shared = _shared(whole, const)

    def attempt(index: int) -> Result | InputError:
        try:
            return work(replace(shared, y=whole.y[:, index].copy(), y_names=(whole.y_names[index],)))
        except InputError as error:
            return error

    found = on_every_core(attempt, len(whole.y_names))
    if isinstance(found[0], InputError) and all(isinstance(each, InputError) for each in found):
        raise found[0]
    return found
