"""The engine beside statsmodels, on the same data, with the answers compared."""

import re
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any, NamedTuple

import numba
import numpy as np
from statsmodels.regression.recursive_ls import RecursiveLS
from statsmodels.regression.rolling import RollingOLS

import tvp_engine
from benchmarks import peer
from benchmarks.timing import DRIFT, best_times, duration, in_new_process, print_table, require, sample
from tvp_engine.solvers import band
from tvp_engine.support.data import Array

Paths = Callable[[], tuple[Array, ...]]
WINDOW = 250
FITTED_SAMPLES = 6  # the length of either search varies much between samples
# Freeing a block this large makes glibc keep its memory from then on, which spares statsmodels page faults.
KEPT_BYTES = 30_000_000


class Race(NamedTuple):
    ours: Callable[[], object]
    theirs: Callable[[], object]
    difference: float


def _paths(ours: Paths, theirs: Paths, start: int = 0) -> Race:
    gap = max(
        float((np.abs(mine - other)[start:] / np.abs(other[start:]).max(axis=0)).max())
        for mine, other in zip(ours(), theirs(), strict=True)
    )
    require(gap < 1e-6, f"a result differs from statsmodels by {gap:.1e}")
    return Race(ours, theirs, gap)


def _smoothing(y: Array, X: Array, **options: Any) -> Race:
    q = np.full(X.shape[1], DRIFT)
    return _paths(
        lambda: ((result := tvp_engine.smooth(y, X, q, 1.0, **options)).coef, result.se),
        lambda: peer.smooth(y, X, q, 1.0, **options),
    )


def _filtering(y: Array, X: Array) -> Race:
    q = np.full(X.shape[1], DRIFT)
    return _paths(
        lambda: ((result := tvp_engine.kalman_filter(y, X, q, 1.0)).coef, result.se),
        lambda: peer.kalman_filter(y, X, q, 1.0),
        start=10,
    )


def _gain(y: Array, X: Array) -> Race:
    q, middle = np.full(X.shape[1], DRIFT), len(y) // 2
    return _paths(
        lambda: ((y @ tvp_engine.gain(y, X, q, middle, 1.0).weights)[None],),
        lambda: (peer.smooth(y, X, q, 1.0)[0][middle - 1 : middle],),
    )


def _fitting(y: Array, X: Array) -> Race:
    lead = tvp_engine.fit(y, X).loglik - peer.fit(y, X).llf
    require(lead > -1e-8, f"the fit's log-likelihood is {-lead:.1e} lower than statsmodels'")
    return Race(lambda: tvp_engine.fit(y, X), lambda: peer.fit(y, X), lead)


def _rolling(y: Array, X: Array) -> Race:
    return _paths(
        lambda: ((result := tvp_engine.rolling_ls(y, X, WINDOW)).coef, result.se),
        lambda: ((result := RollingOLS(y, X, WINDOW).fit()).params, result.bse),
        WINDOW,
    )


def _recursive(y: Array, X: Array) -> Race:
    return _paths(
        lambda: ((result := tvp_engine.recursive_ls(y, X)).coef, result.innovation[:, None]),
        lambda: ((result := RecursiveLS(y, X).fit()).filtered_state.T, result.forecasts_error.T),
        start=10,
    )


# The work, its rows and columns, and the target.
RACES: list[tuple[str, Callable[[Array, Array], Race], int, int, int]] = [
    ("`smooth`", _smoothing, 610, 1, 15),
    ("`smooth`", _smoothing, 250, 5, 10),
    ("`smooth`", _smoothing, 5000, 5, 25),
    ("`smooth`", _smoothing, 100_000, 5, 12),
    ("`smooth`", _smoothing, 2000, 20, 5),
    ("`smooth` with a prior", partial(_smoothing, p0=10.0), 5000, 5, 15),
    ("`smooth` with phi = 0.95", partial(_smoothing, phi=0.95), 5000, 5, 8),
    ("`kalman_filter`", _filtering, 5000, 5, 10),
    ("`gain`, beside its smoother", _gain, 5000, 5, 15),
    ("`fit`", _fitting, 200, 3, 3),
    ("`fit`", _fitting, 200, 6, 3),
    ("`fit`", _fitting, 600, 3, 3),
    ("`fit`", _fitting, 5000, 5, 10),
    ("`rolling_ls`", _rolling, 5000, 5, 10),
    ("`recursive_ls`", _recursive, 5000, 5, 10),
]


def measure(number: int) -> None:
    """Prints the mean times, the least ratio, the ratio once memory is kept, and the largest difference."""
    _, prepare, rows, columns, _ = RACES[number]
    races = [
        prepare(*sample(rows, columns, seed)) for seed in range(FITTED_SAMPLES if prepare is _fitting else 1)
    ]

    def times() -> Array:
        return np.array([best_times(race.ours, race.theirs, seconds=1.5 / len(races)) for race in races]).T

    mine, other = times()
    np.empty(KEPT_BYTES, dtype=np.uint8)
    later = times().sum(axis=1)
    print(
        mine.mean(),
        other.mean(),
        min(other / mine),
        later[1] / later[0],
        max(race.difference for race in races),
    )


def _rows() -> Iterator[list[str]]:
    """Each in a new process, or statsmodels' time would depend on the rows before."""
    for number, (work, prepare, rows, columns, target) in enumerate(RACES):
        mine, other, least, later, difference = in_new_process(
            f"from benchmarks.engine import measure; measure({number})"
        )
        ratio, agreement = f"{other / mine:.1f}", f"{difference:.0e}"
        if prepare is _fitting:
            ratio, agreement = f"{ratio} (least {least:.1f})", f"likelihood {difference:+.0e}"
        yield [
            f"{work}, {rows:,} x {columns}",
            duration(mine),
            duration(other),
            ratio,
            str(target),
            f"{later:.1f}",
            agreement,
        ]


def _vector_operations(function: Any, *arguments: Any) -> int:
    """numba does not show the code of a cached kernel, so it is compiled afresh."""
    fresh = numba.njit(error_model="numpy")(function.py_func)
    fresh(*arguments)
    return len(re.findall(r"fmul contract <4 x double>", fresh.inspect_llvm(fresh.signatures[0])))


def _check_vectors() -> None:
    y, X = sample(30, 20)
    order, work, factor = np.arange(20), np.zeros((25, 24)), np.empty((600, 24))
    variances = np.ones((1, 20)), np.ones(1)
    outputs = np.zeros(30), np.zeros(30), np.zeros(20), factor, np.empty((0, 0))
    down = _vector_operations(band._eliminate, y, X, np.arange(31), *variances, order, order, work, *outputs)
    back = _vector_operations(band._substitute, factor, order, 0 * work, X.copy(), X.copy())
    require(down > 0 and back > 0, "the band solver's inner loops are not vectorised")
    print("\nThe inner loops of both passes of the band solver are vector instructions.")


def run() -> None:
    print_table(
        ["work", "ours", "statsmodels", "times faster", "target", "with memory kept", "largest difference"],
        _rows(),
    )
    _check_vectors()
