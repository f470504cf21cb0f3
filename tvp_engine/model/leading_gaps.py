"""A model begins with its first observation, so blank rows above the data change no estimate.

A prior is the exception: b0 and p0 are dated, as the period before the first row.
"""

from dataclasses import replace

import numpy as np

from tvp_engine.model.dynamics import Motion
from tvp_engine.model.state_space import Dynamics, Rows

LARGEST_EXPONENT = 300.0  # beyond it the start cannot be identified in any case


def blank_periods(rows: Rows) -> int:
    return rows.period_of(rows.observed[0])


def waits(motion: Motion, rows: Rows) -> tuple[int, ...]:
    """For each coefficient whose phi is to be estimated, the periods before its regressor is first seen.

    The diffuse likelihood would reward a small phi for each of them.
    """
    if motion.phi is None or motion.start != "diffuse":
        return ()
    seen = [rows.period_of(row) for row in (rows.Z[:, : len(rows.names)] != 0).argmax(axis=0)]
    found = np.isnan(np.diagonal(motion.phi[0])) * seen
    return tuple(found.tolist()) if found.any() else ()


def begun(motion: Motion, rows: Rows, waiting: tuple[int, ...], is_dated: bool) -> Dynamics:
    """The motion's dynamics for these rows. `is_dated` says that the drift differs between periods."""
    dynamics = motion.dynamics
    if not (motion.start == "estimated" or (motion.start == "diffuse" and motion.phi is not None)):
        return dynamics
    blank, unit = blank_periods(rows), np.eye(motion.states)
    if waiting:  # phi is 1 until then
        transition = dynamics.transition.repeat(rows.periods, axis=0)
        for j, periods in enumerate(waiting):
            transition[1 : periods + 1, j] = unit[j]
        return replace(dynamics, transition=transition)
    if not blank:
        return dynamics
    if motion.start == "diffuse":  # the unknowns take the units of the first observed period
        unknown = motion.system.unknown
        steps = np.broadcast_to(motion.system.transition[: blank + 1], (blank + 1, *unit.shape))[1:]
        exponent = -np.linalg.slogdet(steps[:, unknown][:, :, unknown])[1].sum() / len(unknown)
        return (
            replace(dynamics, free=dynamics.free * np.exp(exponent))
            if abs(exponent) < LARGEST_EXPONENT
            else dynamics
        )
    if is_dated or len(dynamics.transition) > 1 or len(dynamics.loading) > 1:
        return dynamics
    transition, loading = (
        each.repeat(rows.periods, axis=0) for each in (dynamics.transition, dynamics.loading)
    )
    transition[1 : blank + 1], loading[1 : blank + 1] = unit, 0.0
    return replace(dynamics, transition=transition, loading=loading)
