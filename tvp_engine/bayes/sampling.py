"""Run the chains until they have mixed, and keep their draws of the variances."""

import math
from dataclasses import dataclass

import numpy as np

from tvp_engine.bayes.mixing import effective_draws_and_r_hat
from tvp_engine.bayes.parameters import (
    BUMP,
    CHANGING,
    CONSTANT,
    DRIFT,
    DRIFT_SCALE,
    FREEDOM,
    LEVEL,
    PERSISTENCE,
    REVERTING,
    STRETCH,
    VOLATILITY,
)
from tvp_engine.bayes.sweep import JUMP_MOVES, Chains, parts_of
from tvp_engine.bayes.system import System
from tvp_engine.errors import InputError
from tvp_engine.kernels.steps import LANES
from tvp_engine.model.bayes_options import Settings
from tvp_engine.support.data import Array, Integers

CHAINS = LANES
DEFAULT_DRAWS, FEWEST_DRAWS, MOST_DRAWS = 1000, 200, 20_000  # kept. More paths than this share them
MAX_KEPT_NUMBERS = 50_000_000  # draws x rows
PIECE_NUMBERS = 2_000_000  # of records in double precision, at one time
# Sweeps for each draw that is kept, at first; long samples mix sooner. They grow until the chains have mixed.
FIRST_THIN, LONG_FIRST_THIN, LONG_ROWS, GROWTH = 3.0, 1.5, 1000, 1.5
TUNING = (0.4, 0.2, 0.05)  # how boldly the steps' sizes are tuned, in each third of the burn-in
BURN_IN = 50  # sweeps of each chain, for each unit of the first thinning
# The effective draws aimed at, as shares of those kept: 400 make the simulation error 0.05 posterior sds.
PATH_SHARE, PARAMETER_SHARE = 0.4, 0.1
MAX_R_HAT, UNSETTLED = 1.05, 1.2
HOPELESS = 1.5  # an R-hat that more sweeps will not mend, once the burn-in has been made again in vain
STILL_SHARE, EXACT_SHARE = (
    0.1,
    0.02,
)  # of periods in which y repeats; of the faintest rows' variance that is noise
LEAST_EFFECTIVE = 100  # of the path. When time is up, this much is shown, and less is refused
PATIENCE = 10  # with more sweeps than this for each draw, the aim falls in proportion
FAINTEST_ROWS = 0.1  # slow chains choose their steps by this share of the rows, and not by the median row
MAX_THIN = 256
MAX_WORK = 4e9  # sweeps x rows x (states + 10)^2: about ten seconds
GRACE = 3  # times that work, for chains that nearly agree: a later answer is better than a refusal
FELT_WORK = MAX_WORK / 5  # until then nobody minds the wait, and chains that are far apart often meet
WATCHED_POINTS = 128  # of the path. Neighbouring periods mix alike
FOLLOWING_DRAWS, FOLLOWING_BURN_IN = 200, 40  # for chains that start from the posterior of fewer rows

Single = np.ndarray[tuple[int, ...], np.dtype[np.float32]]


@dataclass(frozen=True)
class Mixing:
    """Of the draws that are kept."""

    sweeps: int
    draws: int
    effective_draws: float  # at the worst point of the path
    parameter_effective_draws: float  # of the worst parameter, or point of the volatility
    r_hat: float  # the worst of all these

    @property
    def simulation_error(self) -> float:
        """About the largest standard error of a posterior mean of the path, in posterior sds."""
        return self.effective_draws**-0.5

    @property
    def on_target(self) -> bool:
        return self.reaches(PATH_SHARE * self.draws)

    def reaches(self, effective: float) -> bool:
        return (
            self.effective_draws >= effective
            and self.parameter_effective_draws >= effective * PARAMETER_SHARE / PATH_SHARE
            and self.r_hat <= MAX_R_HAT
        )


@dataclass(frozen=True)
class Kept:
    """Draws in the sampler's units, chain after chain."""

    theta: Array  # (draws, parameters)
    x: Single  # (draws, T) the log variance less its level
    noise: Single  # (draws, n) each row's variance
    effective: Array  # of theta, then of the steps, then of the number of jumps
    mixing: Mixing
    sizes: Array  # (parameters,) of the Metropolis steps
    pace: Array  # (draws, drifts, 1 or T) in single precision, as are the next two
    steps: Array  # (draws, drifts) the sd of the steps in each drift's log variance
    jumps: Array  # (draws, 0 or MAX_JUMPS, 1 + m)


def stream(seed: int, *purpose: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64([seed, *purpose]))


def new_chains(system: System, random: np.random.Generator) -> Chains:
    """From random points, so that chains which agree have forgotten where they began."""
    chains, scales = Chains(system, random), system.prior[DRIFT_SCALE:]
    typical, drifts = (
        np.minimum(scales, 1.0),
        slice(DRIFT, DRIFT + len(scales)),
    )  # a vague prior is no place to start
    for theta, pace, steps in zip(chains.theta, chains.pace, chains.steps, strict=True):
        theta[LEVEL] = system.typical_level + random.normal()
        theta[VOLATILITY] = 0.0 if system.volatility == CONSTANT else random.uniform(0.03, 0.3)
        theta[PERSISTENCE] = random.uniform(0.5, 0.95) if system.volatility == REVERTING else 1.0
        theta[FREEDOM] = random.uniform(4, 20) if system.fat else np.inf
        theta[drifts] = typical * random.uniform(0.05, 1.5, len(scales))
        guesses = np.eye(1, system.lags)[0] * random.uniform(0.0, 0.9)
        theta[drifts.stop :] = np.where(np.isnan(system.partials), guesses, system.partials)
        for j in system.paced:  # a walk as rough as its steps say
            steps[j] = random.uniform(0.03, 0.3) * min(1, math.sqrt(100 / system.periods))
            pace[j] = np.exp(np.cumsum(random.normal(0, steps[j] / 2, system.periods)))
            pace[j] /= np.sqrt(np.mean(pace[j] ** 2))
    sizes = chains.sizes
    sizes[:], sizes[:, drifts] = 0.2, 0.4 * np.sqrt(typical)
    sizes[:, [VOLATILITY, STRETCH]], sizes[:, [FREEDOM, BUMP]] = 0.1, 1.0
    return chains


def _spaced(count: int, most: int) -> Integers:
    return np.unique(np.linspace(0, count - 1, most).round().astype(np.intp))


def watched_points(system: System, points: int = WATCHED_POINTS) -> Integers:
    """(points, 2) periods and states."""
    k = len(system.rows.names)
    periods = _spaced(system.periods, max(points // k, 4))
    return np.array([(t, j) for t in periods for j in range(k)], dtype=np.intp)


def burn_in(chains: Chains, sweeps: int) -> None:
    for tuning in TUNING:
        chains.run(sweeps // len(TUNING), np.zeros((0, 2), dtype=np.intp), tuning=tuning)
        if tuning != TUNING[-1]:
            _plan(chains)


def _plan(chains: Chains, quantile: float = 0.5) -> None:
    chains.plan(float(np.median(chains.noise_shares(quantile))))
    # Jumps wait for the first plan: before the tails have settled, two could fence in an outlier and stick.
    if len(chains.system.jumpers):
        chains.jump_moves = JUMP_MOVES + round(np.count_nonzero(chains.slots[:, :, 0]) / CHAINS)


class _Records:
    """The chains' records, (chains, draws, any), split into their parts."""

    def __init__(self, chains: Chains, length: int) -> None:
        self.chains, self.length, self.watched = chains, length, watched_points(chains.system)
        widths = (*chains.widths, len(self.watched))
        self.parts = [
            np.empty((CHAINS, length, width), kind) for width, kind in zip(widths, "dfffd", strict=True)
        ]

    def fill(self, begin: int, thin: float) -> int:
        """From draw `begin` on, with about `thin` sweeps for each. Returns the sweeps that were made."""
        edges, sweeps = np.cumsum(self.chains.widths), 0
        piece, whole = max(PIECE_NUMBERS // (CHAINS * int(edges[-1])), 2), int(thin)
        for at in range(begin, self.length, piece):
            count = min(piece, self.length - at)
            made = math.ceil(count * thin / whole)
            records = self.chains.run(made * whole, self.watched, whole)[_spaced(made, count)]
            for part, values in zip(self.parts, np.split(records, edges, axis=1), strict=True):
                part[:, at : at + count] = values.transpose(2, 0, 1)
            sweeps += CHAINS * made * whole
        return sweeps

    def thin_out(self) -> int:
        """Make room for a longer run. Returns how many draws stay."""
        staying = _spaced(self.length, round(self.length / GROWTH))
        for part in self.parts:
            part[:, : len(staying)] = part[:, staying]
        return len(staying)

    def kept(self, sweeps: int) -> Kept:
        theta, x, _, motion, path = self.parts
        system = self.chains.system
        pace, steps, jumps = parts_of(system, motion)
        theta[:, :, DRIFT : DRIFT + len(system.drifts)] *= pace.any(axis=3)  # 0 where it is switched off
        parameters = np.dstack([theta, steps, np.count_nonzero(jumps[..., 0], axis=2)])
        parameters[:, :, FREEDOM] = 1 / parameters[:, :, FREEDOM]
        volatility = np.log(
            np.exp(theta[:, :, LEVEL, None] + x[:, :, _spaced(x.shape[2], 12)]) + system.floor
        )
        effective, r_hat = effective_draws_and_r_hat(np.concatenate([parameters, volatility, path], axis=2))
        draws, points = theta.shape[0] * theta.shape[1], path.shape[2]
        worst = float(effective[-points:].min()), float(effective[:-points].min()), float(r_hat.max())
        thetas, xs, noises, motions = (part.reshape(draws, part.shape[2]) for part in self.parts[:4])
        sizes = self.chains.sizes.mean(axis=0)
        effective, mixing = effective[: parameters.shape[2]], Mixing(sweeps, draws, *worst)
        return Kept(thetas, xs, noises, effective, mixing, sizes, *parts_of(system, motions))


def sample(system: System, settings: Settings) -> Kept:
    """Every limit counts work and not seconds, so that the draws are the same on a busy machine."""
    rows = max(len(system.y), system.periods)
    most = min(MOST_DRAWS, MAX_KEPT_NUMBERS // (rows + len(system.paced) * system.periods))
    draws = max(min(settings.draws or DEFAULT_DRAWS, most), FEWEST_DRAWS)
    length = -(-draws // (2 * CHAINS)) * 2
    chains = new_chains(system, stream(settings.seed, 0))
    thin = FIRST_THIN if rows < LONG_ROWS else LONG_FIRST_THIN
    records, aim = _Records(chains, length), PATH_SHARE * draws
    sweeps, begin = CHAINS * round(BURN_IN * thin), 0
    burn_in(chains, sweeps // CHAINS)
    while True:
        sweeps += records.fill(begin, thin)
        kept = records.kept(sweeps)
        if kept.mixing.reaches(max(aim * min(PATIENCE / thin, 1), min(aim, LEAST_EFFECTIVE))):
            return kept
        spent = sweeps * rows * (system.Z.shape[1] + 10) ** 2
        if thin >= MAX_THIN or GROWTH * spent > _work_allowed(system, kept.mixing, thin):
            if kept.mixing.reaches(LEAST_EFFECTIVE):
                return kept
            raise InputError(_not_mixed(chains, kept.mixing))
        if kept.mixing.r_hat > UNSETTLED and thin <= PATIENCE:  # so far it was all burn-in
            burn_in(chains, BURN_IN * len(TUNING))
            sweeps, begin = sweeps + CHAINS * BURN_IN * len(TUNING), 0
            thin *= GROWTH
        else:
            begin = records.thin_out()
        thin *= GROWTH
        if thin > PATIENCE / 2:
            _plan(chains, FAINTEST_ROWS)


def _work_allowed(system: System, mixing: Mixing, thin: float) -> float:
    usual = MAX_WORK / (2 if len(system.jumpers) or len(system.paced) else 1)  # their sweeps cost more
    if mixing.r_hat > HOPELESS and thin > PATIENCE:
        return min(GROWTH * FELT_WORK, usual)
    return usual if mixing.r_hat > UNSETTLED or mixing.reaches(LEAST_EFFECTIVE) else GRACE * usual


def _not_mixed(chains: Chains, mixing: Mixing) -> str:
    system, why = chains.system, "its four runs give different answers"
    still = float(np.mean(np.diff(system.rows.y[system.rows.observed]) == 0))
    if still > STILL_SHARE:
        why = f"y stands still in {still:.0%} of the periods, which have no noise to measure"
    elif chains.noise_shares(FAINTEST_ROWS).min() < EXACT_SHARE:
        why = "the drift can fit some periods almost exactly"
    simpler = '"volatility", "constant"' if system.volatility == CHANGING else '"tails", "normal"'
    fewest = min(mixing.effective_draws, mixing.parameter_effective_draws)
    return (
        f'The simulation for q = "bayes" has not settled (R-hat {mixing.r_hat:.2f}, {fewest:.0f} effective '
        f"draws): {why}. Try {simpler}, fewer regressors, or changes in place of levels."
    )


def resume(system: System, settings: Settings, earlier: System, kept: Kept) -> Kept:
    """Short chains from the last draws for `earlier`, whose rows must be the first of these."""
    chains = Chains(system, stream(settings.seed, 1, len(system.y)))
    last = np.arange(len(kept.theta)).reshape(CHAINS, -1)[:, -1]
    theta, drifts = chains.theta, slice(DRIFT, DRIFT + len(system.drifts))
    ratio, longer = earlier.drift_units / system.drift_units, ((0, 0), (0, system.periods - earlier.periods))
    theta[:], chains.sizes[:], chains.x[:] = (
        kept.theta[last],
        kept.sizes,
        np.pad(kept.x[last], longer, "edge"),
    )
    theta[:, drifts] *= ratio
    chains.sizes[:, drifts] *= np.sqrt(ratio)
    theta[:, LEVEL] += 2 * np.log(earlier.unit / system.unit)
    if len(system.jumpers):
        chains.pace[:], chains.slots[:] = kept.pace[last], kept.jumps[last]
        theta[:, drifts] = np.where(theta[:, drifts] > 0, theta[:, drifts], system.prior[DRIFT_SCALE:])
    for j in system.paced:
        pace = np.pad(kept.pace[last, j].astype(float), longer, "edge")
        size = np.sqrt(np.mean(pace**2, axis=1))
        chains.pace[:, j] = np.maximum(pace / size[:, None], np.finfo(np.float32).tiny)
        chains.steps[:, j] = kept.steps[last, j]
        theta[:, DRIFT + j] *= size
    _plan(chains)
    records = _Records(chains, FOLLOWING_DRAWS // CHAINS)
    chains.run(FOLLOWING_BURN_IN, records.watched, tuning=TUNING[-1])
    return records.kept(CHAINS * FOLLOWING_BURN_IN + records.fill(0, 1))
