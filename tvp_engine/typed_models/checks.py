"""What a reader of a typed model's results must know."""

from collections.abc import Callable, Iterator

import numpy as np

from tvp_engine.estimation.diagnostics import Diagnostic, diagnose
from tvp_engine.findings import Finding, note, warning
from tvp_engine.support.data import Array, Mask
from tvp_engine.typed_models.language import quoted
from tvp_engine.typed_models.search import SAME_VALUE, SMALL_SHOCK, Maximum
from tvp_engine.typed_models.system import UNIT_ROOT, System

RIVAL = 3.0  # a maximum this close in log-likelihood is not rejected at 5%, with two degrees of freedom
SIGNIFICANT = 0.01  # shared among the series
OUTLIER = 6.0  # standard deviations
NEAR_UNIT_ROOT = 0.998


def diagnostics_of(system: System, errors: Array) -> dict[str, tuple[Diagnostic, ...]]:
    usable, observed = ~np.isnan(errors), system.model.observed
    return {
        system.model.spelt[name]: diagnose(errors[usable & (system.series == at)])
        for at, name in enumerate(observed)
    }


def of_the_search(system: System, maximum: Maximum) -> Iterator[Finding]:
    def named(chosen: Mask) -> str:
        return quoted(system.model.spelt[system.parameters.free[index]] for index in np.flatnonzero(chosen))

    if not maximum.converged:
        yield warning(
            "not_converged",
            "The search stopped short of a maximum, so the estimates are not to be trusted.",
            "Give bounds or priors, or simplify the model.",
        )
    if maximum.unidentified.any():
        yield warning(
            "not_identified",
            f"The data do not identify {named(maximum.unidentified)}: other values fit as well.",
            "Fix one with equal bounds, or give it a prior.",
        )
    if maximum.at_zero.any():
        yield warning(
            "shock_at_zero",
            f"The shock sized by {named(maximum.at_zero)} is estimated at zero, as small shocks often are, "
            "so what it would move is held rigid.",
            "Give it a prior, or tie it to another, as in shock(0.05*s).",
        )
    if maximum.at_bound.any():
        yield warning(
            "at_bound",
            f"The estimate of {named(maximum.at_bound)} is at its bound, so you set it and the data did not.",
            "Widen the bound, or make both bounds equal if that is what you mean.",
        )
    reach = np.where(maximum.at_zero, SMALL_SHOCK * system.parameters.unit, maximum.se)
    mirrored = np.zeros(len(reach), dtype=bool)
    for value, other in maximum.ends:
        lower, resized = maximum.ends[0][0] - value, np.abs(np.abs(other) - np.abs(maximum.point)) > reach
        turned = ~maximum.signless & ~resized & (np.abs(other - maximum.point) > reach)
        if lower < SAME_VALUE and not resized.any():
            mirrored |= turned
        elif lower < RIVAL and (resized | turned).any():
            fit = "as well" if lower < SAME_VALUE else f"almost as well, {lower:.2g} lower in log-likelihood"
            yield warning(
                "rival_maxima",
                f"Another maximum fits {fit}, and differs in {named(resized | turned)}.",
                "The bands may miss it. Choose between them with bounds or priors.",
            )
            break
    if mirrored.any():
        yield note(
            "mirror_image",
            f"Changing the sign of {named(mirrored)} fits as well, as when a factor is turned upside down.",
            "A bound of 0 on one of them settles it.",
        )
    if maximum.agreed == 1 < len(maximum.ends):
        yield warning(
            "one_start",
            f"Only one of {len(maximum.ends)} starts reached this maximum, so there may be a higher one.",
            "Give starting values, bounds or priors.",
        )


def of_the_states(system: System, point: Array) -> Iterator[Finding]:
    values, spelt = system.values().at(point), system.model.spelt
    for block in system.start.blocks:
        root, names = system.root(values, block), quoted(map(spelt.__getitem__, block))
        if root > 1 + 10 * UNIT_ROOT:
            yield warning(
                "explosive",
                f"The state {names} is explosive, with a root of {root:.4g}, so its forecasts run away.",
                "Bound its lags' coefficients, or give the model a trend.",
            )
        elif root > NEAR_UNIT_ROOT and block[0] in system.start.stationary:
            yield warning(
                "explosive",
                f"The state {names} is taken as stable, but its root is {root:.4f}: it may be a trend.",
                "Add a mean or a trend to the model, or write the state as a random walk.",
            )
    if copied := system.start.given.copied:
        yield note(
            "start_of_lags",
            f"b0 labels no value for a lag of {quoted(map(spelt.__getitem__, copied))}, so it starts "
            "independently, with the mean and variance of the later value.",
        )
    present = np.column_stack([~np.isnan(system.column(name, 0, system.rows)) for name in system.net])
    if lost := int((present & ~system.used)[system.start.early :].sum()):
        yield note(
            "rows_lost", f"Observations left out, because their equation needs data that are blank: {lost}."
        )


def of_the_errors(system: System, errors: Array) -> Iterator[Finding]:
    tests = {name: found[0].p_value for name, found in diagnostics_of(system, errors).items() if found}
    if failed := [name for name, p_value in tests.items() if p_value < SIGNIFICANT / len(tests)]:
        yield warning(
            "autocorrelation",
            f"The prediction errors of {quoted(failed)} are autocorrelated, so the bands may be too narrow.",
            "Add a lag to the equation, or an error that is a state with its own lag.",
        )


def of_outliers(system: System, errors: Array, label: Callable[[int], str]) -> Iterator[Finding]:
    """`label` names a period of the data, counted from 0."""
    if abs(errors[worst := int(np.nanargmax(np.abs(errors)))]) > OUTLIER:
        series = system.model.spelt[system.model.observed[system.series[worst]]]
        yield warning(
            "outlier",
            f'"{series[:20]}" misses its prediction by {abs(errors[worst]):.0f} standard deviations in '
            f"{label(int(system.rows[system.period[worst]]))}, which can sway every estimate.",
            "Blank it, or scale the shock with a dummy d, as in shock(s*(1 + k*d)).",
        )
