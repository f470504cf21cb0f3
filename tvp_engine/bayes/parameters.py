"""Where the kernels find each parameter and each prior, and the log prior densities."""

from tvp_engine.kernels.compiled import inner
from tvp_engine.kernels.lanes import Lanes, exp, log
from tvp_engine.support.data import Array

# theta: the level of the noise's log variance, the sd and persistence of its steps, the degrees of
# freedom, each drift's sd, and last the partial autocorrelations of the errors.
LEVEL, VOLATILITY, PERSISTENCE, FREEDOM, DRIFT = range(5)
# Steps that move several things at once. Their sizes follow those of the steps on theta.
JOINT_STEPS = (STRETCH, BUMP, TRADE) = (-1, -2, -3)
# prior: as in `settings.Priors`. A shape of 0 for the precision leaves the level's prior normal.
LEVEL_MEAN, LEVEL_SD, VOLATILITY_SCALE, FREEDOM_SHAPE, FREEDOM_RATE = range(5)
PRECISION_SHAPE, RATE_SHAPE, RATE_RATE, DRIFT_SCALE = range(5, 9)
CHANGING, REVERTING, CONSTANT = range(3)  # in the order of `settings.VOLATILITIES`
PERSISTENCE_PRIOR = (5.0, 1.5)  # (persistence + 1) / 2 is beta, as in Kastner's stochvol
# With jumps: their number has probability proportional to JUMP_ODDS^n. Then come the chances that a jump
# moves every coefficient, and that a drift is 0.
MAX_JUMPS, JUMP_ODDS, TOGETHER, NO_DRIFT = 10, 0.5, 0.25, 0.25


@inner
def level_prior(level: Lanes, prior: Array) -> Lanes:
    shape = prior[PRECISION_SHAPE]
    if shape > 0.0:
        return -shape * level - (shape + prior[RATE_SHAPE]) * log(exp(-level) + prior[RATE_RATE])
    distance = (level - prior[LEVEL_MEAN]) / prior[LEVEL_SD]
    return -0.5 * distance * distance


@inner
def root_prior(sd: Lanes, scale: float) -> Lanes:
    """The density of the square root of a half-normal sd. Its posterior is more even than the sd's own."""
    return 0.5 * log(sd) - 0.5 * sd * sd / (scale * scale)
