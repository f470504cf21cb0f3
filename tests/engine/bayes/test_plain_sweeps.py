"""Without numba the sampler is the same. A second process imports this file, so it imports little."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from tvp_engine.bayes import sampling
from tvp_engine.bayes.system import standardise
from tvp_engine.model.bayes_options import Settings
from tvp_engine.model.regression import specify

CASES = [
    ({}, Settings()),
    ({"structure": "smooth, rw, constant"}, Settings("constant")),
    ({"structure": "trend, constant, rw", "season": 3, "errors": "ar(2)"}, Settings("ar1")),
    ({}, Settings(jumps=True)),
    ({}, Settings(drift_volatility="changing")),
]


def few_sweeps():
    random, found = np.random.default_rng(0), []
    y, X = random.standard_t(4, 22), np.c_[np.ones(22), random.standard_normal((22, 2))]
    for options, settings in CASES:
        system = standardise(specify(y, X, "bayes", None, options), settings)
        chains = sampling.new_chains(system, sampling.stream(0))
        chains.plan(0.0)
        chains.jump_moves = 3 * settings.jumps
        found += chains.run(3, sampling.watched_points(system), 3, 0.1).ravel().tolist()
    return found


def test_plain_python_makes_the_same_sweeps():
    code = "from tests.engine.bayes.test_plain_sweeps import few_sweeps; print(*few_sweeps())"
    environment, root = os.environ | {"TVP_NO_NUMBA": "1"}, Path(__file__).parents[3]
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=root, env=environment, text=True)
    assert np.array(printed.split(), dtype=float) == pytest.approx(few_sweeps(), rel=1e-7)
