"""No result of any function depends on how its input is laid out."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from addin.cells import NA, VALUE
from addin.functions import FUNCTIONS
from addin.parsing import transposed
from tests.support import dense

ROWS, BLANKS = 40, 3
WITH_DATA = [name for name, function in FUNCTIONS.items() if any(each.data for each in function.arguments)]
TIMES = [f"{1989 + row // 4}Q{row % 4 + 1}" for row in range(4 - BLANKS, 4 + ROWS)]
FROM_DRAWS = ("impulse_path_bands", "spillover_bands", "history_bands", "jumps")
IN_WORDS = ("structure", "warnings", "notes", "story", "errors", "dates", "forecast_notes")
# The pieces of a long sample's design matrix and simulated bands do not line up with a shorter one's.
FROM_THE_FIRST_ROW = {
    ("TVP_DESIGN", None),
    *(("TVP_DRAW", output) for output in ("draws", "bands", "lower", "upper")),
    *((name, "inefficiency") for name in ("TVP_AR", "TVP_VAR")),
}


def calls(name):
    """Each output with a labelled q, then the default output with each way to estimate q."""
    function = FUNCTIONS[name]
    yield from ((output, "bayes" if output in FROM_DRAWS else None) for output in function.outputs or [None])
    if any(each.name == "q" for each in function.arguments):
        yield from (
            (None, q) for q in ("ml", "mue", "bayes") if q != "bayes" or name in ("TVP_SMOOTH", "TVP_AR")
        )


def result(name, output, q, seed, order=None, across=False, header=True, above=0, below=0, flipped=False):
    function = FUNCTIONS[name]
    y, X = dense.drifting(seed, n=ROWS, k=3)
    takes = {each.name for each in (*function.arguments, *function.options)}

    def data(values, *names, filled=None):
        rows = np.reshape(values, (ROWS, -1)).tolist()
        rows = [rows[row] for row in (range(ROWS) if order is None else order)]
        top = [[filled[row] if filled else None] * len(names) for row in range(above)]
        rows = [list(names)] * header + top + rows + [[None] * len(names)] * below
        return transposed(rows) if across else rows

    def each(names, values):
        values = values[: len(names)]
        if not header:
            return [values]
        return [names[::-1], values[::-1]] if flipped else [names, values]

    own = {"TVP_AR": ["const", "y lag 1"], "TVP_VAR": ["const", "y lag 1", "a lag 1"]}.get(
        name, ["const", "a", "b"]
    )
    future = each(["a", "b"], [0.5, -1.0])
    given = {
        "y": data(y, "y"),
        "X": data(X[:, 1:], "a", "b"),
        "Y": data(np.c_[y, X[:, 1]], "y", "a"),
        "data": data(np.c_[y, X[:, 1]], "y", "a"),
        "equations": [["y = level + b*a + shock(s)"], ["level = level(-1) + shock(0.3*s)"]],
        "uncertainty": "path" if name == "TVP_MODEL" else None,
        "q": q or each(own, [0.02, 0.01, 0.0]),
        "b0": each(own, [0.1, 0.2, 0.3]) if name.endswith("_LS") else None,
        "p0": each(own, [1.0, 2.0, 3.0]) if name.endswith("_LS") and name != "DISCOUNTED_LS" else None,
        "time": data(TIMES[BLANKS:], "quarter", filled=TIMES[BLANKS - above :]),
        "const": True,
        "period": None if str(output).startswith("forecast") else "1995Q1",
        "since": "1998Q1",
        "first": "1998Q3",
        "restriction": [["1992Q1", "1998Q1"]],
        "expression": "a / const" if header else "x1 / const",
        "future": transposed(future) if across else future,
        "window": 12.0,
        "expanding": True,
        "lambda": 0.9,
        "ratios": [[0.01], [0.1]],
        "structures": [["rw"], ["constant"]],
        "mean": each(own, [0.1, 0.2, 0.3]),
        "D": transposed(each(own, [1.0, 0.5, 0.2])),
        "draws": 40.0 if name in ("TVP_DRAW", "TVP_AR", "TVP_VAR") else None,
        "horizon": 2.0,
    }
    if output == "jumps":
        given |= {"jumps": True, "draws": 200.0}
    if name == "TVP_RANDOM":
        given["q"] = 0.5
    if output in ("seasonal", "slope", "season_q", "errors"):
        given |= {"season": 4.0, "season_q": 0.01, "errors": "ar(1) ar=0.5"}
        given["structure"] = each(own, ["smooth", "rw", "constant"])
    arguments = [given.pop(argument.name, None) for argument in function.arguments]
    options = [part for pair in given.items() if pair[0] in takes for part in pair]
    table = function(*arguments, *options, *(("output", output) if output else ()))
    assert table[0][0] is not VALUE, (output, q, table)
    return table


expected = functools.cache(result)


def figures(table):
    """The numbers of a path by their time, or of any other table in the order in which it has them."""
    for lines in (table, transposed(table)):
        timed = {line[0]: line[1:] for line in lines if line[0] in TIMES[BLANKS:]}
        if len(timed) == ROWS:
            table = [timed[label] for label in TIMES[BLANKS:]]
            break
    return [np.nan if cell is NA else cell for row in table for cell in row if not isinstance(cell, str)]


@pytest.mark.parametrize("change", ["order", "across", "header", "above", "below", "flipped"])
@pytest.mark.parametrize("name", WITH_DATA)
def test_a_result_does_not_change_with(name, change):
    seed = WITH_DATA.index(name)
    if (name, change) == ("TVP_MODEL", "header"):  # its equations need the headers
        with pytest.raises(AssertionError, match="needs a header"):
            result(name, None, None, seed, header=False)
        return
    if name == "TVP_RANDOM" and change in ("order", "above"):  # it has no time, so only b lines up
        cases = [("coef", None), ("se", None)]
    else:
        cases = [
            case for case in calls(name) if change != "above" or (name, case[0]) not in FROM_THE_FIRST_ROW
        ]
    setting = {"order": np.random.default_rng(seed).permutation(ROWS), "header": False}
    setting |= {"above": BLANKS, "below": BLANKS}
    for output, q in cases:
        if change == "above" and (name, output, q) in {("TVP_DRAW", None, "ml"), ("TVP_DRAW", None, "mue")}:
            continue
        table, wanted = (
            result(name, output, q, seed, **{change: setting.get(change, True)}),
            expected(name, output, q, seed),
        )
        found, wanted = np.array(figures(table)), np.array(figures(wanted))
        if change == "across" and not np.allclose(found, wanted, equal_nan=True):
            found = np.array(figures(transposed(table)))
        if change == "above" and name in ("TVP_AR", "TVP_VAR"):  # the first row no longer only supplies lags
            found[np.isnan(wanted)] = np.nan
        if output in ("story", "notes") and change not in ("header", "above"):  # which rename, or draw anew
            assert table == expected(name, output, q, seed)
        assert len(wanted) or output in IN_WORDS
        assert_allclose(found, wanted, rtol=1e-6, atol=1e-9, err_msg=f"{output}, {q}")
