"""Why history changed: the revision of the smoothed path since the data ended earlier, in two parts."""

from dataclasses import dataclass, replace
from typing import Any, Unpack

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.estimate import shared_estimate
from tvp_engine.inference import posterior_of, resolved
from tvp_engine.model.from_python import Options, stated
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.sample import arrange
from tvp_engine.model.spec import Model
from tvp_engine.model.vintages import held, known_at, periods_of_rows
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array, Labelled, Mask, quiet


@dataclass(frozen=True)
class Revision:
    """Paths have a row for each row of y. They are NaN after `since`, where there was no path to revise."""

    change: Labelled  # (n, k) the smoothed path now, less the path then: the sum of the other two
    new_rows: Labelled  # (n, k) the change had q and the other estimated parameters stayed as they were
    new_q: Labelled  # (n, k) the further change from estimating them again


def revision(y: Any, X: Any, q: Any, since: Any, r: Any = None, **options: Unpack[Options]) -> Revision:
    """`since` is the last period of the earlier data: a number from 1, or a label of the index."""
    model = stated(y, X, q, r, options)
    return revision_of(model, arrange(model).position(since, "since"))


@quiet
def revision_of(model: Model, since: int) -> Revision:
    """`since` counts from 0."""
    now = regression_of(model)
    latest = _path(now)
    try:
        then, unseen = known_at(model, periods_of_rows(now.sample), since)
        earlier = _path(then)
    except InputError as error:
        raise InputError(f'With the data up to "since": {error}') from None
    change = latest - earlier
    if now.method == "bayes":
        new_rows = _posterior_news(then, now, since)
    elif now.method is None and not now.has_open_parameters:
        new_rows = change.copy()
    else:
        new_rows = stacked(shared_estimate(then).fill(held(now, unseen)).model).coef - earlier
    parts = change, new_rows, change - new_rows
    return Revision(*(now.sample.label_path(_until(since, unseen, part)) for part in parts))


def _until(since: int, unseen: Mask, path: Array) -> Array:
    path[since + 1 :] = path[:, unseen] = np.nan
    return path


def _path(regression: Regression) -> Array:
    return posterior_of(regression).mean if regression.bayes else stacked(resolved(regression).model).coef


def _posterior_news(then: Regression, now: Regression, since: int) -> Array:
    """The mean effect of the new rows under the earlier draws. Only their own noise is from the new ones."""
    k, first_new = len(now.rows.names), now.rows.first[since + 1]
    total, count = np.zeros((now.rows.periods, k)), 0
    for old, new in zip(posterior_of(then).models(), posterior_of(now).models(), strict=False):
        noise, drift = np.append(old.noise[:first_new], new.noise[first_new:]), old.drift.copy()
        if len(drift) > 1:  # autocorrelated errors are states, and their shock comes last
            drift[since + 1 :, -1] = new.drift[since + 1 :, -1]
        dynamics = replace(new.dynamics, transition=old.dynamics.transition)
        total += stacked(replace(new, dynamics=dynamics, drift=drift, noise=noise)).coef - stacked(old).coef
        count += 1
    return total / count
