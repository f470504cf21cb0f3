"""Why history changed: the revision of the smoothed path since the data ended earlier, in two parts."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.inference import inference_of
from tvp_engine.model.from_python import Drift, Numbers, Options, Period, Setting, stated
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import arrange
from tvp_engine.model.spec import Model
from tvp_engine.model.vintages import known_at, periods_of_rows
from tvp_engine.support.data import Array, Labelled, Mask, quiet
from tvp_engine.support.threads import on_every_core


@dataclass(frozen=True)
class Revision:
    """Paths have a row for each row of y. They are NaN after `since`, where there was no path to revise."""

    change: Labelled  # (n, k) the smoothed path now, less the path then: the sum of the other two
    new_rows: Labelled  # (n, k) the change had q and the other estimated parameters stayed as they were
    new_q: Labelled  # (n, k) the further change from estimating them again


def revision(
    y: Numbers,
    X: Numbers | None,
    q: Drift,
    since: Period,
    r: Setting | None = None,
    **options: Unpack[Options],
) -> Revision:
    """How the rows after an earlier date revised the path up to it, and why.

    Parameters
    ----------
    y, X, q, r, **options
        The model, as in `tvp_engine.smooth`.
    since : int or label
        The last period of the earlier data: a number from 1, or a label of the index.

    Returns
    -------
    Revision
        The `change`, and its two parts: `new_rows` and `new_q`.

    Examples
    --------
    >>> revision([1, 3, 8], None, 0, since=2).change.round(2).ravel().tolist()
    [2.0, 2.0, nan]
    """
    model = stated(y, X, q, r, options)
    return revision_of(model, arrange(model).position(since, "since"))


@quiet
def revision_of(model: Model, since: int) -> Revision:
    """`since` counts from 0."""
    now = regression_of(model)
    inference = inference_of(now)

    def vintage(is_earlier: int) -> tuple[Regression, Mask, Array]:
        if not is_earlier:
            return now, np.zeros(0, dtype=bool), inference.path().coef
        try:
            then, unseen = known_at(model, periods_of_rows(now.sample), since)
            return then, unseen, inference_of(then).path().coef
        except InputError as error:
            raise InputError(f'With the data up to "since": {error}') from None

    (_, _, latest), (then, unseen, earlier) = on_every_core(vintage, 2)
    change = latest - earlier
    new_rows = inference.news(then, unseen, since)
    parts = change, new_rows, change - new_rows
    return Revision(*(now.sample.label_path(_until(since, unseen, part)) for part in parts))


def _until(since: int, unseen: Mask, path: Array) -> Array:
    path[since + 1 :] = path[:, unseen] = np.nan
    return path
