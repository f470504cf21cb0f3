"""The formulas that estimate the most, at a usual size and at ten times it. Each run has new data."""

import itertools
import time
from collections.abc import Iterator

from addin.cells import VALUE, Cell
from addin.functions import FUNCTIONS
from benchmarks.timing import duration, print_table, require, sample

USUAL, SEARCHED_SAMPLES = 200, 8
LAST_100 = "T - 99"  # stands for that period's number
# The function, what follows y and X, and the number of coefficients. The constant is a column of X.
SEARCHES: list[tuple[str, tuple[Cell, ...], int, str]] = [
    ("TVP_FIT", ("ml", "structure", "arima(2,1,2)"), 3, "3 s"),
    ("TVP_COMPARE", (), 8, "2 s"),
]
GROWING: list[tuple[str, tuple[Cell, ...]]] = [
    ("TVP_SMOOTH", ("bayes", "output", "bands")),
    ("TVP_REPORT", ()),
    ("TVP_FIT", ("mlfull",)),
    ("TVP_FIT", ("ml", "errors", "ar(2)")),
    ("TVP_FIT", ("ml", "season", 4)),
    ("TVP_FIT", ("ml", "structure", "trend")),
    ("TVP_EFFECT", ("ml", "x2 / x3")),
    ("TVP_BACKTEST", ("0, ml, rolling 40, discounted", "first", LAST_100)),
    ("TVP_REVISION", ("ml", 150)),
    ("TVP_TEST", ("robust", True)),
    ("TVP_TEST", ("output", "dates")),
]
_seeds = itertools.count(1)


def _seconds(name: str, cells: tuple[Cell, ...], rows: int, columns: int) -> float:
    y, X = sample(rows, columns, next(_seeds))
    given = [rows - 99 if cell is LAST_100 else cell for cell in cells]
    start = time.process_time()
    result = FUNCTIONS[name](y[:, None].tolist(), X.tolist(), *given)
    seconds = time.process_time() - start
    require(result[0][0] is not VALUE, f"{_written(name, cells)} was refused: {result[0][-1]}")
    return seconds


def _written(name: str, cells: tuple[Cell, ...]) -> str:
    words = [f'"{cell}"' if isinstance(cell, str) else str(cell).upper() for cell in cells]
    words = [word.replace(f'"{LAST_100}"', LAST_100) for word in words]
    return f"`{name}({', '.join(['y', 'X', *words])})`"


def _searches() -> Iterator[list[str]]:
    for name, cells, columns, target in SEARCHES:
        times = [_seconds(name, cells, USUAL, columns) for _ in range(SEARCHED_SAMPLES)]
        spread = f"{duration(min(times))} to {duration(max(times))}"
        yield [_written(name, cells), str(columns), duration(sum(times) / len(times)), spread, target]


def _growing() -> Iterator[list[str]]:
    for name, cells in GROWING:
        yield [
            _written(name, cells),
            *(duration(_seconds(name, cells, rows, 3)) for rows in (USUAL, 10 * USUAL)),
        ]


def run() -> None:
    print_table([f"{USUAL} periods", "coefficients", "mean CPU time", "least to most", "target"], _searches())
    print_table(["CPU time, 3 coefficients", f"{USUAL} periods", f"{10 * USUAL:,} periods"], _growing())
