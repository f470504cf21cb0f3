"""How often the sampler gives up on badly specified models, and whether giving up early loses any."""

import time
from collections.abc import Callable, Iterator
from unittest import mock

import numpy as np
import pandas as pd

from benchmarks.timing import ROOT, duration, print_table
from tvp_engine.bayes import sampling
from tvp_engine.bayes.posterior import sampled
from tvp_engine.errors import InputError
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify
from tvp_engine.support.data import Array

Sample = tuple[Array, Array]
SAMPLES = 30


def levels(random: np.random.Generator) -> Sample:
    """Up to four US monthly series in levels, with no lag."""
    data = pd.read_csv(ROOT / "workbook_templates/data/us_monthly.csv", index_col=0)
    values = data[random.choice(data.columns, random.integers(1, 5), replace=False)].dropna().to_numpy()
    values = values[-random.choice([240, 500, 900]) :]
    return values[:, 0], values[:, 1:]


def policy_rate(random: np.random.Generator) -> Sample:
    """It moves in one period in ten, by quarter points."""
    steps = 0.25 * random.integers(-2, 3, 400) * (random.random(400) < 0.1)
    return 5 + steps.cumsum(), random.standard_normal((400, 2)).cumsum(axis=0)


def identity(random: np.random.Generator) -> Sample:
    """y is the sum of its parts, but for a discrepancy in a few rows."""
    X = random.standard_normal((400, 3)).cumsum(axis=0)
    return X.sum(axis=1) + random.standard_normal(400) * (random.random(400) < 0.3), X


def interpolated(random: np.random.Generator) -> Sample:
    """Annual figures, joined by straight lines into months."""
    y = np.interp(np.arange(400) / 12, np.arange(35), random.standard_normal(35).cumsum())
    return y, random.standard_normal((400, 2)).cumsum(axis=0)


def peg(random: np.random.Generator) -> Sample:
    """An exchange rate that is fixed to a basket, and then floats."""
    X = 1 + random.normal(0, 0.02, (400, 2)).cumsum(axis=0)
    return X @ [0.6, 0.4] + (random.normal(0, 0.02, 400) * (np.arange(400) > 200)).cumsum(), X


WORLDS: list[Callable[[np.random.Generator], Sample]] = [levels, policy_rate, identity, interpolated, peg]


def _settles(y: Array, X: Array, settings: Settings) -> tuple[bool, float]:
    start = time.process_time()
    regression = specify(y, X if X.size else None, "bayes", None, {"const": True})
    try:
        sampled(regression, settings)
    except InputError:
        return False, time.process_time() - start
    return True, time.process_time() - start


def _rows() -> Iterator[list[object]]:
    for world in WORLDS:
        samples = [world(np.random.default_rng([1, seed])) for seed in range(SAMPLES)]
        found = [_settles(*each, Settings()) for each in samples]
        refused = [
            (each, seconds) for each, (settles, seconds) in zip(samples, found, strict=True) if not settles
        ]
        with mock.patch.object(sampling, "HOPELESS", np.inf):
            patient = [_settles(*each, Settings()) for each, _ in refused]
        yield [
            world.__name__,
            len(refused),
            sum(settles for settles, _ in patient),
            ", ".join(
                f"{now:.1f} ({then:.1f})" for (_, now), (_, then) in zip(refused, patient, strict=True)
            ),
            sum(_settles(*each, Settings("constant"))[0] for each, _ in refused),
            duration(max(seconds for _, seconds in found)),
        ]


def run() -> None:
    header = [f"{SAMPLES} samples of", "refused", "would have settled", "seconds (with no early stop)"]
    print_table([*header, 'settle with "constant"', "longest wait"], _rows())
