"""From one start to the nearest maximum of the likelihood.

A variance v is searched as log(1 + v / floor): like its logarithm where it matters, and like v
itself near zero, so that the search can stop at exactly zero and can leave it again.
A stationary AR parameter is searched as its inverse tanh, which straightens the ridge towards a unit root.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tvp_engine.estimation import climb, optimiser
from tvp_engine.estimation.likelihoods import CLIMBING_LOSS, REFINING_LOSS, Likelihoods
from tvp_engine.support.data import Array

_CEILING = 120.0  # of a variance's coordinate: far above any estimate, and far below overflow
# The likelihood is tested for a pole where a phi or a variance is this small (the variance, over its floor):
SMALL_PHI, SMALL_VARIANCE = 0.03, 1e-3
# They are shrunk by this factor. A bounded likelihood then neither gains a whole unit nor breaks down.
POLE_SHRINKAGE, POLE_GAIN, POLE_BREAKDOWN = 1e-4, 1.0, -1e3
# The longest step in a coordinate. Longer ones leap between maxima, and so undo the spread of the starts.
VARIANCE_RADIUS, AR_RADIUS, DYNAMICS_RADIUS = 2.0, 1.0, 0.4


@dataclass(frozen=True)
class Candidate:
    point: Array
    value: float


class Objective:
    """The log-likelihood over the parameters. Where a model cannot be evaluated it is -inf."""

    def __init__(
        self, likelihoods: Likelihoods, floors: Array, units: Array | None = None, zeros: Sequence[int] = ()
    ) -> None:
        """With `units` the scale is concentrated out, and the variances over their units sum to 1.

        `zeros` are variances that are held at zero.
        """
        self.likelihoods, self.floors, self.units = likelihoods, floors, units
        self.parameters = parameters = likelihoods.parameters
        self.concentrate = units is not None
        self.count = parameters.variances
        self.is_ar = np.array(
            [False] * self.count + [each.bound < 1 for each in parameters.dynamic], dtype=bool
        )
        bounds = [math.atanh(each.bound) if each.bound < 1 else each.bound for each in parameters.dynamic]
        self.lower = np.concatenate([np.zeros(self.count), np.negative(bounds)])
        self.upper = np.concatenate([np.full(self.count, _CEILING), bounds])
        self.upper[list(zeros)] = 0.0

    def coordinates(self, point: Array) -> Array:
        place = point.copy()
        place[: self.count] = np.log1p(point[: self.count] / self.floors)
        return np.arctanh(point, out=place, where=self.is_ar).clip(self.lower, self.upper)

    def point(self, place: Array) -> Array:
        point = place.copy()
        point[: self.count] = self.floors * np.expm1(place[: self.count])
        return np.tanh(place, out=point, where=self.is_ar)

    def jacobian(self, point: Array) -> Array:
        """The change in each parameter for a unit of its coordinate."""
        found = np.where(self.is_ar, 1 - point * point, 1.0)
        found[: self.count] = point[: self.count] + self.floors
        return found

    def value(self, point: Array) -> float:
        return self.likelihoods.at(point, self.concentrate, CLIMBING_LOSS, gradient=False).value

    def slope(self, place: Array) -> tuple[float, Array]:
        point = self.point(place)
        found = self.likelihoods.at(point, self.concentrate, REFINING_LOSS, gradient=True)
        return found.value, found.gradient * self.jacobian(point)

    def normalised(self, point: Array) -> Array:
        total = 0.0 if self.units is None else (point[: self.count] / self.units).sum()
        return np.concatenate([point[: self.count] / (total or 1.0), point[self.count :]])

    def is_unbounded(self, point: Array) -> bool:
        """Whether the point lies where the likelihood has no bound, so that it is no estimate.

        From a diffuse start the information on b_1 vanishes as phi does; with b_0 estimated, the
        first row's variance can vanish.
        """
        start = self.parameters.regression.motion.start
        if start != "estimated" and self.parameters.regression.motion.phi is None:
            return False
        kinds = ["variance"] * self.count + [each.kind for each in self.parameters.dynamic]
        small = (np.array(kinds) == "phi") & (np.abs(point) < SMALL_PHI) & (start == "diffuse")
        if small.sum() > 1:
            return True
        if start == "estimated" and self.parameters.has_noise and point[0] < SMALL_VARIANCE * self.floors[0]:
            small[: self.count] = point[: self.count] < SMALL_VARIANCE * self.floors
        if not point[small].any():
            return False
        gain = self.value(np.where(small, POLE_SHRINKAGE * point, point)) - self.value(point)
        return not POLE_BREAKDOWN < gain < POLE_GAIN

    def _places(self, maxima: Sequence[Candidate]) -> Array:
        """As `climb.approaches` takes them."""
        rows = np.empty((len(maxima), len(self.lower) + 1))
        for row, each in zip(rows, maxima, strict=True):
            row[:-1], row[-1] = each.point, each.value
        rows[:, : self.count] = np.log1p(rows[:, : self.count] / self.floors)
        return rows

    def approaches(self, candidate: Candidate, known: Sequence[Candidate]) -> bool:
        """Whether a climb is plainly on its way up a maximum that is already known."""
        place = self._places([candidate])[0, :-1]
        return climb.approaches(place, candidate.value, self._places(known), self.count)

    def climb(
        self,
        start: Array,
        known: Sequence[Candidate] = (),
        hold: int | None = None,
        most_loss: float = CLIMBING_LOSS,
    ) -> Candidate:
        """`hold` is a parameter to keep where it starts."""
        size, count, packed = len(start), self.count, self.likelihoods.packed
        state, marks = np.zeros((climb.ROWS, size)), np.zeros(climb.MARKS)
        place = state[optimiser.TRIAL] = self.coordinates(self.normalised(start))
        state[climb.POINT], state[climb.BEST] = self.point(place), start
        state[optimiser.LOWER], state[optimiser.UPPER] = self.lower, self.upper
        state[climb.FLOOR, :count] = self.floors
        state[optimiser.RADIUS, :count], state[optimiser.RADIUS, count:] = VARIANCE_RADIUS, DYNAMICS_RADIUS
        state[climb.IS_AR], state[optimiser.RADIUS, self.is_ar] = self.is_ar, AR_RADIUS
        if self.units is not None:
            state[climb.UNIT, :count] = self.units
        if hold is not None:
            state[[optimiser.LOWER, optimiser.UPPER], hold] = place[hold]
        marks[optimiser.MOST_STEPS] = self.parameters.regression.iterations
        marks[climb.BEST_VALUE], marks[climb.VARIANCES] = -math.inf, count
        arrays = state, np.zeros((2, size, size)), marks, self._places(known)
        concentrate = self.concentrate or self.parameters.in_ratios
        while packed is None or not climb.run(*arrays, concentrate, most_loss, *packed):
            found = self.likelihoods.exactly(state[climb.POINT], self.concentrate, gradient=True)
            state[climb.GRADIENT] = found.gradient
            if climb.take(found.value, *arrays) or self.is_unbounded(state[climb.BEST]):
                break
        return Candidate(state[climb.BEST], float(marks[climb.BEST_VALUE]))
