"""`python -m benchmarks.made_lags`: how often a hand-made lag is missed, and how often one is imagined."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import permutations

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.timing import ROOT, print_table
from tvp_engine.model.made_lags import MadeLag, lags_among_regressors
from tvp_engine.model.sample import arrange
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array

SAMPLES = 300
Pair = tuple[Array, Array]
Random = np.random.Generator


def verdict(y: Array, x: Array) -> MadeLag | None:
    """By the values alone: the header says nothing."""
    return lags_among_regressors(y, "y", arrange(Model(y, x[:, None], x_names=("z",)))).get(0)


def _series(random: Random, rows: int, root: float) -> Array:
    return 5 + lfilter([1], [1, -root], random.standard_normal(rows))


def _without(count: int, y: Array, x: Array, random: Random) -> Pair:
    kept = np.delete(np.arange(len(y)), random.choice(len(y), count, replace=False))
    return y[kept], x[kept]


DAMAGE: dict[str, Callable[[Array, Array, Random], Pair]] = {
    "four rows deleted": lambda y, x, random: _without(4, y, x, random),
    "a tenth of the rows deleted": lambda y, x, random: _without(len(y) // 10, y, x, random),
    "one value revised": lambda y, x, random: (y + (np.arange(len(y)) == 20), x),
    "rounded to one decimal": lambda y, x, random: (y, x.round(1)),
    "rounded to whole numbers": lambda y, x, random: (y, x.round()),
    "other units": lambda y, x, random: (y, (x - x.mean()) / 100),
    "every value revised": lambda y, x, random: (y + 0.1 * random.standard_normal(len(y)), x),
}


def damaged(kind: str, samples: int = SAMPLES) -> Iterator[Pair]:
    for seed in range(samples):
        random = np.random.default_rng(seed)
        lag, rows = int(random.choice([1, 2, 4])), int(random.choice([40, 100, 250]))
        y = _series(random, rows + lag, float(random.choice([0, 0.6, 0.95, 1])))
        yield DAMAGE[kind](y[lag:], y[:-lag], random)


def _seasonal(y: Array, x: Array, random: Random) -> Pair:
    pattern = np.resize(10 * random.standard_normal(4), len(y))
    return y + pattern, x + np.roll(pattern, 1)


ORDINARY: dict[str, Callable[[Array, Array, Random], Pair]] = {
    "unrelated and persistent": lambda y, x, random: (y, x),
    "the same, in whole numbers": lambda y, x, random: ((y / 2).round(), (x / 2).round()),
    "a common trend": lambda y, x, random: (y + 3 * np.arange(len(y)), x + 3 * np.arange(len(y))),
    "y follows it closely": lambda y, x, random: (x + 0.1 * random.standard_normal(len(y)), x),
    "it adjusts to past y": lambda y, x, random: (y, lfilter([0, 0.5], [1, -0.5], y) + 0.2 * x),
    "a shifted seasonal pattern": _seasonal,
}


def ordinary(kind: str, samples: int = SAMPLES) -> Iterator[Pair]:
    for seed in range(samples):
        random = np.random.default_rng(seed)
        rows, root = int(random.choice([40, 100, 250])), float(random.choice([0.9, 0.98, 1]))
        yield ORDINARY[kind](_series(random, rows, root), _series(random, rows, root), random)


def real() -> Iterator[Pair]:
    """Every pair of US series, in levels and in changes, over the whole sample and over each 60 periods."""
    for name in ("us_quarterly", "us_monthly"):
        table = pd.read_csv(ROOT / "workbook_templates" / "data" / f"{name}.csv", index_col=0).dropna()
        for values in (table.to_numpy(), table.diff().dropna().to_numpy()):
            for part in (values, *np.array_split(values, len(values) // 60)):
                yield from permutations(part.T, 2)


def shares(pairs: Iterator[Pair]) -> list[float]:
    """Taken for a lag, in doubt, and taken for none."""
    counts = Counter(found and found.is_sure for found in (verdict(*pair) for pair in pairs))
    return [counts[each] / counts.total() for each in (True, False, None)]


def run() -> None:
    cases = {f"a lag: {kind}": damaged(kind) for kind in DAMAGE}
    cases |= {f"no lag: {kind}": ordinary(kind) for kind in ORDINARY} | {"no lag: US series": real()}
    rows = ([name, *(f"{each:.1%}" for each in shares(pairs))] for name, pairs in cases.items())
    print_table(["the column is", "taken for a lag", "in doubt", "taken for none"], rows)


if __name__ == "__main__":
    run()
