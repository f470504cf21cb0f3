"""What a user waits for: a whole formula, the first one, and a template's recalculation."""

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import tvp_engine
from addin.functions import TVP_SMOOTH
from benchmarks.coverage import simulation_times
from benchmarks.timing import DRIFT, ROOT, best_times, duration, in_new_process, print_table, require, sample

TIMED = "import time; start = time.process_time()\n{}\nprint(time.process_time() - start)"
TIMED_TEMPLATES = ("Oya", "Ito", "Blank", "VAR")  # the smallest, the longest, and two that simulate
IMPORTS = "import numpy, numba, xlwings"
FIRST_FORMULA = """
import addin.excel.udfs
from addin.functions import TVP_SMOOTH
assert TVP_SMOOTH([[1.0], [3.0], [2.0], [5.0]], None, 0)[0] == [2.75]
"""
WITHOUT_NUMBA = """
import time
import scipy.optimize
from addin.functions import FUNCTIONS
from benchmarks.timing import sample
y, X = sample({rows}, {columns})
y, X = y[:, None].tolist(), X.tolist()
for name, *more in {calls}:
    start = time.perf_counter()
    assert str(FUNCTIONS[name](y, X, *more)[0][0]) != "#VALUE!"
    print(time.perf_counter() - start)
"""


def _formula() -> list[str]:
    y, X = sample(5000, 5)
    y_cells, x_cells = y[:, None].tolist(), X.tolist()
    require(
        TVP_SMOOTH(y_cells, x_cells, DRIFT) == tvp_engine.smooth(y, X, DRIFT).coef.tolist(),
        "the formula differs",
    )
    whole, converting, engine = best_times(
        lambda: TVP_SMOOTH(y_cells, x_cells, DRIFT),
        lambda: (np.array(y_cells), np.array(x_cells).tolist()),
        lambda: tvp_engine.smooth(y, X, DRIFT),
    )
    allowed = (
        f"{duration(3 * converting + engine)}: 3 x {duration(converting)} of conversion, plus the engine"
    )
    return ["`TVP_SMOOTH`, 5,000 x 5, cells in and out", duration(whole), allowed]


def fresh_time(code: str, folder: Path = ROOT, repeats: int = 1, **environment: str) -> float:
    return min(in_new_process(TIMED.format(code), folder, **environment)[0] for _ in range(repeats))


def _start_up() -> list[str]:
    imports, first = fresh_time(IMPORTS, repeats=3), fresh_time(FIRST_FORMULA, repeats=3)
    allowed = f"{duration(1.5 * imports)}: 1.5 x the import of numpy, numba and xlwings"
    return ["the first formula in a new process", duration(first), allowed]


def _without_numba() -> Iterator[list[str]]:
    calls = [
        ("TVP_SMOOTH", DRIFT),
        ("KALMAN_FILTER", DRIFT),
        ("ROLLING_LS", 20),
        ("TVP_FIT", "ml1"),
        ("TVP_FIT", "ml"),
    ]
    for rows, columns in ((33, 3), (200, 3)):
        code = WITHOUT_NUMBA.format(rows=rows, columns=columns, calls=calls)
        yield [f"{rows} x {columns}", *map(duration, in_new_process(code, TVP_NO_NUMBA="1"))]


def _templates() -> Iterator[list[str]]:
    from tests.support.calc import Calc
    from workbook_templates.catalog import TEMPLATES

    with tempfile.TemporaryDirectory() as scratch, Calc() as calc:
        for name in TIMED_TEMPLATES:
            path = Path(scratch, f"{name}.xlsx")
            path.write_bytes(TEMPLATES[name]())
            start = time.perf_counter()
            with calc.open(path) as book:
                opening = time.perf_counter() - start
                require(set(book.errors().values()) <= {"#N/A"}, f"{name} has error cells")
                start = time.perf_counter()
                book.set("Data!B8", book.value("Data!B8") + 1)
                yield [name, duration(opening), duration(time.perf_counter() - start)]


def run() -> None:
    from addin.calc.office import find_libreoffice

    print_table(["work", "time", "target"], [_formula(), _start_up()])
    print_table(["simulated result, default draws", "time"], simulation_times())
    header = [
        "without numba",
        "`TVP_SMOOTH`",
        "`KALMAN_FILTER`",
        "`ROLLING_LS`",
        '`TVP_FIT`, "ml1"',
        '`TVP_FIT`, "ml"',
    ]
    print_table(header, _without_numba())
    if find_libreoffice() is None:
        print("\nLibreOffice is not installed, so the templates were not timed.")
    else:
        print_table(["template in Calc", "open and calculate", "change a number of the data"], _templates())
