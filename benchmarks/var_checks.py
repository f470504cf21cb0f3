"""The VAR: the coverage of its bands, and its distance from two R packages.

The R packages' data and recorded results are not ours to ship. `TVP_SHARED_DIR` names a folder that has
them in `reference/bayes/`; without it those rows are left out.
"""

import os
from pathlib import Path

import numpy as np
import pandas as pd

import tvp_engine
from benchmarks.timing import print_table
from tvp_engine.autoregressions import Autoregression
from tvp_engine.model.from_python import Drift
from tvp_engine.support.data import Array

DATES, HORIZON, TRAINING = ("1975Q1", "1981Q3", "1996Q1"), 20, 40
SAMPLES, PERIODS, LEVEL = 40, 200, 0.9
LAG_MATRIX = np.array([[0.6, 0.1, -0.1], [0.1, 0.5, 0.1], [0.2, -0.1, 0.5]])
# The sd of a step in each lag coefficient, same-period effect and log volatility; and more on the own lags.
WORLDS = {
    "nothing moves": (0.0, 0.0, 0.0, 0.0),
    "volatility moves": (0.0, 0.0, 0.06, 0.0),
    "the same, very persistent": (0.0, 0.0, 0.06, 0.3),
    "all moves": (0.008, 0.03, 0.06, 0.0),
}


def reference(name: str) -> pd.DataFrame | None:
    path = Path(os.environ.get("TVP_SHARED_DIR", ""), "reference", "bayes", f"{name}.csv")
    return pd.read_csv(path) if "TVP_SHARED_DIR" in os.environ and path.exists() else None


def simulated(
    random: np.random.Generator, steps: tuple[float, ...], periods: int = PERIODS
) -> tuple[Array, ...]:
    """Y, and the true lag matrices and Cholesky factors. The system is stationary in every period."""
    while True:
        walks = [np.cumsum(step * random.standard_normal((periods, 3, 3)), axis=0) for step in steps[:3]]
        matrices = LAG_MATRIX + steps[3] * np.eye(3) + walks[0]
        if np.abs(np.linalg.eigvals(matrices)).max() < 0.97:
            break
    factors = (np.eye(3) + np.tril(0.4 + walks[1], -1)) * np.exp(walks[2][:, :1])
    Y = (factors @ random.standard_normal((periods, 3, 1)))[:, :, 0]
    for t in range(1, periods):
        Y[t] += 0.5 + matrices[t] @ Y[t - 1]
    return Y, matrices, factors


def coverage(world: str, q: Drift = "bayes", samples: int = SAMPLES) -> Array:
    """The shares held: of the responses at once, after 1 to 4 periods and 5 to 8; and of volatilities."""
    held = []
    for seed in range(samples):
        Y, matrices, factors = simulated(np.random.default_rng(seed), WORLDS[world])
        found = tvp_engine.autoregression(Y, 1, q, const=True)
        volatility, sds = found.volatility(LEVEL), np.linalg.norm(factors, axis=2)
        for t in (PERIODS // 4, PERIODS // 2, PERIODS - 1):
            true = np.array([np.linalg.matrix_power(matrices[t], h) @ factors[t] for h in range(9)])
            bands = found.impulse_bands(t + 1, 8, "cholesky", LEVEL)
            inside = (bands.lower <= true) & (true <= bands.upper)
            sizes = (volatility.lower[t] <= sds[t]) & (sds[t] <= volatility.upper[t])
            held.append(
                [inside[0][np.tril_indices(3)].mean(), inside[1:5].mean(), inside[5:].mean(), sizes.mean()]
            )
    return np.mean(held, axis=0)


def primiceri() -> pd.DataFrame | None:
    """From the first lag of the periods that bvarsv estimates: it spends the rows before on its prior."""
    data = reference("data_usmacro")
    return None if data is None else data.set_index("date").iloc[TRAINING:]


def beside_bvarsv(found: Autoregression) -> dict[str, list[float]]:
    """For each series: the correlation and median ratio of the shocks' sds; and for the responses to the
    rate, the mean and largest gap between the medians in bvarsv's posterior sds, and the bands' ratio."""
    sds, irf = reference("bvarsv_volatility"), reference("bvarsv_irf")
    assert sds is not None and irf is not None
    ours, rows = found.volatility(shock="cholesky").estimate.dropna(), {}
    bands = [found.impulse_bands(date, HORIZON, "cholesky", LEVEL) for date in DATES]
    for i, name in enumerate(ours):
        theirs = sds[sds.quantity == f"shock_sd_{name}"].set_index("at").q50
        known = pd.concat([irf[irf.quantity == f"irf_{name}_to_tbi_{date}"] for date in DATES])
        middle, width = np.hstack(
            [[each.estimate[:, i, -1], (each.upper - each.lower)[:, i, -1]] for each in bands]
        )
        gaps = (np.abs(middle - known.q50) / known.sd).dropna()
        widths = (width / (known.q95 - known.q05)).median()
        rows[name] = [
            ours[name].corr(theirs),
            (ours[name] / theirs).median(),
            gaps.mean(),
            gaps.max(),
            widths,
        ]
    return rows


def beside_connectedness(q: Drift) -> list[float]:
    """Our mean total index and theirs, the correlation of the paths, and the tables' largest gap."""
    data, path, table = (
        reference(name) for name in ("data_fx4", "connectedness_path", "connectedness_table")
    )
    assert data is not None and path is not None and table is not None
    found = tvp_engine.autoregression(data.set_index("date"), 1, q, const=True)
    total, theirs = found.spillover(10).total, path[path.row % 10 == 0].set_index("date").TCI
    ours = np.mean([found.spillover_table(date, 10) for date in theirs.index], axis=0)
    gap = np.abs(ours - table.iloc[:, 1:].to_numpy()).max()
    return [total[theirs.index].mean(), theirs.mean(), total.corr(theirs), gap]


def run() -> None:
    header = ["world", "q", "at once", "1 to 4 periods on", "5 to 8", "volatility"]
    print_table(
        header,
        (
            [world, f'`"{q}"`', *(f"{100 * each:.0f}" for each in coverage(world, q))]
            for world in WORLDS
            for q in ("bayes", "ml")
        ),
    )
    if (data := primiceri()) is None:
        print("\nTVP_SHARED_DIR does not hold the R packages' results, so they were not compared.")
        return
    header = [
        "series",
        "volatility: correlation",
        "ratio",
        "responses: mean gap",
        "largest gap",
        "ratio of bands",
    ]
    for prior in (None, 0):
        rows = beside_bvarsv(tvp_engine.autoregression(data, 2, "bayes", const=True, drift_prior=prior))
        named = {f"{name}, no drift" if prior == 0 else name: row for name, row in rows.items()}
        print_table(header, ([name, *(f"{each:.2f}" for each in row)] for name, row in named.items()))
    header = ["q", "our mean", "their mean", "correlation of the paths", "largest gap in the tables"]
    print_table(header, ([q, *(f"{each:.2f}" for each in beside_connectedness(q))] for q in ("bayes", "ml")))
