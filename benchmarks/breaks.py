"""What "jumps" and "drift_volatility" gain and cost, beside plain "bayes" on the same seeded samples."""

import os
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.timing import ROOT, print_table
from tvp_engine.bayes.posterior import Posterior, sampled
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify
from tvp_engine.support.data import Array

PERIODS, SEEDS, DRAWS, NEAR = 200, range(40), 400, 5
PLAIN, JUMPS = Settings(draws=DRAWS), Settings(draws=DRAWS, jumps=True)
CHANGING = Settings(draws=DRAWS, drift_volatility="changing")
# The sd of each coefficient's steps, then the jumps: a span of dates, and each coefficient's size.
MIDDLE = (50, 150)
WORLDS: dict[str, tuple[tuple[float, ...], list[tuple[tuple[int, int], tuple[float, ...]]]]] = {
    "constant": ((0, 0, 0), []),
    "slow": ((0, 0.05, 0), []),
    "fast": ((0, 0.3, 0), []),
    "all slow": ((0.03, 0.03, 0.03), []),
    "calm then fast": ((0, 0.3, 0), []),
    "jump 1": ((0, 0, 0), [(MIDDLE, (0, 1, 0))]),
    "jump 2": ((0, 0, 0), [(MIDDLE, (0, 2, 0))]),
    "jump 3": ((0, 0, 0), [(MIDDLE, (0, 3, 0))]),
    "two jumps": ((0, 0, 0), [((40, 80), (0, 2, 0)), ((120, 160), (0, -1.5, 0))]),
    "all jump": ((0, 0, 0), [(MIDDLE, (1.5, 1.5, -1.5))]),
    "slow, rough": ((0, 0.05, 0), []),
    "jump 2, rough": ((0, 0, 0), [(MIDDLE, (0, 2, 0))]),
    "jump 2, 8 coefficients": ((0,) * 8, [(MIDDLE, (0, 2, *[0] * 6))]),
}
FOR_CHANGING = ("constant", "slow", "calm then fast", "jump 2")


def world(name: str, seed: int) -> tuple[Array, Array, Array, list[int]]:
    """y, X, the true coefficients and the dates of the jumps. The noise has an sd of 1 unless it is rough."""
    random, (sds, jumps) = np.random.default_rng([25, seed]), WORLDS[name]
    X = np.column_stack([np.ones(PERIODS), random.standard_normal((PERIODS, len(sds) - 1))])
    noise, steps = random.standard_normal(PERIODS), random.normal(0, sds, X.shape)
    if name == "calm then fast":
        steps[: random.integers(*MIDDLE)] = 0.0
    dates = [int(random.integers(*span)) for span, _ in jumps]
    for date, (_, sizes) in zip(dates, jumps, strict=True):
        steps[date] += sizes
    if name.endswith("rough") and seed % 2:
        noise[random.permutation(PERIODS)[:10]] *= 10
    elif name.endswith("rough"):
        begin = random.integers(5, 155)
        noise[begin : begin + 40] *= 5
        X[begin : begin + 40, 1:] *= 2
    path = 0.5 + np.cumsum(steps, axis=0)
    return (X * path).sum(axis=1) + noise, X, path, dates


def _posterior(y: Array, X: Array | None, settings: Settings, const: bool = False) -> Posterior:
    return sampled(specify(y, X, "bayes", None, {"const": const}), settings)


def measure(name: str, settings: Settings, seeds: range = SEEDS) -> dict[str, float]:
    """Means over the samples. All but `squares` and `held by all` are of the first slope."""
    found = []
    for seed in seeds:
        y, X, path, dates = world(name, seed)
        posterior = _posterior(y, X, settings)
        (lower, upper), errors = posterior.band(), (posterior.mean - path) ** 2
        held = (lower <= path) & (path <= upper)
        own: dict[str, float] = {"squares": errors.mean(), "own squares": errors[:, 1].mean()}
        own |= {"held": held[:, 1].mean(), "width": (upper - lower)[:, 1].mean(), "held by all": held.mean()}
        if dates:
            own["near"] = np.mean([held[date - NEAR : date + NEAR, 1] for date in dates])
        if settings.jumps:
            own["dated"] = bool(np.convolve(posterior.jumps()[:, 1], np.ones(5)).max() > 0.5)
            own["breaks"] = len(posterior.breaks)
            own["windows right"] = sum(any(b.first <= t <= b.last for t in dates) for b in posterior.breaks)
            own["strong odds"] = posterior.odds(range(X.shape[1])) > 10
        found.append(own)
    return {key: float(np.mean([each[key] for each in found])) for key in found[0]}


def _row(name: str, plain: dict[str, float], other: dict[str, float]) -> list[str]:
    def pair(key: str, form: str, power: float = 1.0) -> str:
        return "/".join(format(each[key] ** power, form) for each in (plain, other) if key in each)

    ratio = f"{np.sqrt(other['squares'] / plain['squares']):.2f}"
    row = [name, pair("own squares", ".3f", 0.5), ratio, pair("held", ".0%"), pair("near", ".0%")]
    row += [pair("width", ".2f"), pair("dated", ".0%"), pair("breaks", ".2f"), pair("windows right", ".2f")]
    return [*row, pair("strong odds", ".0%")]


def _world_rows() -> Iterator[list[str]]:
    plain = {}
    for name in WORLDS:
        plain[name] = measure(name, PLAIN)
        yield _row(name, plain[name], measure(name, JUMPS))
    for name in FOR_CHANGING:
        yield _row(f"changing drift: {name}", plain[name], measure(name, CHANGING))


def _timed(y: Array, X: Array | None, settings: Settings, const: bool = False) -> tuple[Posterior, float]:
    """With the CPU seconds of a path and its bands."""
    start = time.process_time()
    found = _posterior(y, X, settings, const)
    found.band()
    return found, time.process_time() - start


def check_rows() -> Iterator[list[str]]:
    nile = pd.read_csv(ROOT / "workbook_templates/data/nile.csv").volume.to_numpy(float)
    runs = [_posterior(nile, None, Settings(seed=seed, jumps=True)) for seed in range(8)]
    yield ["Nile: a jump into 1899", f"{runs[0].jumps()[28, 0]:.2f}"]
    chances, means = (
        np.std([each.jumps() for each in runs], 0, ddof=1),
        np.std([e.mean for e in runs], 0, ddof=1),
    )
    yield [
        "Nile, sd over seeds: path, in sds; probability",
        f"{(means / runs[0].sd).max():.2f}; {chances.max():.3f}",
    ]
    for name in ("slow", "jump 2"):
        y, X, _, _ = world(name, 0)
        both = [[_timed(y, X, Settings(seed=s, jumps=jumps))[1] for jumps in (False, True)] for s in range(5)]
        yield [
            f"{name}: CPU seconds without and with jumps",
            "{:.2f}; {:.2f}".format(*np.median(both, axis=0)),
        ]
    if "TVP_SHARED_DIR" not in os.environ:  # the other series are not ours to ship
        return
    folder = Path(os.environ["TVP_SHARED_DIR"], "reference")
    rate = pd.read_csv(folder / "peers/real_interest.csv").real_rate.to_numpy()
    chances = _posterior(rate, None, Settings(jumps=True)).jumps()[:, 0]
    yield [
        "real interest, within two of rows 48 and 80",
        f"{chances[45:50].sum():.2f}, {chances[77:82].sum():.2f}",
    ]
    data = pd.read_csv(folder / "bayes/data_inflation.csv", index_col=0).to_numpy()
    found, seconds = _timed(data[:, 0], data[:, 1:], Settings(jumps=True), const=True)
    yield [
        "inflation regression: effective draws in 2 s",
        f"{2 * found.mixing.effective_draws / seconds:.0f}",
    ]
    chan = pd.read_csv(folder / "breaks/chan_ucsv.csv")
    inflation, later = 400 * np.diff(np.log(chan.pce_price_index)), chan.quarter.to_numpy()[1:] >= "1960"
    for tails, pace in (("normal", "constant"), ("normal", "changing"), ("fat", "changing")):
        found, seconds = _timed(inflation, None, Settings(tails=tails, drift_volatility=pace))
        gap = np.sqrt(np.mean((found.mean[:, 0] - chan.ucsv_trend.to_numpy()[1:])[later] ** 2))
        yield [f"from Chan's trend since 1960: {pace} drift, {tails} tails", f"{gap:.3f} in {seconds:.1f} s"]


def run() -> None:
    header = ["world", "error", "ratio", "band held", "near a jump", "width", "five-period sum above 0.5"]
    print_table([*header, "breaks listed", "whose window holds a jump", "odds above 10"], _world_rows())
    print_table(["check", "found"], check_rows())
