"""Small calls that between them use every function, output and option, made from the declarations.

They show which kernels the warm-up must reach and the WebAssembly module must hold, and test the hosts.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from addin.declaration import WorksheetFunction
from addin.functions import FUNCTIONS

Settings = Mapping[str, Any]  # values of arguments and options, by name

_ROWS = 40
_random = np.random.default_rng(3)
_X = _random.normal(size=(_ROWS, 2))
_y = (_X * (1 + np.cumsum(0.3 * _random.normal(size=_X.shape), axis=0))).sum(1) + _random.normal(size=_ROWS)


def _column(values: np.ndarray) -> list[list[float]]:
    return values.astype(float)[:, None].tolist()


Y_CELLS: list[list[Any]] = [["infl"], *_column(_y)]
X_CELLS: list[list[Any]] = [["gap", "oil"], *_X.tolist()]
ARGUMENTS: Settings = {
    "y": Y_CELLS,
    "X": X_CELLS,
    "Y": X_CELLS,
    "q": 0.1,
    "period": 7.0,
    "window": 12.0,
    "lambda": 0.95,
    "lags": 1.0,
    "mean": [[1.0, 1.0]],
    "D": [[1.0], [0.5]],
    "future": [[0.5, -1.0], [0.25, 2.0]],
    "restriction": [[5.0], [25.0]],
    "structure": "rw",
    "structures": [["rw"], ["constant"]],
    "ratios": [[0.01], [0.1], [1.0]],
    "periods": 10.0,
    "name": "TVP_SMOOTH",
    "expression": "-gap / oil",
    "methods": [[0.0], ["ml"], ["rolling 12"], ["discounted"]],
    "since": 30.0,
    "data": [[*y, *x] for y, x in zip(Y_CELLS, X_CELLS, strict=True)],
    "equations": [["infl = slope*gap + shock(s)"], ["slope = slope(-1) + shock(0.3*s)"]],
}

_CYCLE = [["infl = level + cycle"], ["level = level(-1) + shock(s/4)"], ["cycle = p*cycle(-1) + shock(s)"]]
BAYES = {"q": "bayes", "draws": 200.0}
TREND = {"structure": "trend", "season": 4.0, "season_q": 0.01}
LONG_SERIES: Settings = {"y": _column(np.tile(_y, 6)), "X": None, "output": "predicted"}  # the filter settles

# Each of these takes its own route to the outputs, so it is tried with all of them.
_ROUTES: list[Settings] = [{}, BAYES, TREND]
# Each of these is tried with the default output, in every function that takes all of its names.
_VARIANTS: list[Settings] = [
    *({"q": method} for method in ("ml", "ml1", "mue", "fgls")),
    {"q": "ml1", "shape": [[1.0, 0.5]], "iterations": 200.0},
    {"q": "ml", "phi": 0.9, "burn": 3.0},
    {"q": "ml", "uncertainty": "q", "draws": 20.0, "seed": 5.0},
    {"q": "bayes", "draws": 200.0, "volatility": "ar1", "tails": "normal", "drift_prior": 0.5},
    {"q": "bayes", "draws": 200.0, "volatility": "constant", "structure": "smooth"},
    {"q": "bayes", "draws": 200.0, "errors": "ar(1)", "season": 4.0},
    {"q": [[0.1, 0.02], [0.02, 0.1]], "r": 1.0},
    {"q": 0.1, "r": 0.0},
    LONG_SERIES,
    {"q": "mlfull", "const": True},
    {"q": [[0.3, 0.02, -0.05], [0.02, 0.1, 0.04], [-0.05, 0.04, 0.2]], "const": True},
    {"y": [*Y_CELLS[:9], [None], *Y_CELLS[10:]], "const": True, "header": True, "level": 0.9},
    {"time": [["year"], *_column(1990 + np.arange(_ROWS) // 2)]},
    {"time": [["year"], *_column(1980 + np.delete(np.arange(_ROWS + 1), 20))], "gaps": "missing"},
    {"structure": "arima(1,1,1)", "ar": 0.5, "ma": 0.3},
    {"phi": 0.9, "start": "stationary"},
    {"start": "estimated"},
    {"b0": 0.5, "p0": 2.0},
    {"period": 7.0, "period2": 9.0, "output": "cov"},
    {"method": "two-filter"},
    {"method": "plug-in", "prior": [[0.7], [0.3]]},
    {"horizon": 3.0, "shock": "cholesky", "output": "impulse"},
    {"expanding": True},
    {"lambda": None},
    {"trim": 0.2, "draws": 19.0},
    {"coef": "gap", "value": 0.5},
    {"lags": 1.0, "X": None, "future": 3.0},
    {"x": [["wage"], *_column(_random.normal(size=_ROWS))]},
    {"ylags": 1.0, "xlags": 1.0},
    {"weights": [["weight"], *_column(_random.uniform(0.5, 2, _ROWS))]},
    {"errors": "ar(1)"},
    {"robust": True},
    {"season": 4.0},
    {"given": [["oil"], [0.5], [None], [1.0]], "horizon": 4.0, "output": "forecast"},  # for a VAR
    {"given": [[None], [0.5]], "horizon": 3.0, "output": "forecast"},  # for one series
    {"methods": [["mean"], ["last"]], "horizon": 2.0},
    {"const": True, "output": "long_run", "lags": 1.0},
    {"y": X_CELLS, "X": Y_CELLS},  # several series, which only the report takes
    {"equations": _CYCLE, "show": "cycle", "period": 7.0, "output": "gain"},
    {"equations": _CYCLE, "parameters": [["name", "lower"], ["s", 0.1], ["p", None]], "output": "summary"},
    {"equations": _CYCLE, "uncertainty": "path", "output": "bands"},
    {"drifting": "gap"},
    {"impose": "sum = 1; all >= 0"},
    {"q": "bayes", "draws": 200.0, "jumps": True},
    {"q": "bayes", "draws": 200.0, "jumps": True, "output": "jumps"},
    {"q": "bayes", "draws": 200.0, "drift_volatility": "changing"},
    {"first": 30.0, "horizon": 2.0},
    {"first": 37.0, "methods": [[0.0], ["bayes"]], "draws": 200.0},
]


def sample_settings(function: WorksheetFunction) -> list[Settings]:
    """The first is the plainest, and is never refused. Some of the others are."""
    names = {each.name for each in function.arguments} | {each.name for each in function.options}
    outputs = [{"output": name} for name in function.outputs] or [{}]
    # A route keeps what the function takes of it, so that "bayes" is tried where there is no "draws".
    routes = [
        {name: route[name] for name in route if name in names} for route in _ROUTES if _leads(route, names)
    ]
    return [
        *({**route, **output} for route in routes for output in outputs),
        *(
            variant
            for variant in _VARIANTS
            if set(variant) <= names | ({"output"} if function.outputs else set())
        ),
    ]


def _leads(route: Settings, names: set[str]) -> bool:
    return not route or next(iter(route)) in names


def sample_cells(function: WorksheetFunction, settings: Settings) -> list[Any]:
    """What a host would pass: the arguments, then name/value pairs."""
    options = dict(settings)
    arguments = [options.pop(each.name, ARGUMENTS.get(each.name)) for each in function.arguments]
    return [*arguments, *(cell for pair in options.items() for cell in pair)]


def make_every_call() -> None:
    for function in FUNCTIONS.values():
        for settings in sample_settings(function):
            function(*sample_cells(function, settings))
