"""`python -m benchmarks.var_forecasts`: the VAR's 95% forecast bands on US data, out of sample.

PCE inflation, unemployment and the bill rate, with two lags, are estimated on the data up to every ninth
quarter from 1979Q2 to 2017Q3. It takes about five CPU minutes.
"""

import numpy as np
import pandas as pd

import tvp_engine
from benchmarks.timing import ROOT, print_table
from tvp_engine.model.from_python import Drift, Options
from tvp_engine.support.data import Array

AHEAD, LEVEL, DRAWS = np.array([4, 8, 20]), 0.95, 4000
MODELS: list[tuple[Drift, Options]] = [
    (0, {}),
    ("ml", {}),
    ("ml", {"drifting": "const"}),
    ("bayes", {}),
    ("bayes", {"volatility": "ar1"}),
    ("bayes", {"drifting": "const"}),
    ("bayes", {"drifting": "const", "volatility": "ar1"}),
]


def us_data() -> Array:
    table = pd.read_csv(ROOT / "workbook_templates" / "data" / "us_quarterly.csv")
    return np.column_stack([400 * np.log(table.pce).diff(), table.unemployment, table.tbill])[1:]


def record(Y: Array, q: Drift, options: Options) -> list[str]:
    """At each horizon the share held, the mean width and the mean interval score; then the share warned."""
    bands, warned, model = [], [], options | {"const": True}
    for end in range(len(Y) - AHEAD[-1], 80, -9):
        found = tvp_engine.autoregression(Y[:end], 2, q, **model).forecast(AHEAD[-1], LEVEL, DRAWS)
        bands.append([each[AHEAD - 1] for each in (found.lower, found.upper, Y[end:])])
        warned.append(bool(found.findings))
    lower, upper, outcome = np.moveaxis(np.array(bands), 1, 0)
    missed = np.maximum(lower - outcome, 0) + np.maximum(outcome - upper, 0)
    score = upper - lower + 2 / (1 - LEVEL) * missed  # Gneiting and Raftery (2007); lower is better
    figures = ((100 * (missed == 0), ".0f"), (upper - lower, ".1f"), (score, ".1f"))
    cells = [", ".join(format(each, form) for each in values.mean(axis=(0, 2))) for values, form in figures]
    return [*cells, f"{sum(warned)} of {len(warned)}"]


def run() -> None:
    header = ["q", "options", "held at 4, 8, 20 quarters, %", "mean width", "interval score", "too wide"]
    print_table(header, ([q, options or "", *record(us_data(), q, options)] for q, options in MODELS))


if __name__ == "__main__":
    run()
