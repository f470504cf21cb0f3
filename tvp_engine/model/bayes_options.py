"""The options that go with q = "bayes", checked."""

from dataclasses import dataclass

from tvp_engine.model.spec import Model
from tvp_engine.support.data import complete_numbers, one_of

VOLATILITIES = ("changing", "ar1", "constant")
TAILS = ("fat", "normal")
DRIFT_VOLATILITIES = ("constant", "changing")


@dataclass(frozen=True)
class Priors:
    """Priors in the data's own units, to reproduce other programs. None leaves the default."""

    start_variance: float | None = None  # b_0 ~ N(0, this), two steps of drift before the first period
    log_variance: tuple[float, float] | None = None  # mean and sd of the log variance's start, or its level
    volatility_scale: float | None = None  # of the half-normal prior on the sd of the log variance's steps
    freedom: tuple[float, float] | None = None  # (degrees of freedom - 2) ~ Gamma(shape, rate)
    # Under constant volatility, (a, b, c): 1 / variance ~ Gamma(a, rate), with rate ~ Gamma(b, c).
    precision: tuple[float, float, float] | None = None
    jump_sd: float | None = None  # of a jump, times the root mean square of its regressor


@dataclass(frozen=True)
class Settings:
    volatility: str = VOLATILITIES[0]
    tails: str = TAILS[0]
    # The scale of the half-normal prior on each drift's sd, in the coefficient's units: one number, or one
    # for each coefficient. NaN leaves the default, and 0 holds the coefficient constant.
    drift_prior: tuple[float, ...] | None = None
    draws: int | None = None  # how many to keep; the sweeps between them grow until the chains have mixed
    seed: int = 0
    priors: Priors = Priors()
    jumps: bool = False
    drift_volatility: str = DRIFT_VOLATILITIES[0]


def bayes_settings(model: Model, method: str | None) -> Settings | None:
    """None for any other q, whose noise is normal and of constant volatility."""
    volatility = one_of(model.volatility or VOLATILITIES[0], VOLATILITIES, "volatility")
    tails = one_of(model.tails or TAILS[0], TAILS, "tails")
    pace = one_of(model.drift_volatility or DRIFT_VOLATILITIES[0], DRIFT_VOLATILITIES, "drift_volatility")
    if method != "bayes":
        return None
    prior = None
    if model.drift_prior is not None:
        prior = tuple(complete_numbers(model.drift_prior.by(model.names), "drift_prior").ravel().tolist())
    return Settings(volatility, tails, prior, model.draws, model.seed, Priors(), model.jumps, pace)
