"""TVP_MODEL reads its ranges as `state_space` reads Python's values."""

import functools

import numpy as np
import pytest
from numpy.testing import assert_allclose

from addin.cells import NA, VALUE
from addin.functions import TVP_MODEL, TVP_SMOOTH
from tvp_engine import state_space

_random = np.random.default_rng(0)
y = np.cumsum(_random.normal(size=40)) + _random.normal(size=40)
DATA = [["y"], *y[:, None].tolist(), [None], [None]]
TIME = [["year"], *([1980.0 + row] for row in range(42))]
LINES = [
    ["# a local level"],
    ["y = level + shock(s)  # noise"],
    [None],
    ["level = level(-1) + shock(q)"],
    [None],
]
TABLE = [["Name", None, "upper", "lower"], ["s", None, 0.9, 0.9], [None] * 4, ["q", None, None, 0.1]]


@functools.cache
def result():
    """Not at import, where every worker would compile its kernels before any test began."""
    return state_space(
        {"y": [*y, np.nan, np.nan]}, [row[0] or "" for row in LINES], {"s": 0.9, "q": {"lower": 0.1}}
    )


def call(output, *more):
    return TVP_MODEL(DATA, LINES, TABLE, "time", TIME, "output", output, *more)


@pytest.mark.parametrize(
    ("output", "more", "header", "values"),
    [
        ("paths", (), ["level"], lambda: result().paths()),
        ("filtered", ("show", "Y, level"), ["y", "level"], lambda: result().filtered(["y", "level"])),
        ("fitted", (), ["y"], lambda: result().fitted()),
        ("gain", ("period", 1990.0), ["y"], lambda: result().gain("level", 11)),
        ("contributions", (), ["y", "start and intercepts"], lambda: result().contributions()),
        (
            "bands",
            ("level", 0.8),
            ["level", "level lower", "level upper"],
            lambda: np.hstack([result().paths(), *result().band(0.8)]),
        ),
    ],
)
def test_paths_have_their_headers_and_run_into_the_rows_with_only_a_time(output, more, header, values):
    first, *rows = call(output, *more)
    assert first == ["year", *header] and rows[-1][0] == 2021
    assert_allclose([row[1:] for row in rows], values())


def test_the_tables():
    q = result().parameters()["q"]
    assert call("parameters")[1:] == [["s", 0.9, NA, NA, NA], ["q", q.value, q.se, q.lower, q.upper]]
    summary = dict(call("summary"))
    assert (summary["log-likelihood"], summary["starts that agreed"]) == (result().loglik, 10)
    assert (summary["level"], summary["s"]) == ("state, starts unknown", "fixed parameter")


def test_a_labelled_start_is_that_of_the_regression():
    table = [["name", "lower", "upper"], ["s", 1.0, 1.0], ["q", 0.5, 0.5]]
    typed = TVP_MODEL(DATA, LINES, table, "b0", [["level", 3.0]], "p0", [["level"], [2.0]])
    assert_allclose(typed[1:], TVP_SMOOTH(DATA, None, 0.25, "r", 1.0, "b0", 3.0, "p0", 2.0)[1:])


@pytest.mark.parametrize(
    ("cells", "said"),
    [
        ((DATA[1:], LINES), "needs a header"),
        (([row * 2 for row in DATA], LINES), 'two columns headed "y"'),
        ((DATA, [*LINES, [3.0]]), "Type each as text"),
        ((DATA, [*LINES, ["#NAME?"]]), "holds the error #NAME?"),
        ((DATA, [*LINES, ["z = level(1)"]]), "Equation 6"),
        ((DATA, LINES, TABLE[1:]), "needs a header row"),
        ((DATA, LINES, [*TABLE[:3], ["q", None, "big", None]]), 'upper of "q" holds "big"'),
        ((DATA, LINES, "time", TIME), "stands where parameters belongs"),
        ((DATA, LINES, TABLE, "show", "levl"), 'Did you mean "level"'),
        ((DATA, LINES, TABLE, "show", "y, level", "output", "gain"), "of one name"),
        ((DATA, LINES, TABLE, "show", "level", "output", "fitted"), "is not observed"),
    ],
)
def test_refusals(cells, said):
    ((error, reason),) = TVP_MODEL(*cells)
    assert error is VALUE and said in reason
