"""How the states move and where they start, as the matrices that the solvers take."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.constraints import Equalities
from tvp_engine.model.state_space import Dynamics
from tvp_engine.model.states import Component, States, count_states
from tvp_engine.model.structures import PROCESSES, Process
from tvp_engine.support.data import Array, Integers, Mask, identity


@dataclass(frozen=True)
class Motion:
    """How the k coefficients, the seasonal and the errors move and start, but for the size of the shocks."""

    processes: tuple[Process, ...]
    phi: Array | None  # (1 or T, k, k), for the "rw" coefficients; NaN on the diagonal is to be estimated
    loading: Array  # (1 or T, k, l): the shocks' effect on each coefficient's process
    start: str  # "diffuse", "estimated", "stationary" or "prior"
    b0: Array  # (k,) the prior's mean; NaN where it is unknown
    p0: Array  # (k, any) a factor of its covariance
    season: int = 0  # the periods in a year, where there is a seasonal
    errors: Process | None = None  # of the noise, where it is not white
    equalities: Equalities | None = None  # of "impose", which the loading and the prior already keep

    @cached_property
    def is_plain(self) -> bool:
        """Whether the coefficients are the only states."""
        walks = all(process.kind in ("rw", "constant") for process in self.processes)
        return walks and not self.season and self.errors is None

    @property
    def all_processes(self) -> tuple[Process, ...]:
        """Of the coefficients, then of the errors."""
        return self.processes if self.errors is None else (*self.processes, self.errors)

    @property
    def drifts(self) -> Mask:
        """(k,) whether each coefficient takes shocks."""
        return np.array([process.kind != "constant" for process in self.processes])

    @cached_property
    def states(self) -> int:
        return count_states(self.processes, self.season, self.errors)

    @cached_property
    def parts(self) -> States:
        return States(self.processes, self.season, self.errors)

    @cached_property
    def components(self) -> tuple[Component, ...]:
        """The slope of each "trend", the seasonal and the errors, in the order of their shocks."""
        return () if self.is_plain else self.parts.components(self.loading.shape[2])

    @property
    def readout(self) -> Array:
        """(m,) what y takes from the states besides x'b: the seasonal and the errors."""
        return self.parts.readout

    def slope_readouts(self) -> dict[int, Array]:
        """For each coefficient that has a slope, the (m,) combination of the states that it is."""
        return {int(self.parts.owners[state]): np.eye(self.states)[state] for state in self.parts.slopes}

    @cached_property
    def system(self) -> "System":
        return _system(self)

    @cached_property
    def dynamics(self) -> Dynamics:
        return _assemble(self)


@dataclass(frozen=True)
class System:
    """The states as `States` has them. The matrices are linear in each phi, ar and ma parameter."""

    transition: Array  # (1 or T, m, m)
    loading: Array  # (1 or T, m, all shocks)
    stationary: list[int]  # the states that start from their own long-run distribution
    unknown: list[int]  # those whose start is unknown: levels and means first
    free: Array  # (m, d) the effect of each of those unknowns on the start
    mean: Array  # (m,) of the start
    prior: Array  # (m, any) a factor of the prior's covariance
    starts_before: bool  # the start describes b_0, so the first period takes a step
    to_coefficients: Array  # (m, m) adds each mean to its deviation, so that b_t leads the states


@lru_cache(maxsize=16)
def random_walks(count: int) -> Motion:
    """The default, which is assembled once for each number of coefficients."""
    return Motion(
        (PROCESSES["rw"],) * count, None, identity(count), "diffuse", np.zeros(count), np.zeros((count, 0))
    )


def shock_effects(motion: Motion) -> Array:
    """(m, k) the effect on the states of a shock to each coefficient's process, with what offsets it."""
    if motion.equalities is None:
        return motion.parts.effect
    return motion.parts.effect @ motion.equalities.offsets


def level_owners(motion: Motion, dynamics: Dynamics) -> Integers:
    """The coefficients of the start's first unknowns, which are levels or means."""
    others = len(set(motion.system.unknown) - set(motion.parts.levels))
    return dynamics.free_owner[: len(dynamics.free_owner) - others]


def _system(motion: Motion) -> System:
    k, m, parts = len(motion.processes), motion.states, motion.parts
    transition = parts.transition[None]
    walks = [j for j, process in enumerate(motion.processes) if process.kind == "rw"]
    if motion.phi is not None:
        transition = np.repeat(transition, len(motion.phi), axis=0)
        transition[:, walks, :k] = motion.phi[:, walks]
    loading = (parts.effect * motion.drifts) @ motion.loading
    if further := [np.broadcast_to(each, (len(loading), *each.shape)) for each in parts.component_loadings]:
        loading = np.concatenate([loading, *further], axis=2)
    fading = _fading(transition[0], walks, parts) if motion.start == "stationary" else []

    change = np.eye(m)
    mean, prior = np.zeros(m), np.zeros((m, 0))
    unknown = [state for state in parts.levels if state not in fading]
    if motion.start == "prior":
        is_unknown, prior = np.isnan(motion.b0), np.zeros((m, motion.p0.shape[1]))
        mean[parts.levels], prior[parts.levels] = np.where(is_unknown, 0.0, motion.b0), motion.p0
        unknown = [state for state, is_open in zip(parts.levels, is_unknown, strict=True) if is_open]
    change[np.arange(k), parts.levels] = 1.0
    unknown += parts.slopes + parts.seasonal
    free = np.eye(m)
    if (equalities := motion.equalities) is not None:
        sloped = parts.owners[parts.slopes]
        free[np.ix_(parts.levels, parts.levels)] = equalities.directions
        free[np.ix_(parts.slopes, parts.slopes)] = equalities.steps[np.ix_(sloped, sloped)]
        mean[parts.levels] += equalities.origin * np.isin(parts.levels, unknown)
        unknown = [state for state in unknown if free[:, state].any()]
    starts_before, stationary = motion.start in ("prior", "estimated"), parts.stationary + fading
    return System(
        transition, loading, stationary, unknown, free[:, unknown], mean, prior, starts_before, change
    )


def _assemble(motion: Motion) -> Dynamics:
    system, unit = motion.system, np.eye(motion.states)
    transition, loading, mean, prior = system.transition, system.loading, system.mean, system.prior
    carried, carried_shock = _stationary_factors(transition[0], loading[0], system.stationary)
    free, owners = system.free, motion.parts.owners[system.unknown]
    if system.starts_before:
        mean, prior, free = transition[0] @ mean, transition[0] @ prior, transition[0] @ free
        carried = np.hstack([transition[0] @ carried, loading[0]])
        carried_shock = np.concatenate([carried_shock, np.arange(loading.shape[2])])
        matters = free.any(axis=0)
        free, owners = free[:, matters], owners[matters]

    if motion.parts.levels != list(range(len(motion.processes))):
        change = system.to_coefficients
        transition = change @ transition @ (2 * unit - change)
        loading, mean, prior, carried, free = (
            change @ each for each in (loading, mean, prior, carried, free)
        )
    return Dynamics(
        np.ascontiguousarray(transition),
        np.ascontiguousarray(loading),
        mean,
        prior,
        carried,
        carried_shock,
        np.ascontiguousarray(free),
        owners,
    )


def _fading(transition: Array, walks: list[int], parts: States) -> list[int]:
    """The "rw" coefficients that phi makes stationary. Those with phi = 1 stay diffuse."""
    unit = np.eye(len(transition))
    fading = [j for j in walks if (transition[j] != unit[j]).any()]
    block = transition[np.ix_(fading, fading)]
    closed = np.count_nonzero(block) == np.count_nonzero(transition[fading])
    if not (fading or parts.stationary) or not closed or np.abs(np.linalg.eigvals(block)).max(initial=0) >= 1:
        raise InputError(
            'A "stationary" start needs a phi whose roots lie strictly between -1 and 1. '
            'Give such a phi, or use the "diffuse" start.'
        )
    return fading


def _stationary_factors(transition: Array, loading: Array, states: list[int]) -> tuple[Array, Integers]:
    """For each shock of variance 1, a factor of the covariance that it builds up in `states`."""
    m = len(transition)
    if not states:
        return np.zeros((m, 0)), np.zeros(0, dtype=np.intp)
    inner, impulses = transition[states][:, states], loading[states]
    roots = np.diagonal(inner)
    if np.count_nonzero(inner) == np.count_nonzero(roots) and (np.count_nonzero(impulses, axis=0) < 2).all():
        apart = np.zeros(loading.shape)  # independent first-order processes
        apart[states] = impulses / np.sqrt((1 - roots) * (1 + roots))[:, None]
        used = np.flatnonzero(impulses.any(axis=0))
        return apart[:, used], used
    factors, shocks = [np.zeros((m, 0))], []
    for shock in np.flatnonzero(impulses.any(axis=0)):
        impulse = impulses[:, shock]
        reached = impulse != 0
        while ((wider := reached | (inner[:, reached] != 0).any(axis=1)) != reached).any():
            reached = wider
        factor = np.zeros((m, np.count_nonzero(reached)))
        factor[np.array(states)[reached]] = _built_up(inner[np.ix_(reached, reached)], impulse[reached])
        factors.append(factor)
        shocks += [shock] * factor.shape[1]
    return np.hstack(factors), np.array(shocks, dtype=np.intp)


def _built_up(transition: Array, impulse: Array) -> Array:
    """A factor of P = Phi P Phi' + g g', by doubling the horizon: no variance can turn negative."""
    size = len(impulse)
    factor = np.zeros((size, size))
    factor[:, 0] = impulse
    for _ in range(60):
        if np.abs(transition).max() < 1e-20:
            break
        factor = np.linalg.qr(np.hstack([factor, transition @ factor]).T).R.T
        transition = transition @ transition
    return factor
