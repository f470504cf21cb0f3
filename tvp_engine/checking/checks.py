"""What in the data and the errors could make a fit unfit to publish. The gravest checks come first."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from statistics import NormalDist

import numpy as np

from tvp_engine.checking.case import MOST_LISTED, Case, surprises_of
from tvp_engine.constancy.change import FAR_OUT, MAD_TO_SD, remoteness
from tvp_engine.estimation.diagnostics import diagnose
from tvp_engine.findings import Cure, Finding, Severity, cure, note, short, warning
from tvp_engine.model.structures import MAX_ORDER
from tvp_engine.outliers import standardized_disturbances
from tvp_engine.solvers.paths import stacked
from tvp_engine.support.data import Array

SIZE = 0.01  # of each check, so that a sound model seldom draws any warning
NEARLY_EXACT = 0.1  # typical residual over typical one-step error; a level with q = 11 comes to this
SLIGHT = 0.15  # a correlation below this moves a band by little, though a long sample can detect it
HUGE = 6.0  # robust standard deviations of all the one-step errors
STALE = 0.2  # of the rows with one value of y: from here on, fat tails follow them
LEVERAGE, LEVERAGE_OVER_MEAN = 0.075, 5.0  # a row's weight in its own OLS fit, alone and over the mean's
MOVED = 1.0  # standard errors by which a few rows must move the path to undermine it
SEASONS = (4, 12)
GRAVEST = ("no_convergence", "exact_fit", "rests_on_drift")
_LEFT_OUT = 1e8  # times the variance of y: a row with this much noise counts for nothing


def checks(case: Case) -> Iterator[Finding]:
    if not len(case.surprises.rows) or not np.isfinite(case.surprises.standardised).all():
        return
    if exact := list(_exact_fit(case)):
        yield from exact
    yield from _stale_values(case)
    yield from _high_leverage(case)
    if not exact:  # its cures are the same
        yield from _autocorrelation(case)
    yield from _changing_volatility(case)
    yield from _noise_follows_a_regressor(case)
    yield from _outliers(case)


def gravest_first(findings: Iterable[Finding]) -> list[Finding]:
    """Of two that tell of the same errors, one stays: the rival, if there is a way to try it."""
    found = list(findings)
    codes = {each.code: each for each in found}
    if rival := codes.get("drift_or_errors"):
        is_needless = {"exact_fit", "seasonality"} & set(codes) or (
            "autocorrelation" in codes and not rival.cures
        )
        found = [each for each in found if each.code != (rival.code if is_needless else "autocorrelation")]
    return sorted(
        found, key=lambda each: (each.severity is Severity.NOTE, (*GRAVEST, each.code).index(each.code))
    )


def _has_fat_tails(case: Case) -> bool:
    return case.stated.bayes is not None and case.stated.bayes.tails == "fat"


def _longer_memory(case: Case, lags: int) -> list[Cure]:
    """Autoregressions in the errors or in y that are longer than any in use."""
    errors, ylags = case.stated.motion.errors, case.ylags
    order = len(errors.ar) if errors else 0
    longer = [cure(errors=f"ar({max(lags, order + 1)})")] if order < MAX_ORDER else []
    own = (
        [cure(ylags=max(lags, ylags + 1))]
        if ylags < MAX_ORDER and not case.stated.motion.slope_readouts()
        else []
    )
    return own + longer if ylags else longer + own


def _exact_fit(case: Case) -> Iterator[Finding]:
    errors = np.abs(case.surprises.errors)
    sizes = np.abs(case.residuals[case.surprises.rows])
    if np.quantile(sizes, 0.75) <= NEARLY_EXACT * np.quantile(errors, 0.75):
        exactly = "exactly" if sizes.max() <= 1e-8 * errors.max() else "almost exactly"
        text = (
            f"The path fits every observation {exactly}, so the drift has taken the place of the noise, and "
            "a gap or spread is nil."
        )
        if case.stated.method is None or case.stated.noise is not None:  # the user's own q or r did it
            cures = cure(q="bayes"), *([] if case.stated.noise is None else [cure(q="bayes", r=None)])
            yield warning("exact_fit", text, "To let the data set both, use {any}.", *cures)
        else:
            yield warning(
                "exact_fit", text, "Use changes in place of levels{or_any}.", *_cures_of_exact_fit(case)
            )


def _cures_of_exact_fit(case: Case) -> list[Cure]:
    motion, y = case.stated.motion, case.model.rows.y[case.model.rows.observed]
    trends = abs(y[-1] - y[0]) > 3 * np.sqrt(len(y)) * np.diff(y).std()
    if (
        len(motion.processes) == 1
        and not np.ptp(case.model.rows.Z[case.model.rows.observed, 0])
        and (trends or motion.slope_readouts())
    ):
        return [cure(structure="smooth")] if motion.errors else [cure(structure="smooth", errors="ar(2)")]
    return [] if motion.errors else [cure(errors="ar(2)")]


def _commonest_value(case: Case) -> tuple[float, float] | None:
    """With its share of the rows, where that is large."""
    values, counts = np.unique(case.model.rows.y[case.model.rows.observed], return_counts=True)
    share = counts.max() / counts.sum()
    return (values[counts.argmax()], share) if share > STALE and counts.max() > 4 else None


def _stale_values(case: Case) -> Iterator[Finding]:
    if _has_fat_tails(case) and (stale := _commonest_value(case)):
        yield warning(
            "stale_values",
            f"The value of {case.y_name} is exactly {stale[0]:g} in {stale[1]:.0%} of the rows, as with "
            "stale prices "
            "or a rate at its "
            "floor. Fat tails pull the path toward those rows.",
            "Compare with {any}.",
            cure(tails="normal"),
        )


def _high_leverage(case: Case) -> Iterator[Finding]:
    model, rows = case.model, case.model.rows
    X = rows.Z[rows.observed, : len(rows.names)]
    far = remoteness(X) > FAR_OUT
    if not far.any():
        return
    basis = np.linalg.qr(X / rows.sizes)[0]
    leverage = (basis * basis).sum(axis=1)
    far &= leverage > max(LEVERAGE, LEVERAGE_OVER_MEAN * leverage.mean())
    if not far.any():
        return
    noise, scale = np.broadcast_to(model.noise, len(rows.y)).copy(), case.path.likelihood.scale
    noise[rows.observed[far]] = _LEFT_OUT * np.nanvar(rows.y) / scale
    without, k = stacked(replace(model, noise=noise)), len(rows.names)
    moved = np.abs(without.coef - case.path.coef[:, :k]) > MOVED * np.sqrt(without.variance * scale)
    extreme = f"The regressors are extreme in {case.where(rows.observed[far], leverage[far])}"
    if moved.any():
        text = (
            f"{extreme}, and the path rests on those rows: a shock to y there can pass for a change of slope."
        )
        yield warning("leverage", text, "Compare with the result when y is missing there.")
    else:
        yield note("leverage", f"{extreme}, but the path is much the same without those rows.")


def ranks(values: Array) -> Array:
    """Centred and of unit length. The checks use them, so that no outlier hides a pattern or makes one."""
    rounded = (values / (np.abs(values).max() or 1.0)).round(12)
    _, places, counts = np.unique(rounded, return_inverse=True, return_counts=True)
    found = (np.cumsum(counts) - (counts - 1) / 2)[places] - (len(values) + 1) / 2
    return found / (np.linalg.norm(found) or 1.0)


def _telling_correlations(values: Array) -> Array | None:
    """From lag 1, where the Ljung-Box test finds that they are more than chance."""
    ranked = ranks(values)
    found = diagnose(ranked)
    if not found or found[0].p_value >= SIZE:
        return None
    lags = range(1, min(MAX_ORDER, len(values) // 2) + 1)
    return np.array([ranked[lag:] @ ranked[:-lag] for lag in lags])


def _season(case: Case, errors: Array) -> int:
    """The length of a year in whose seasons the errors plainly differ, or 0. By Kruskal and Wallis's test."""
    from scipy.special import chdtrc

    ranked, periods = ranks(errors), np.unique(case.periods[case.surprises.rows])
    found, explained = 1, 0.0
    for season in SEASONS:  # each divides the next, which must add to it
        place = periods % season
        share = float((np.bincount(place, ranked) ** 2 / np.maximum(np.bincount(place), 1)).sum())
        if (
            share - explained > SLIGHT / 2
            and chdtrc(season - found, len(errors) * (share - explained)) < SIZE / 10
        ):
            found, explained = season, share
    return found if explained else 0


def _autocorrelation(case: Case) -> Iterator[Finding]:
    errors = case.by_period(case.surprises.standardised)
    if (correlations := _telling_correlations(errors)) is None:
        return
    sizes = np.abs(correlations)
    if sizes.max() < SLIGHT:
        yield note(
            "autocorrelation", "The errors are slightly autocorrelated, so the bands are a little off."
        )
        return
    if not case.stated.motion.season and (season := _season(case, errors)):
        text = f"The errors repeat every {season} periods, and the model has no seasonal pattern."
        yield warning("seasonality", text, "Add {any}.", cure(season=season))
        return
    near = sizes[: max(len(case.stated.motion.errors.ar) if case.stated.motion.errors else 0, case.ylags) + 4]
    lags = int(np.flatnonzero(near >= min(3 / np.sqrt(len(errors)), near.max()))[-1]) + 1
    yield warning(
        "autocorrelation",
        "The errors are autocorrelated, so the bands are too narrow, and what looks like drift may be a "
        "missing lag.",
        "Add the missing lags as regressors." if case.is_panel else "Try {any}.",
        *_longer_memory(case, lags),
    )


def _changing_volatility(case: Case) -> Iterator[Finding]:
    bayes = case.stated.bayes
    if bayes is not None and bayes.volatility != "constant":
        return
    if _telling_correlations(case.by_period(np.abs(case.surprises.standardised))) is not None:
        yield warning(
            "changing_volatility",
            "The volatility of the errors changes over time, so the bands are too narrow in turbulent "
            "periods and too wide in calm ones, and turbulence can pass for drift.",
            "Use {any}, which allows for it.",
            cure(q="bayes") if bayes is None else cure(volatility="changing"),
        )


def followed_regressor(X: Array, errors: Array, least: float = 0.0) -> int | None:
    """The column whose value, or distance from its middle, goes with the size of the errors."""
    sizes, shapes = ranks(np.abs(errors)), (X, np.abs(X - np.median(X, axis=0)))
    found = np.abs([[ranks(column) @ sizes for column in each.T] for each in shapes]).max(axis=0)
    chance = -NormalDist().inv_cdf(SIZE / (4 * X.shape[1])) / np.sqrt(len(errors))
    return int(found.argmax()) if found.max() > max(chance, least) else None


def _noise_follows_a_regressor(case: Case) -> Iterator[Finding]:
    rows, surprises = case.model.rows, case.surprises
    column = followed_regressor(rows.Z[surprises.rows, : len(rows.names)], surprises.standardised, SLIGHT)
    if column is not None:
        yield warning(
            "noise_follows_regressor",
            f'The size of the errors goes with "{short(rows.names[column])}", so the bands are too narrow, '
            "and large errors can pass for a change of slope.",
            "Give the noisier rows smaller weights, or take logs.",
        )


def _outliers(case: Case) -> Iterator[Finding]:
    model = case.model
    if case.stated.mixing is not None:
        return
    sizes = np.abs(standardized_disturbances(case.stated, model)[0])
    if case.stated.bayes is not None:  # its volatility rises to meet a huge error, which then looks usual
        noise, drift = np.nanmedian(model.noise[model.rows.observed % len(model.noise)]), model.drift
        steady = surprises_of(replace(model, noise=np.array([noise]), drift=np.median(drift, 0)[None]))
        overall = np.abs(steady.standardised) / (MAD_TO_SD * np.median(np.abs(steady.standardised)))
        if np.count_nonzero(huge := overall > HUGE) <= MOST_LISTED + 1:  # more are a turbulent spell
            sizes[steady.rows[huge]] = overall[huge]
    rows = np.flatnonzero(sizes > -NormalDist().inv_cdf(SIZE / len(model.rows.observed)))
    if not rows.size:
        return
    outlier = f"The value of {case.y_name} is an outlier in {case.where(rows, sizes[rows])}"
    if _has_fat_tails(case):
        yield note("outliers", f"{outlier}. The model gives such rows less weight.")
        return
    # Fat tails would only bring the warning of stale values, whose cure is to go without them.
    fat = [cure(q="bayes") if case.stated.bayes is None else cure(tails="fat")]
    cures = [] if _commonest_value(case) else fat
    yield warning(
        "outliers", f"{outlier}, which can bend the whole path.", "Leave it out there{or_any}.", *cures
    )
