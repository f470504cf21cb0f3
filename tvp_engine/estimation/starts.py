"""Where a search for the maximum starts, and where it moves on to.

Every start is measured in each regressor's own units and treats all columns alike, so the
estimate depends neither on units nor on the order of the columns.
"""

from collections.abc import Iterator

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.likelihoods import CLIMBING_LOSS, Likelihoods
from tvp_engine.estimation.objective import Candidate, Objective
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.support.data import Array

# The size of a drift, on a log scale: 0 can just be seen over the sample, 1 equals the noise in one period.
START_SIZES = (0.1, 0.4, 0.7, 1.0, 1.3)
MOVE_SIZES = (0.45, 0.9)  # to which a move raises one drift
REVIVED_SIZE = 0.5  # for a drift of zero whose dynamics are moved, since they have no effect without one
GROWTH_PAST_NOISE = 1e4  # the factor for each unit of size above 1
DYNAMIC_STARTS = {"phi": (0.95, 1.0, 0.6, -0.5), "ar": (0.5, 0.95, 0.0, -0.6), "ma": (0.0, -0.6, 0.6, -0.9)}
DYNAMIC_CHOICES = 4
CYCLE_STARTS = (
    0.0,
    -0.8,
    0.0,
    0.0,
)  # the errors' second partial autocorrelation: with 0.95, a business cycle
NOISE_FLOOR = 0.02  # of the OLS residual variance; below it the noise is searched on a linear scale
PERSISTENT_ROOTS = (0.99, -0.99)
PERSISTENT_FLOOR = 0.01  # an estimated root near 1 lets a variance this much smaller be seen
ROUNDING_VARIANCE = 1e-26  # residuals of 1e-13 of y are rounding
MOST_SINGLE_STARTS = 12  # with more drifts than this, none has a start of its own
# A move is tried only if it leads further than a climb would go by itself:
DISTINCT_VARIANCE, DISTINCT_DYNAMICS = 10.0, 0.2
# Long samples have one clear maximum, and each climb costs more.
CLIMB_BUDGET, FEWEST_CLIMBS, MOST_CLIMBS = 60_000, 3, 14


def residual_variance(parameters: Parameters) -> float:
    """Of least squares: the unit of the search."""
    rows, roots = parameters.regression.rows, parameters.root_weights
    y = rows.y[rows.observed] * roots
    if len(y) <= len(rows.names):
        return float(np.mean(y**2)) or 1.0
    variance = float(np.mean((parameters.residuals * roots) ** 2))
    if variance > ROUNDING_VARIANCE * np.mean(y**2):
        return variance
    noise = parameters.regression.noise
    if noise is None or not noise.any():
        raise InputError("y is fitted exactly by constant coefficients, so there is no variance to estimate.")
    return float(noise.mean())


def _exposures(parameters: Parameters) -> tuple[Array, Array]:
    """For each drift: its variance in y after one period, and the power of T by which that builds up."""
    motion = parameters.regression.motion
    powers = np.array([2 * (each.differences - len(each.slope)) or 1 for each in motion.processes])
    exposures, orders = (
        parameters.exposure.sum(axis=0),
        ((parameters.exposure > 0) * powers[:, None]).max(axis=0),
    )
    if (
        parameters.regression.method == "mlfull"
    ):  # its shocks move y equally, though regressors offset each other
        exposures = np.ones(len(exposures))
    for each in parameters.components:
        is_slope = each.kind == "slope"
        size = (
            parameters.squares[each.owner]
            if is_slope
            else each.readout.sum() * np.mean(parameters.root_weights**2)
        )
        exposures, orders = np.append(exposures, size), np.append(orders, 4 if is_slope else 2)
    return exposures, orders


def dynamic_start(parameters: Parameters, choice: int) -> Array:
    found = np.zeros(len(parameters.dynamic))
    for index, each in enumerate(parameters.dynamic):
        if each.lag == 1 and each.kind != "mix":
            found[index] = min(DYNAMIC_STARTS[each.kind][choice], each.bound)
        elif each.lag == 2 and parameters.is_of_errors(each):
            found[index] = CYCLE_STARTS[choice]
    return found


class Starts:
    """The scales of a search, and the points that it tries."""

    def __init__(self, parameters: Parameters) -> None:
        self.parameters, self.likelihoods = parameters, Likelihoods(parameters)
        rows = parameters.regression.rows
        self.noise, self.count = int(parameters.has_noise), parameters.variances
        periods = rows.period_of(rows.observed[-1]) - rows.period_of(rows.observed[0]) + 1
        self.numbers = len(rows.observed) * rows.Z.shape[1]
        exposures, orders = _exposures(parameters)
        self.detectable = float(max(periods, 2)) ** (1.0 - orders) / max(len(rows.observed), 2)
        variance = residual_variance(parameters)
        self.unit = 1.0 if parameters.in_ratios else variance
        noise_units = np.full(self.noise, self.unit)
        self.drift_units = self.unit / exposures  # the variance that moves y by as much in one period
        floors = np.concatenate([NOISE_FLOOR * noise_units, self.drift_units * self.detectable])
        for each in parameters.dynamic:
            if each.kind in ("phi", "ar") and each.lag == 1:
                floors[parameters.moved_by(each.coefficient)] *= PERSISTENT_FLOOR
        self.units = np.concatenate([noise_units, self.drift_units])
        self.objective = Objective(self.likelihoods, floors, self.units if parameters.homogeneous else None)

    def drift(self, size: float) -> Array:
        return self.drift_units * (
            self.detectable ** (1 - size) if size <= 1 else GROWTH_PAST_NOISE ** (size - 1)
        )

    def rescaled(self, point: Array) -> Array:
        """All variances times the factor that fits best, or nearly so where a prior does not scale."""
        point = point.copy()
        for _ in range(1 if self.parameters.homogeneous else 2):
            point[: self.count] *= self.likelihoods.at(point, True, CLIMBING_LOSS, gradient=False).scale
        return point

    def screened(self, point: Array) -> Candidate:
        if self.noise and not self.parameters.homogeneous:
            point = self.rescaled(point)
        return Candidate(point, self.objective.value(point))

    def first(self) -> Iterator[Candidate]:
        """The best point of each family; the families differ in which coefficients drift."""
        drifts = self.count - self.noise
        for choice in range(DYNAMIC_CHOICES if self.parameters.dynamic else 1):

            def start(pattern: Array, size: float, noise: float = 1.0, choice: int = choice) -> Candidate:
                variances = [noise * self.units[: self.noise], pattern * self.drift(size)]
                return self.screened(np.concatenate([*variances, dynamic_start(self.parameters, choice)]))

            every = np.ones(drifts) / max(drifts, 1)
            common = [start(every, size) for size in (START_SIZES if drifts else START_SIZES[:1])]
            if choice:
                yield max(common, key=lambda candidate: candidate.value)
                continue
            yield from common
            if self.noise and drifts:
                yield start(every, 1.0, noise=0.0)
            for alone in np.eye(drifts) if 1 < drifts <= MOST_SINGLE_STARTS and not self.is_long else ():
                yield max(
                    (start(alone, size) for size in START_SIZES[1:]), key=lambda candidate: candidate.value
                )

    @property
    def climbs(self) -> int:
        return max(FEWEST_CLIMBS, min(CLIMB_BUDGET // self.numbers, MOST_CLIMBS))

    @property
    def is_long(self) -> bool:
        return self.climbs == FEWEST_CLIMBS

    def moves(self, candidate: Candidate) -> Iterator[Array]:
        """Neighbours that a climb would not find: one variance to zero or up, or other dynamics."""
        point = candidate.point
        for index in range(self.count):
            if point[index] > 0:
                yield moved_to(point, index, 0.0)
            if index < self.noise:
                targets = [self.unit] if point[index] == 0 else []
            else:
                targets = [self.drift(size)[index - self.noise] for size in MOVE_SIZES]
            yield from (
                moved_to(point, index, target)
                for target in targets
                if target > DISTINCT_VARIANCE * point[index]
            )
        for j in sorted({each.coefficient for each in self.parameters.dynamic}):
            own = np.array([each.coefficient == j for each in self.parameters.dynamic])
            for choice in range(DYNAMIC_CHOICES):
                moved = point.copy()
                moved[self.count :] = np.where(
                    own, dynamic_start(self.parameters, choice), point[self.count :]
                )
                revived = np.flatnonzero(self.parameters.moved_by(j) & (point[: self.count] == 0))
                moved[revived] = np.append(self.units[: self.noise], self.drift(REVIVED_SIZE))[revived]
                if np.abs(moved - point)[self.count :].max() > DISTINCT_DYNAMICS:
                    yield moved

    def revivals(self, candidate: Candidate) -> Iterator[Array]:
        """A drift of zero may yet show as a small one that is very persistent, which no climb would find."""
        sizes = np.append(self.units[: self.noise], self.drift(REVIVED_SIZE))
        for index, each in enumerate(self.parameters.dynamic, self.count):
            variances = np.flatnonzero(self.parameters.moved_by(each.coefficient))
            if (
                each.kind == "ar"
                and each.lag == 1
                and len(variances)
                and not candidate.point[variances].any()
            ):
                for root in PERSISTENT_ROOTS:
                    moved = moved_to(candidate.point, index, root)
                    moved[variances] = sizes[variances] * (1 - root**2)
                    yield moved


def moved_to(point: Array, index: int, value: float) -> Array:
    moved = point.copy()
    moved[index] = value
    return moved
