"""Simulation-based calibration of q = "bayes" (Talts, Betancourt, Simpson, Vehtari and Gelman 2018).

Data are drawn from the prior. If the sampler is right, each true value is equally likely to fall at any
quantile of its posterior.
"""

from dataclasses import dataclass, replace

import numpy as np
from scipy import stats

from benchmarks.timing import print_table
from tvp_engine.bayes.posterior import sampled
from tvp_engine.model.bayes_options import Priors, Settings
from tvp_engine.model.from_python import Options
from tvp_engine.model.regression import specify
from tvp_engine.support.data import Array

PERIODS, SAMPLES, DRAWS = 40, 500, 200
FREEDOM = (2.0, 0.2)


@dataclass(frozen=True)
class Case:
    volatility: str
    tails: str
    structure: tuple[str, ...]
    drift_scales: tuple[float, ...]
    log_variance: tuple[float, float] = (0.0, 1.0)
    volatility_scale: float = 0.3
    rows_each: int = 1
    jump_sd: float | None = None
    drift_volatility: str = "constant"


CASES = {
    "the default model": Case("changing", "fat", ("rw", "rw"), (0.3, 0.2)),
    "faint noise": Case("changing", "fat", ("rw", "rw"), (1.0, 0.5), (-4.0, 2.0)),
    "a weighted panel": Case("ar1", "normal", ("constant", "rw"), (0.0, 0.2), (0.0, 1.0), 0.5, 2),
    "a smooth slope": Case("constant", "fat", ("rw", "smooth"), (0.3, 0.02)),
    "jumps": Case("changing", "fat", ("rw", "rw"), (0.15, 0.1), jump_sd=3.0),
    "changing drift": Case("changing", "fat", ("rw", "rw"), (1.0, 0.5), drift_volatility="changing"),
}
# These are too slow for the tests.
MORE_CASES = {
    "jumps, 5 coefficients": Case("constant", "fat", ("rw",) * 5, (0.1,) * 5, jump_sd=3.0),
    "jumps, a weighted panel": Case("ar1", "normal", ("constant", "rw"), (0, 0.1), (0, 1), 0.5, 3, 3.0),
    "changing drift, a panel with a smooth slope": Case(
        "constant", "normal", ("rw", "smooth"), (0.5, 0.05), rows_each=3, drift_volatility="changing"
    ),
}


def _log_variances(case: Case, step: float, persistence: float, random: np.random.Generator) -> Array:
    swings = np.zeros(PERIODS + 1)
    if case.volatility == "ar1":
        swings[0] = random.normal(0, step / np.sqrt(1 - persistence**2))
    for t in range(1, len(swings) if case.volatility != "constant" else 0):
        swings[t] = persistence * swings[t - 1] + random.normal(0, step)
    return random.normal(*case.log_variance) + swings


def _paces(case: Case, random: np.random.Generator) -> tuple[Array, Array]:
    """(periods, k) the multiples of each drift's sd, and (k,) the sd of the steps in their log squares."""
    k = len(case.structure)
    if case.drift_volatility == "constant":
        return np.ones((PERIODS + 1, k)), np.zeros(k)
    steps = np.abs(random.normal(0, 0.3, k))
    paces = np.exp(np.cumsum(random.normal(0, steps, (PERIODS + 1, k)), axis=0) / 2)
    return paces / np.sqrt(np.mean(paces[:-1] ** 2, axis=0)), steps


def _jumps(case: Case, sds: Array, random: np.random.Generator) -> tuple[Array, int]:
    """(periods, k) the sum of the jumps so far, and their number within the sample."""
    odds, able = 0.5 ** np.arange(11), np.flatnonzero(case.drift_scales)
    count, jumps = int(random.choice(11, p=odds / odds.sum())), np.zeros((PERIODS + 1, len(sds)))
    dates = random.integers(1, PERIODS, count).tolist()
    if random.random() < (count + 1) / (2 * (PERIODS - 1)):
        dates.append(PERIODS)
    for date in dates:
        moved = able if random.random() < 0.25 else random.choice(able, 1)
        jumps[date, moved] += random.normal(0, sds[moved])
    return np.cumsum(jumps, axis=0), count


def quantiles_of_truth(case: Case, seed: int, assumed: Case | None = None) -> dict[str, float]:
    """For one sample from `case`. `assumed` gives the sampler other priors, which should show."""
    random, k, each = np.random.default_rng(seed), len(case.structure), case.rows_each
    sds, step = np.abs(random.normal(0, case.drift_scales)), abs(random.normal(0, case.volatility_scale))
    persistence = 2 * random.beta(5, 1.5) - 1 if case.volatility == "ar1" else 1.0
    freedom = 2 + random.gamma(FREEDOM[0], 1 / FREEDOM[1]) if case.tails == "fat" else 1e12
    if case.jump_sd:
        sds *= random.random(k) >= 0.25
    paces, pace_steps = _paces(case, random)
    steps = np.cumsum(random.normal(0, sds * paces), axis=0)
    smooth = np.array(case.structure) == "smooth"
    path = random.standard_normal(k) + np.where(smooth, np.cumsum(steps, axis=0), steps)
    scales = np.exp(_log_variances(case, step, persistence, random) / 2)
    X = np.column_stack([np.ones((PERIODS + 1) * each), random.normal(1, 1, ((PERIODS + 1) * each, k - 1))])
    weights = random.uniform(0.2, 5, len(X)) if each > 1 else np.ones(len(X))
    noise = random.standard_t(freedom, len(X)) * np.repeat(scales, each)
    count, seen = 0, np.delete(np.arange(PERIODS * each), np.s_[10 * each : 13 * each])
    if case.jump_sd:
        jumps, count = _jumps(case, case.jump_sd / np.sqrt(weights[seen] @ X[seen] ** 2 / len(seen)), random)
        path += jumps
    y = (X * np.repeat(path, each, axis=0)).sum(axis=1) + noise / np.sqrt(weights)
    coming = X[-1] @ path[-1] + noise[-1] / np.sqrt(weights[-1 - each])
    y[10 * each : 13 * each] = np.nan

    used, n = assumed or case, PERIODS * each
    options: Options = {"structure": case.structure, "b0": 0.0, "p0": 1.0, "weights": weights[:n]}
    regression = specify(y[:n], X[:n], "bayes", None, options | {"time": np.arange(n) // each})
    priors = Priors(None, used.log_variance, used.volatility_scale, FREEDOM, jump_sd=used.jump_sd)
    settings = Settings(used.volatility, used.tails, used.drift_scales, DRAWS, seed, priors)
    settings = replace(settings, jumps=bool(used.jump_sd), drift_volatility=used.drift_volatility)
    found = sampled(regression, settings)
    paths, volatility = found.paths(DRAWS, seed), found.volatility_draws(DRAWS)
    true_sd = scales * np.sqrt(freedom / (freedom - 2))
    pairs = {
        "first constant": (paths[0, 0], path[0, 0]),
        "slope in a gap": (paths[11, 1], path[11, 1]),
        "last slope": (paths[-1, 1], path[-2, 1]),
        "slope's drift": (found.drift_draws(DRAWS)[1], sds[1]),
        "first volatility": (volatility[0], true_sd[0]),
        "last volatility": (volatility[-1], true_sd[-2]),
    }
    truths = {"volatility step": step, "volatility persistence": persistence, "degrees of freedom": freedom}
    truths |= {"number of jumps": count, "drift volatility step x1": pace_steps[0]}
    pairs |= {name: (draws, truths[name]) for name, draws in found.noise_draws().items() if name in truths}
    quantiles = {
        name: float(
            (np.sum(draws < truth) + random.random() * (1 + np.sum(draws == truth))) / (len(draws) + 1)
        )
        for name, (draws, truth) in pairs.items()
    }
    return quantiles | {"next y": float(found.forecast(X[-1:]).cdf(np.array([coming]))[0])}


def calibrate(case: Case, samples: int, assumed: Case | None = None) -> dict[str, Array]:
    found = [quantiles_of_truth(case, seed, assumed) for seed in range(samples)]
    return {name: np.array([each[name] for each in found]) for name in found[0]}


def p_value(quantiles: Array) -> float:
    """Neyman's smooth test of uniformity, which sees a shift and a spread that is too wide or too narrow."""
    u = 2 * quantiles - 1
    return float(stats.chi2.sf(len(u) * (3 * u.mean() ** 2 + 5 * (1.5 * u * u - 0.5).mean() ** 2), 2))


def _row(name: str, case: Case) -> list[str]:
    found = calibrate(case, SAMPLES)
    held = [100 * np.mean(np.abs(each - 0.5) < 0.45) for each in found.values()]
    lowest, worst = min((p_value(each), what) for what, each in found.items())
    return [name, str(len(found)), f"{min(held):.0f} to {max(held):.0f}", f"{lowest:.3f} ({worst})"]


def run() -> None:
    header = ["model", "quantities", "90% intervals held, %", "lowest p-value"]
    print_table(header, (_row(name, case) for name, case in (CASES | MORE_CASES).items()))
