"""Which state is which: the coefficients' processes, the seasonal and the errors as one first-order system.

The k coefficients come first, then the further states of their processes, then the seasonal, then the errors.
"""

import itertools
import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.model.structures import Process
from tvp_engine.support.data import Array


@dataclass(frozen=True)
class Component:
    """A part of the model that has a variance of its own and no column in `coef`."""

    kind: str  # "slope", "season" or "errors"
    owner: int  # the coefficient whose slope it is; else k
    shocks: list[int]  # the columns of the loading that share its variance
    readout: Array  # (m,) the component is this combination of the states

    def name(self, coefficients: tuple[str, ...]) -> str:
        return f"slope {coefficients[self.owner]}" if self.kind == "slope" else self.kind


def _arma_size(process: Process) -> int:
    if process.differences and not (process.ar or process.ma):
        return 0
    return max(len(process.ar), len(process.ma) + 1)


def _size(process: Process) -> int:
    return _arma_size(process) + max(process.differences, 1)


def count_states(processes: tuple[Process, ...], season: int, errors: Process | None) -> int:
    return sum(map(_size, processes)) + max(season - 1, 0) + (0 if errors is None else _arma_size(errors))


class States:
    """Here a coefficient that moves around a mean is two states that add up to it (Sarris 94 to 96)."""

    def __init__(self, processes: tuple[Process, ...], season: int, errors: Process | None) -> None:
        k, m = len(processes), count_states(processes, season, errors)
        self.transition = np.zeros((m, m))
        self.effect = np.zeros((m, k))  # of each coefficient's shock on the states
        self.readout = np.zeros(m)  # what y takes from the states besides x'b
        self.owners = np.full(m, k, dtype=np.intp)  # the coefficient of each state; k for the others
        self.stationary: list[int] = []
        self.levels: list[int] = []  # the state that is each coefficient's level or mean
        self.slopes: list[int] = []
        self.seasonal: list[int] = []
        self._further: list[tuple[str, int, Array, Array]] = []  # kind, owner, loading and readout
        used = k
        for j, process in enumerate(processes):
            states = [j, *range(used, used + _size(process) - 1)]
            used += len(states) - 1
            self._add_coefficient(j, process, states)
        if season:
            self._add_season(season, used)
        if errors is not None:
            first = m - _arma_size(errors)
            self.readout[first] = 1.0
            effect = self._add_arma(errors, list(range(first, m)))
            self._further.append(("errors", k, effect[:, None], np.eye(1, m, first)[0]))

    @property
    def component_loadings(self) -> list[Array]:
        return [loading for _, _, loading, _ in self._further]

    def components(self, shocks: int) -> tuple[Component, ...]:
        """Their shocks follow the `shocks` of the coefficients."""
        found = []
        for kind, owner, loading, readout in self._further:
            found.append(Component(kind, owner, list(range(shocks, shocks + loading.shape[1])), readout))
            shocks += loading.shape[1]
        return tuple(found)

    def _add_arma(self, process: Process, states: list[int]) -> Array:
        """Returns the effect of its shock."""
        for state, value in zip(states, process.ar, strict=False):
            self.transition[state, states[0]] = value
        for state, following in itertools.pairwise(states):
            self.transition[state, following] = 1.0
        self.stationary += states
        effect = np.zeros(len(self.transition))
        effect[states[: len(process.ma) + 1]] = (1.0, *process.ma)
        return effect

    def _add_coefficient(self, j: int, process: Process, states: list[int]) -> None:
        d = process.differences
        sums, arma = (states[:d], states[d:]) if d else ([], states[:-1])
        self.owners[states] = j
        if arma:
            self.effect[:, j] = self._add_arma(process, arma)
        for position, state in enumerate(sums):
            if arma:
                self.transition[state] = self.transition[arma[0]]
            for later in sums[position:]:
                self.transition[state, later] = 1.0
            self.effect[state, j] = 1.0
        if not d:
            self.transition[states[-1], states[-1]] = 1.0
        if process.slope:
            self.effect[sums[1], j] = 0.0
            slope = np.eye(1, len(self.transition), sums[1])
            self._further.append(("slope", j, slope.T, slope[0]))
        self.levels.append(j if d else states[-1])
        self.slopes += sums[1:]

    def _add_season(self, season: int, first: int) -> None:
        """A pair of states turns at each harmonic (Durbin and Koopman 3.7); a period of 2 needs one."""
        self.seasonal = list(range(first, first + season - 1))
        for harmonic, state in enumerate(self.seasonal[::2], 1):
            if 2 * harmonic == season:
                self.transition[state, state] = -1.0
                continue
            angle = 2 * math.pi * harmonic / season
            cosine, sine = 0.0 if 4 * harmonic == season else math.cos(angle), math.sin(angle)
            self.transition[state : state + 2, state : state + 2] = [[cosine, sine], [-sine, cosine]]
        self.readout[self.seasonal[::2]] = 1.0
        loading = np.eye(len(self.transition))[:, self.seasonal]
        self._further.append(("season", len(self.levels), loading, self.readout.copy()))
