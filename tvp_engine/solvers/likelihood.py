"""The Gaussian likelihood and the estimated scale, from the one-step prediction errors."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.kernels.compiled import kernel
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers import band, sqrt_filter
from tvp_engine.solvers.band_model import chain_of
from tvp_engine.solvers.sqrt_filter import Forward, Innovations
from tvp_engine.support.data import Array

EXACT_FIT = 1e-29  # squared errors below this share of y's squares are rounding


@dataclass(frozen=True)
class Likelihood:
    observations: int
    freedom: int  # the observations that do not go to identify a diffuse start
    log_determinant: float  # NaN if a row has no variance
    squares: float
    scale_known: bool

    @property
    def scale(self) -> float:
        if self.scale_known:
            return 1.0
        if self.freedom < 1:
            raise InputError(
                f"Too few observations: all {self.observations} go to identify the coefficients, and none "
                'is left to estimate the variance. Add rows, drop regressors, or give "r".'
            )
        return self.squares / self.freedom

    @property
    def value(self) -> float:
        """The log-likelihood; NaN where it is unbounded."""
        scale = self.scale
        if not scale > 0:
            return math.nan
        spread = self.log_determinant + self.freedom * math.log(scale) + self.squares / scale
        return -0.5 * (self.observations * math.log(2 * math.pi) + spread)


def innovations_of(model: StateSpace, result: Forward) -> Innovations:
    """The prediction errors that the likelihood of this start is made of."""
    if not model.start_estimated:
        return result.innovations
    return Innovations(result.columns @ result.mixer[:, 0], result.gains.variance, np.ones(0))


def innovations(model: StateSpace) -> Innovations:
    if chain := chain_of(model):
        return band.eliminate(model, chain).innovations
    return innovations_of(model, sqrt_filter.run(model))


@kernel
def _totals(y: Array, errors: Array, variances: Array, start: int, pivots: Array) -> tuple[int, float, float]:
    """From row `start`: the rows with a prediction, the log-determinant, and the sum of squares."""
    count, logarithm, product, squares, size = 0, 0.0, 1.0, 0.0, 0.0
    for pivot in pivots:
        logarithm += 2 * math.log(abs(pivot))
    for row in range(start, len(errors)):
        variance = variances[row]
        if variance == 0.0:
            logarithm = np.nan
        elif variance < np.inf:
            count += 1
            precision = 1.0 / variance
            squares += errors[row] * errors[row] * precision
            size += y[row] * y[row] * precision
            if 1e-100 < product < 1e100 and 1e-100 < variance < 1e100:
                product *= variance  # far cheaper than a logarithm for each row
            else:
                logarithm += math.log(product) + math.log(variance)
                product = 1.0
    return count, logarithm + math.log(product), squares if squares > EXACT_FIT * size else 0.0


def likelihood(model: StateSpace, found: Innovations) -> Likelihood:
    observed, pivots = model.rows.observed, found.pivots
    start = int(observed[model.burn])
    burnt = int(np.searchsorted(model.identification.rows, start)) if model.burn and len(pivots) else 0
    if burnt == len(pivots):
        burnt, pivots = 0, pivots[:0]
    freedom, log_determinant, squares = _totals(model.rows.y, found.errors, found.variances, start, pivots)
    if burnt:  # Durbin and Koopman's terms for the diffuse rows that are left out
        triangle = np.linalg.qr(model.identification.effects[:burnt].T, mode="r")
        log_determinant -= 2 * float(np.log(np.abs(np.diag(triangle))).sum())
    count = len(observed) - model.burn
    return Likelihood(count, freedom, float(log_determinant), float(squares), model.scale_known)


def evaluate(model: StateSpace) -> Likelihood:
    return likelihood(model, innovations(model))
