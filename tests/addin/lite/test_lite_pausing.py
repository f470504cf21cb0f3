"""The engine's pauses, in real Pyodide."""

from addin.functions import FUNCTIONS
from addin.lite import bundle, pausing
from addin.sample_calls import X_CELLS, Y_CELLS, sample_cells
from addin.time_limit import TIMEOUT_SETTING, timed_out
from tests.support.agreement import same
from tvp_engine.support.expressions import MAX_NESTING, MAX_OPERATIONS

BAYES = {"q": "bayes", "draws": 200.0}
SETTINGS = {
    "TVP_SMOOTH": [BAYES | {"output": "bands"}, {"q": "mue"}, {"q": "ml"}],
    "TVP_FIT": [BAYES, {"q": "ml", "const": True}, {"q": "mlfull"}],
    "TVP_DRAW": [BAYES],
    "TVP_HELP": [],
}
FORMULAS = [
    (name, sample_cells(function, settings))
    for name, function in FUNCTIONS.items()
    for settings in SETTINGS.get(name, [{}])
]
# Pause as often as is practical, and note the kernels that are called where no pause is possible.
WATCH = """
from addin.lite import pausing
from tvp_engine.kernels import webassembly
pausing.SECONDS_BETWEEN_PAUSES, webassembly._NUMBERS_IN_ONE_LOOP = 0.002, 0
pausing.unbroken_kernels, chosen = [], webassembly.Kernel.chosen

def watched(kernel, *arguments):
    if pausing._clock.unbroken and kernel.name not in pausing.unbroken_kernels:
        pausing.unbroken_kernels.append(kernel.name)
    return chosen(kernel, *arguments)

webassembly.Kernel.chosen = watched
"""


def marked(main):
    """The same code, which the loader takes for another version."""
    return main.replace(b'ARCHIVE = """', b'ARCHIVE = """\n')


def test_formulas_in_flight_together_give_exactly_what_the_unrewritten_code_gives(pyodide, main, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(bundle, "runnable", dict)
        pyodide.open(bundle.build_bundle())
    expected = [pyodide.call(name, *cells) for name, cells in FORMULAS]
    assert all(table[0][0] != "#VALUE!" for table in expected)

    pyodide.open(main)
    pyodide.ask("run", WATCH)
    results, stretches = pyodide.ask("together", FORMULAS)
    unbroken = pyodide.ask("run", "from addin.lite.pausing import unbroken_kernels as result")
    pyodide.open(marked(main))  # so that no later test has the watched modules
    assert results == expected
    assert len(stretches) > 10 * len(FORMULAS)
    long = [
        name
        for name in unbroken
        if name.startswith(("tvp_engine.bayes.sweep.", "tvp_engine.estimation.climb."))
    ]
    assert unbroken and not long, "a library or a callback now runs these, so they cannot pause"


def test_a_fit_that_runs_out_of_time_spoils_nothing(lite):
    cells = [Y_CELLS[:-1], X_CELLS[:-1], "mlfull"]
    lite.ask("run", f"import os; os.environ[{TIMEOUT_SETTING!r}] = '0.01'")
    try:
        refusal = lite.call("TVP_SMOOTH", Y_CELLS[1:] * 50, X_CELLS[1:] * 50, "bayes")
    finally:
        lite.ask("run", f"import os; del os.environ[{TIMEOUT_SETTING!r}]")
    assert refusal == [["#VALUE!", timed_out(0.01)]]
    assert same(lite.call("TVP_SMOOTH", *cells), FUNCTIONS["TVP_SMOOTH"](*cells))
    assert not lite.ask(
        "run", "from tvp_engine.bayes.posterior import _posteriors as c; result = len(c._pending)"
    )


def test_a_formula_ends_if_main_is_replaced_under_it(lite, main):
    lite.call("TVP_VERSION")
    formula = ("TVP_SMOOTH", [Y_CELLS[1:] * 50, X_CELLS[1:] * 50, "bayes"])
    assert lite.ask("interrupted", formula, marked(main).decode()) == [["#VALUE!", pausing.REPLACED]]
    assert lite.call("TVP_SMOOTH", [[1], [3]], None, 0) == [[2], [2]]


def test_the_deepest_expressions_fit_on_the_stack(lite):
    for expression in ("gap" + "+oil" * MAX_OPERATIONS, "exp(-" * MAX_NESTING + "gap" + ")" * MAX_NESTING):
        cells = sample_cells(FUNCTIONS["TVP_EFFECT"], {"expression": expression})
        result = lite.call("TVP_EFFECT", *cells)
        assert result[0][0] != "#VALUE!" and same(result, FUNCTIONS["TVP_EFFECT"](*cells))
