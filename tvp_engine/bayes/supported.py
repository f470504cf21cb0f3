"""What q = "bayes" takes of a regression: its laws of motion and drifts, or the reason for refusing it."""

from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import Regression
from tvp_engine.model.state_space import Dynamics
from tvp_engine.support.data import Array, Integers

STRUCTURES = ("rw", "smooth", "trend", "constant")
MANY_STRETCHES = 5


@dataclass(frozen=True)
class Drift:
    """One standard deviation to be drawn."""

    name: str
    shocks: tuple[int, ...]  # the columns of the loading that share it
    scale: float  # of its half-normal prior, in the user's units; NaN for the default
    owner: int  # the coefficient that it moves; k for the seasonal


def _refuse(what: str, reason: str) -> InputError:
    return InputError(f'{what} cannot go with q = "bayes", {reason}. Leave it out, or use q = "ml".')


def _require_spread(y: Array) -> None:
    """Fat tails fit the commonest value and call the rest outliers. One long stretch of it is calm."""
    values, counts = np.unique(y, return_counts=True)
    commonest = values[counts.argmax()]
    stretches = np.count_nonzero(np.diff(y == commonest, prepend=False) & (y == commonest))
    if counts.max() > len(y) / 2 and stretches >= MANY_STRETCHES:
        raise InputError(
            f"More than half of the values of y are {commonest:g}, so fat tails would treat the others as "
            'outliers. Add "tails", "normal" and "volatility", "constant".'
        )


def require_supported(regression: Regression, settings: Settings) -> None:
    motion = regression.motion
    if regression.noise is not None:
        raise _refuse("r", "which estimates the noise's variance in every period")
    if regression.sample.series:
        raise _refuse("A vector y", "which has one volatility for all the rows of a period")
    if regression.has_G:
        raise _refuse("G", "which gives each coefficient shocks of its own")
    if regression.burn:
        raise _refuse("burn", "which uses every observation")
    if motion.start not in ("diffuse", "prior"):
        raise _refuse(f'The start "{motion.start}"', "which starts from no knowledge, or from b0 and p0")
    for process in motion.processes:
        if process.kind not in STRUCTURES:
            raise _refuse(f'The structure "{process}"', f"which takes {', '.join(STRUCTURES)}")
    if motion.errors is not None and motion.errors.ma:
        raise _refuse(f'"errors", "{motion.errors}"', 'which takes "ar(p)"')
    if (regression.component_drift > 0).any():
        raise _refuse("A season_q or a slope's variance other than 0", "which draws every variance")
    if motion.phi is not None:
        raise _refuse("phi", "whose coefficients do not return to a mean")
    if settings.jumps and settings.drift_volatility == "changing":
        raise InputError(
            '"jumps" cannot go with "drift_volatility", "changing": a burst of fast drift looks like a jump, '
            "so the chance of a jump would mean little. Keep one of them."
        )
    if settings.tails == "fat":
        _require_spread(regression.rows.y[regression.rows.observed])


def dynamics_of(regression: Regression, settings: Settings) -> Dynamics:
    """Of every state but the errors'."""
    motion, variance = regression.motion, settings.priors.start_variance
    dynamics = (motion if motion.errors is None else replace(motion, errors=None)).dynamics
    if variance is None:
        return dynamics
    loading = dynamics.loading[0]
    return replace(
        dynamics,
        prior=np.sqrt(variance) * dynamics.free,
        carried=np.sqrt(2) * loading,
        carried_shock=np.arange(loading.shape[1]),
        free=np.zeros((len(loading), 0)),
        free_owner=dynamics.free_owner[:0],
    )


def drifts_of(regression: Regression, settings: Settings) -> list[Drift]:
    names = regression.rows.names
    scales = np.array(settings.drift_prior or [np.nan], dtype=float)
    if len(scales) not in (1, len(names)) or (scales < 0).any() or np.isinf(scales).any():
        raise InputError(
            f"drift_prior must be one number, or one for each of the {len(names)} coefficients, "
            "and none may be negative."
        )
    scales = np.broadcast_to(scales, len(names))
    drifts = [
        Drift(name, (j,), float(scales[j]), j) for j, name in enumerate(names) if regression.motion.drifts[j]
    ]
    for component, given in zip(regression.motion.components, regression.component_drift, strict=False):
        held = component.kind == "slope" and scales[component.owner] == 0
        scale = 0.0 if held else float(given)  # 0 or NaN
        drifts.append(Drift(component.name(names), tuple(component.shocks), scale, component.owner))
    return [drift for drift in drifts if drift.scale != 0]


def _own_drifts(regression: Regression, drifts: list[Drift], option: str) -> list[int]:
    """Those of the coefficients and their slopes, of which `option` needs one."""
    found = [j for j, each in enumerate(drifts) if each.owner < len(regression.rows.names)]
    if not found:
        raise InputError(
            f'"{option}" needs a coefficient that may move, and "structure", "drifting" or a "drift_prior" '
            f'of 0 holds every one still. Free one, or leave out "{option}".'
        )
    return found


def paced_drifts(regression: Regression, settings: Settings, drifts: list[Drift]) -> Integers:
    """Those whose speed changes."""
    changing = settings.drift_volatility == "changing"
    return np.array(_own_drifts(regression, drifts, "drift_volatility") if changing else [], dtype=np.intp)


def jumping_coefficients(
    regression: Regression, settings: Settings, drifts: list[Drift], loading: Array
) -> Integers:
    """Those that may jump: all that may drift. A jump is a large step of a coefficient's own shock."""
    own = _own_drifts(regression, drifts, "jumps") if settings.jumps else []
    jumpers = sorted({drifts[j].owner for j in own})
    for j in jumpers:
        if regression.motion.processes[j].kind == "smooth":
            raise InputError(
                'A "smooth" coefficient takes no steps of its own, so it cannot jump. Give it the '
                '"structure" "trend", or leave out "jumps".'
            )
        if not np.array_equal(loading[:, j], np.eye(len(loading))[j]):
            raise InputError(
                '"jumps" cannot go with an "impose" that ties coefficients together, since one could not '
                'jump alone. Leave one out, or use "drift_volatility", "changing" in place of "jumps".'
            )
    return np.array(jumpers, dtype=np.intp)


def error_partials(regression: Regression) -> Array:
    """(lags,) the errors' partial autocorrelations; NaN where they are to be drawn."""
    errors = regression.motion.errors
    ar = np.array(errors.ar if errors else (), dtype=float)
    for last in range(len(ar) - 1, 0, -1):  # Durbin and Levinson's recursion, backward
        ar[:last] = (ar[:last] + ar[last] * ar[last - 1 :: -1]) / (1 - ar[last] ** 2)
    return ar
