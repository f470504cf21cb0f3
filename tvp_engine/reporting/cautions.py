"""What could make a result unfit to publish, in plain words and with the cure. The gravest come first."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from tvp_engine.bayes.fit import poor_mixing
from tvp_engine.bayes.posterior import posterior as posterior_of
from tvp_engine.estimation import notes
from tvp_engine.estimation.diagnostics import diagnose
from tvp_engine.estimation.estimate import median_unbiased, shared_estimate
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import StateSpace
from tvp_engine.outliers import standardized_disturbances
from tvp_engine.reporting.evidence import Evidence
from tvp_engine.solvers.likelihood import innovations
from tvp_engine.support.data import Array, Integers

SIZE = 0.01  # of each check, so that a sound model seldom draws any warning
NEARLY_EXACT = 0.1  # typical residual over typical one-step error; a level with q = 11 comes to this
FAR_OUT = 5.0  # robust standard deviations from a regressor's median
HUGE = 6.0  # robust standard deviations of all the one-step errors
STALE = 0.2  # of the rows with one value of y: from here on, fat tails follow them
LEVERAGE, LEVERAGE_OVER_MEAN = 0.075, 5.0  # a row's weight in its own OLS fit, alone and over the mean's
MOST_LISTED = 4
_MAD_TO_SD = 1.4826


@dataclass(frozen=True)
class Case:
    """A fitted model, as the checks see it."""

    stated: Regression
    model: StateSpace  # with a number for every variance
    resid: Array  # (n,) in time order
    has_constant: bool
    evidence: Evidence | None
    label: Callable[[int], str]  # of one of the user's rows

    @cached_property
    def predicted(self) -> tuple[Integers, Array, Array]:
        """The rows that have a one-step error, those errors, and the same standardised."""
        found = innovations(self.model)
        rows = np.flatnonzero((found.variances > 0) & (found.variances < np.inf))
        return rows, found.errors[rows], found.errors[rows] / np.sqrt(found.variances[rows])

    def listed(self, rows: Integers, sizes: Array) -> str:
        """The largest of some rows in time order, by their labels."""
        order = self.stated.sample.order
        chosen = np.sort(rows[np.argsort(-sizes, kind="stable")[:MOST_LISTED]])
        labels = list(dict.fromkeys(self.label(int(row if order is None else order[row])) for row in chosen))
        return joined(labels + [f"{len(rows) - MOST_LISTED} more"] * (len(rows) > MOST_LISTED))


def short(name: str) -> str:
    """A cell holds 254 characters. The end of a name stays, since it tells one lag from another."""
    return name if len(name) <= 30 else f"{name[:18]}...{name[-9:]}"


def joined(words: Sequence[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))


def cautions(case: Case) -> tuple[str, ...]:
    checks = (
        _exact_fit,
        _no_constant,
        _doubtful_estimate,
        _poor_mixing,
        _stale_values,
        _high_leverage,
        _method_and_time,
        _autocorrelation,
        _changing_volatility,
        _outliers,
        _drift_at_zero,
    )
    return tuple(sentence for check in checks for sentence in check(case))


def _exact_fit(case: Case) -> Iterator[str]:
    rows, errors, _ = case.predicted
    sizes = np.abs(case.resid[rows])
    if len(rows) and np.quantile(sizes, 0.75) <= NEARLY_EXACT * np.quantile(np.abs(errors), 0.75):
        exactly = "exactly" if sizes.max() <= 1e-8 * np.abs(errors).max() else "almost exactly"
        yield (
            f"The path fits every observation {exactly}, so the drift has taken the place of the noise, and "
            'a gap or spread is nil. Persistent errors do this: add "errors", "ar(2)" or "ylags", 1, or use '
            "changes in place of levels."
        )


def _no_constant(case: Case) -> Iterator[str]:
    if not case.has_constant:
        yield (
            "There is no constant, so the slopes must also account for the average of y, and can even take "
            'the wrong sign. Add "const", TRUE, unless theory rules one out.'
        )


def _doubtful_estimate(case: Case) -> Iterator[str]:
    if case.stated.method == "mue":
        yield from median_unbiased(case.stated).doubts
    elif case.stated.bayes is None:
        yield from notes.doubts(case.stated, shared_estimate(case.stated))


def _poor_mixing(case: Case) -> Iterator[str]:
    if case.stated.bayes is not None and not (mixing := posterior_of(case.stated).mixing).on_target:
        yield poor_mixing(mixing)


def _stale_values(case: Case) -> Iterator[str]:
    bayes, rows = case.stated.bayes, case.stated.rows
    values, counts = np.unique(rows.y[rows.observed], return_counts=True)
    share = counts.max() / counts.sum()
    if bayes is not None and bayes.tails == "fat" and share > STALE and counts.max() > MOST_LISTED:
        yield (
            f"y is exactly {values[counts.argmax()]:g} in {share:.0%} of the rows, as with stale prices or a "
            'rate at its floor. Fat tails pull the path toward those rows. Compare with "tails", "normal".'
        )


def _high_leverage(case: Case) -> Iterator[str]:
    rows = case.stated.rows
    X = rows.Z[rows.observed, : len(rows.names)]
    distance = np.abs(X - np.median(X, axis=0))
    spread = _MAD_TO_SD * np.median(distance, axis=0)  # zero for the constant and for dummies
    far = (distance[:, spread > 0] > FAR_OUT * spread[spread > 0]).any(axis=1)
    basis = np.linalg.qr(X / rows.sizes)[0]
    leverage = (basis * basis).sum(axis=1)
    far &= leverage > max(LEVERAGE, LEVERAGE_OVER_MEAN * leverage.mean())
    if far.any():
        yield (
            f"The regressors are extreme in {case.listed(rows.observed[far], leverage[far])}, where a shock "
            "to y can pass for a change of slope. Compare with the result when y is #N/A there."
        )


def _method_and_time(case: Case) -> Iterator[str]:
    stated = case.stated
    yield from notes.cautions(stated)
    X = stated.rows.Z[stated.rows.observed, : len(stated.rows.names)]
    slopes_drift = (np.ptp(X, axis=0) > 0) & stated.motion.drifts
    if (
        stated.method is None
        and not stated.has_G
        and (stated.drift[:, : len(slopes_drift)] * slopes_drift).any()
    ):
        yield (
            "q is given as a number, so the result depends on the units of X, and the bands take that q as "
            'known. q = "bayes" estimates it, whatever the units.'
        )


def _ranks(values: Array) -> Array:
    """The checks use them, so that one outlier neither hides a pattern nor makes one."""
    _, places, counts = np.unique(values.round(12), return_inverse=True, return_counts=True)
    return (np.cumsum(counts) - (counts - 1) / 2)[places]


def _is_autocorrelated(values: Array) -> bool:
    found = diagnose(_ranks(values))
    return bool(found) and found[0].p_value < SIZE


def _autocorrelation(case: Case) -> Iterator[str]:
    stated, evidence = case.stated, case.evidence
    errors = case.predicted[2]
    if len(errors) and _is_autocorrelated(errors / np.abs(errors).max()):
        cure = 'Add "ylags", 1 or more, or "errors", "ar(1)"'
        if stated.motion.errors is not None or any(" lag " in name for name in stated.rows.names):
            cure = 'Try more lags, in "ylags" or as in "errors", "ar(4)"'
        yield (
            "The errors are autocorrelated, so the bands are too narrow, and what looks like drift may be a "
            f'missing lag. {cure}; for seasonal data, "season".'
        )
    elif (
        evidence is not None
        and evidence.autocorrelated
        and evidence.robust is not None
        and evidence.robust.p_value > 0.05
        and stated.motion.errors is None
        and case.model.drift.any()
    ):
        yield (
            "Constant coefficients with autocorrelated errors could also explain these data: tests that "
            "allow "
            'for such errors find no drift. See whether the drift survives "errors", "ar(1)" or "ylags", 1.'
        )


def _changing_volatility(case: Case) -> Iterator[str]:
    bayes, errors = case.stated.bayes, case.predicted[2]
    if (bayes is not None and bayes.volatility != "constant") or not len(errors):
        return
    if _is_autocorrelated(np.abs(errors) / np.abs(errors).max()):
        cure = 'Use q = "bayes", which allows for it.' if bayes is None else 'Use "volatility", "changing".'
        yield (
            "The volatility of the errors changes over time, so the bands are too narrow in turbulent "
            f"periods and too wide in calm ones, and turbulence can pass for drift. {cure}"
        )


def _outliers(case: Case) -> Iterator[str]:
    if case.stated.mixing is not None:
        return
    sizes = np.abs(standardized_disturbances(case.stated, case.model)[0])
    limit = -NormalDist().inv_cdf(SIZE / len(case.model.rows.observed))
    if case.stated.bayes is not None:  # its volatility rises to meet a huge error, which then looks usual
        predicted, errors, _ = case.predicted
        overall = np.abs(errors) / (_MAD_TO_SD * np.median(np.abs(errors)))
        if np.count_nonzero(huge := overall > HUGE) <= MOST_LISTED:  # more are a turbulent spell
            sizes[predicted[huge]] = overall[huge]
    if not (rows := np.flatnonzero(sizes > limit)).size:
        return
    where, bayes = case.listed(rows, sizes[rows]), case.stated.bayes
    if bayes is not None and bayes.tails == "fat":
        yield (
            f'y is an outlier in {where}. The model gives such rows less weight, as "output", "influence" '
            "shows. Check that the data are right there."
        )
    else:
        cure = 'q = "bayes"' if bayes is None else '"tails", "fat"'
        yield f"y is an outlier in {where}, which can bend the whole path. Use {cure}, or make y #N/A there."


def _drift_at_zero(case: Case) -> Iterator[str]:
    stated, model = case.stated, case.model
    if stated.method not in ("ml", "ml1", "mlfull", "mue"):
        return
    owners, k = stated.motion.parts.owners, len(stated.rows.names)
    shocks = model.dynamics.loading[-1] ** 2 @ model.drift.max(axis=0)
    still = (np.bincount(owners, shocks, k + 1)[:k] == 0) & stated.motion.drifts
    if names := [
        f'"{short(name)}"' for name, is_still in zip(stated.rows.names, still, strict=True) if is_still
    ]:
        shown = names if len(names) < 4 else [*names[:2], f"{len(names) - 2} more"]
        yield (
            f"The drift of {joined(shown)} is estimated at zero, as slow drift often is, so the band takes "
            'it as constant and is too narrow. q = "bayes" allows for the doubt.'
        )
