"""What a reader of a whole system's results, or of its forecast, must know."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from tvp_engine.autoregressions.analysis import Estimates
from tvp_engine.autoregressions.system import System
from tvp_engine.estimation.notes import cautions
from tvp_engine.findings import Finding, Severity, cure, note, warning
from tvp_engine.support.data import Array
from tvp_engine.support.words import counted

# A band is of little use once it is this many times as wide as one that would have held as large a share of
# the series' past changes over that many periods.
TOO_WIDE = 2.0
FEWEST_CHANGES = 30

SCENARIO = note(
    "scenario",
    'This is no policy experiment. Every shock adjusts to bring about the "given" values, so it shows what '
    "has usually gone with such a path, and not what choosing that path would cause.",
)


def of_system(estimates: Estimates) -> Iterator[Finding]:
    system = estimates.system
    found = (*cautions(replace(system.stated[0], sample=system.sample, method=None)), *estimates.findings())
    return (adapted(each, system) for each in found)


def adapted(finding: Finding, system: System) -> Finding:
    """With the advice that an autoregression can follow."""
    if finding.code in ("autocorrelation", "drift_or_errors") and finding.severity is Severity.WARNING:
        return replace(finding, advice="Try more lags.", cures=())
    if not any("q" in dict(each.settings) for each in finding.cures):
        return finding
    from tvp_engine.checking.cures import with_working_cures

    model = system.model
    if len(system.series) > 1 and (model.b0 or model.p0 or model.impose):  # refused under "bayes"
        finding = replace(
            finding, cures=tuple(each for each in finding.cures if ("q", "bayes") not in each.settings)
        )
    return with_working_cures(finding, system.models[0])


def on_order(what_depends: str) -> Finding:
    return note(
        "order", f"{what_depends} on the order of the series: each answers at once only to those before it."
    )


def on_ragged_rows(count: int) -> Finding:
    return note(
        "ragged",
        f"The data end in {counted(count, 'row')} with blanks. The forecast starts there, and fills the "
        "blanks from the series that are known.",
    )


def on_width(estimates: Estimates, widths: Array, level: float) -> Iterator[Finding]:
    """Of the band that is furthest beyond the data's own, at the last of `widths` (horizon, s)."""
    system, horizon = estimates.system, len(widths)
    changes = system.Y[horizon:] - system.Y[:-horizon]
    changes = changes[~np.isnan(changes).any(axis=1)]
    if len(changes) < FEWEST_CHANGES:
        return
    usual = np.diff(np.quantile(changes, [(1 - level) / 2, (1 + level) / 2], axis=0), axis=0)[0]
    ratios = np.where(usual > 0, widths[-1] / usual, 0.0)
    if ratios.max() > TOO_WIDE:
        text = (
            f'{counted(horizon, "period")} ahead, the band of "{system.series[ratios.argmax()][:24]}" is '
            f"{ratios.max():,.1f} times as wide as its past changes suggest."
        )
        if settings := estimates.steadier():
            advice = "Drift compounds over the horizon: try {0}."
            yield warning("wide_forecast", text, advice, cure(**settings))
        else:
            yield warning("wide_forecast", text, "Use a shorter horizon, or changes in place of levels.")


def steady_lags(system: System) -> dict[str, str]:
    """The option that holds the lags' coefficients still, unless they are so or another option has a say."""
    model, first = system.model, system.stated[0]
    moves = first.motion.drifts[system.lag_columns].any() and (first.method or first.drift.any())
    if not moves or model.structure or model.drift_prior or model.phi or model.impose:
        return {}
    if model.const:
        return {"drifting": "const"}
    return {} if first.method == "mue" else {"drifting": "none"}  # "mue" needs something to drift
