"""The highest maximum of the likelihood: climbs from fixed starts, then moves between zero and drift."""

import math
from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.estimation.likelihoods import REFINING_LOSS
from tvp_engine.estimation.newton import CONVERGED, Maximum, refine
from tvp_engine.estimation.objective import Candidate, Objective
from tvp_engine.estimation.parameters import Parameters
from tvp_engine.estimation.starts import Starts, dynamic_start, moved_to
from tvp_engine.limits import MAX_FIT_WORK, MAX_PARAMETERS, require_at_most
from tvp_engine.support.data import Array

REAL_GAIN = 1e-4  # in log-likelihood; climbs stop too early to tell smaller differences
UNDETERMINED = 2.0  # a variance whose standard error is this many times itself may as well be zero
REFINEMENTS = 4  # Newton's method is tried again from a fresh climb, since the scale may have been poor
FEWEST_ITERATIONS_TO_RETRY = 10  # a user who allows fewer wants the search cut short
WORTH_A_CLIMB = 12.0  # how far below the best a move may start


class Search(Starts):
    def __init__(self, parameters: Parameters) -> None:
        super().__init__(parameters)
        self.maxima: list[Candidate] = []

    def merit(self, found: Candidate | Maximum) -> float:
        """Errors are stationary, but at their limit is a fixed sine wave, and the best of n waves gains about
        log n from any noise. It must gain more than that to be taken.
        """
        is_wave = self.parameters.has_fixed_wave(found.point)
        return found.value - is_wave * math.log(len(self.parameters.regression.rows.observed))

    def climb(self, start: Array) -> None:
        candidate = self.objective.climb(start, self.maxima)
        known = self.objective.approaches(candidate, self.maxima)
        if candidate.value > -math.inf and not known and not self.objective.is_unbounded(candidate.point):
            self.maxima = sorted([*self.maxima, candidate], key=self.merit, reverse=True)

    def run(self) -> Maximum:
        starts = sorted(self.first(), key=lambda candidate: -candidate.value)
        if starts[0].value == -math.inf:
            self.parameters.gradient(starts[0].point, False)  # raises the reason, if there is one
            raise InputError(
                "The likelihood has no bound: the model fits some rows exactly. Raise r above 0."
            )
        for start in starts[: self.climbs]:
            if start.value > -math.inf:
                self.climb(start.point)
        if not self.maxima:
            unknown = np.full((self.parameters.size,) * 2, np.nan)
            return Maximum(starts[0].point, starts[0].value, False, unknown, unbounded=True)
        for _ in range(self.parameters.size):
            best = self.maxima[0]
            moves = sorted(map(self.screened, self.moves(best)), key=lambda candidate: -candidate.value)
            for move in moves[: self.climbs]:
                if move.value > best.value - WORTH_A_CLIMB:
                    self.climb(move.point)
            for revival in self.revivals(best):
                self.climb(revival)
            if self.merit(self.maxima[0]) < self.merit(best) + REAL_GAIN:
                break
        return self.simplified(self.refined(self.maxima[0].point))

    def simplified(self, maximum: Maximum) -> Maximum:
        """A drift that the data cannot tell from none, or from noise, is set to none, not left to chance."""
        for index in range(self.noise, self.count if maximum.converged else 0):
            point, zeros = maximum.point, (*maximum.unidentified, index)
            no_noise = self.noise and point[0] == 0
            if point[index] == 0 or (
                maximum.covariance[index, index] < (UNDETERMINED * point[index]) ** 2 and not no_noise
            ):
                continue
            start = moved_to(point, index, 0.0)
            objective = Objective(self.likelihoods, self.objective.floors, self.objective.units, zeros)
            candidate = objective.climb(moved_to(start, 0, self.unit) if no_noise else start)
            if candidate.value > maximum.value - REAL_GAIN:
                simpler = self.refined(candidate.point, zeros)
                if simpler.converged and self.merit(simpler) > self.merit(maximum) - CONVERGED:
                    maximum = replace(simpler, unidentified=zeros)
        return maximum

    def refined(self, point: Array, zeros: tuple[int, ...] = ()) -> Maximum:
        floors = self.objective.floors
        if self.parameters.homogeneous:
            scaled = self.rescaled(point)
            floors, point = floors * scaled[: self.count].sum() / point[: self.count].sum(), scaled
        for attempt in range(REFINEMENTS):
            # A variance far below its floor is searched on the wrong scale.
            variances = point[: self.count]
            objective = Objective(
                self.likelihoods, np.where(variances > 0, np.minimum(floors, variances), floors), zeros=zeros
            )
            maximum = refine(
                objective, objective.climb(point, most_loss=REFINING_LOSS).point if attempt else point
            )
            if maximum.converged or self.parameters.regression.iterations < FEWEST_ITERATIONS_TO_RETRY:
                break
            point = maximum.point
        return maximum


def require_estimable(parameters: Parameters) -> None:
    regression = parameters.regression
    rows, motion = regression.rows, regression.motion
    require_at_most(parameters.size, MAX_PARAMETERS, "estimated parameters", 'Use "ml1", or give q.')
    work = len(rows.y) * motion.states**3
    require_at_most(
        work, MAX_FIT_WORK, "steps for each trial (rows x coefficients cubed)", "Give q as numbers."
    )
    if not parameters.size:
        return
    model = parameters.model(np.append(np.ones(parameters.variances), dynamic_start(parameters, 0)), False)
    spare = len(rows.observed) - max(model.unknowns, model.burn)
    if spare < parameters.size:
        raise InputError(
            f"Too few observations: {spare} are left after the start, for {parameters.size} parameters. "
            "Add rows, drop regressors, or give q as numbers."
        )


def maximise(parameters: Parameters) -> Maximum:
    require_estimable(parameters)
    return (
        Search(parameters).run()
        if parameters.size
        else Maximum(np.zeros(0), math.nan, True, np.zeros((0, 0)))
    )
