"""main.py alone, in real Pyodide."""

import gzip
import json
from pathlib import Path

import numpy as np
import pytest

from addin.cells import VALUE, CellError
from addin.excel.parameters import parameters
from addin.functions import FUNCTIONS
from addin.lite import bundle, calls
from addin.sample_calls import sample_cells, sample_settings
from tests.support.agreement import same, within_simulation_error
from tests.support.host_calls import local_level
from tvp_engine import __version__
from workbook_templates.lite.conversion import main_py

COMPILED = ["Kernels", "Compiled to WebAssembly."]


def test_the_environment_is_the_one_promised(pyodide):
    code = (
        "import importlib.metadata as m, sys\n"
        "result = [sys.platform, {each.name: each.version for each in m.distributions()}]"
    )
    assert pyodide.ask("run", code) == ["emscripten", {"numpy": "2.0.2", "scipy": "1.14.1"}]


def test_it_registers_every_function_with_the_parameters_of_the_windows_addin(lite):
    found = lite.ask("registrations")
    assert {name: [each["name"] for each in listed] for name, listed in found.items()} == {
        name: [each.name for each in parameters(function)] for name, function in FUNCTIONS.items()
    }
    assert all(
        each["ndim"] == 2 and each["err_to_str"] and each["doc"] for row in found.values() for each in row
    )
    required = {name: [each["name"] for each in listed if each["required"]] for name, listed in found.items()}
    assert (required["TVP_SMOOTH"], required["TVP_GAIN"]) == (["y"], ["y"])
    assert (required["TVP_RANDOM"], required["TVP_HELP"]) == (["y", "X", "mean", "D"], [])


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_output_and_option_agrees_with_the_compiled_engine(lite, name):
    function, answered = FUNCTIONS[name], []
    for settings in sample_settings(function):
        cells = sample_cells(function, settings)
        expected = function(*cells)
        result = lite.call(name, *cells)
        if not same(result, expected):
            # Where q is singular, rounding decides which random numbers go to which direction.
            singular_draws = name == "TVP_DRAW" and settings.get("q") == "mlfull"
            assert "bayes" in str(settings) or singular_draws, (settings, result[:3], expected[:3])
            assert within_simulation_error(result, function, settings), settings
        assert COMPILED in lite.call("TVP_HELP", "engine"), "run python -m workbook_templates.lite"
        if expected[0][0] is not VALUE:
            answered.append(settings)
    untried = "give it a value in addin/sample_calls.py"
    assert {each.get("output") for each in answered} >= set(function.outputs), untried


def test_simulation_error_admits_another_seed_but_not_another_model():
    function, settings = FUNCTIONS["TVP_SMOOTH"], {"q": "bayes", "draws": 200.0}
    for change, agrees in (({"seed": 99.0}, True), ({"drift_prior": 0.05}, False)):
        result = function(*sample_cells(function, settings | change))
        assert not same(result, function(*sample_cells(function, settings)))
        assert within_simulation_error(result, function, settings) == agrees


def test_every_option_has_a_sample():
    declared = {option.name for function in FUNCTIONS.values() for option in function.options}
    tried = {name for function in FUNCTIONS.values() for each in sample_settings(function) for name in each}
    assert not declared - tried, "give it a value in addin/sample_calls.py"


def test_blanks_and_errors(lite):
    gaps = lite.call("TVP_SMOOTH", [[1], [None], [4], ["#N/A"], [2]], None, 0.5)
    np.testing.assert_allclose(np.ravel(gaps), local_level([1, None, 4, None, 2], 0.5), rtol=1e-12)
    [[error, reason]] = lite.call("TVP_SMOOTH", [[1], ["#DIV/0!"], [4]], None, 0.5)
    assert (error, "#DIV/0!" in reason) == ("#VALUE!", True)


def test_running_it_again_keeps_the_modules_and_a_new_version_replaces_them(lite, main, monkeypatch):
    assert lite.call("TVP_VERSION") == [[__version__]]
    lite.ask("run", "import tvp_engine; tvp_engine.mark = 'kept'")
    lite.open(main)
    assert lite.ask("run", "from tvp_engine import mark as result") == "kept"
    newer = bundle.sources() | {"tvp_engine/version.py": "__version__ = 'newer'"}
    monkeypatch.setattr(bundle, "sources", lambda: newer)
    lite.open(bundle.build_bundle())
    assert lite.call("TVP_VERSION") == [["newer"]]
    code = """
import sys, tvp_engine.data, tvp_engine.support.data
hooks = [type(each).__name__ for each in sys.meta_path]
result = [hooks.count("BundledModules"), hooks.count("_OldNames"), tvp_engine.data is tvp_engine.support.data]
"""
    assert lite.ask("run", code) == [1, 2, True]  # the old names of each package, and none of the last engine


def test_a_workbook_with_the_first_released_main_still_calculates_and_can_be_upgraded(pyodide, main):
    pyodide.open(main)
    pyodide.call("TVP_VERSION")  # the released loader does not know the hook that this leaves for old names
    pyodide.open(gzip.decompress(Path(__file__).with_name("released_main.py.gz").read_bytes()))
    signatures, changed = pyodide.ask("registrations"), ("TVP_HELP", "TVP_VERSION")
    formulas = {name: sample_cells(FUNCTIONS[name], {}) for name in signatures if name not in changed}
    before = {name: pyodide.call(name, *cells) for name, cells in formulas.items()}
    assert len(before) == 20
    assert pyodide.call("TVP_HELP", "engine")[0][0] == "#VALUE!"  # so it is the old engine that answers

    pyodide.open(main)
    for name, cells in formulas.items():
        assert before[name][0][0] != "#VALUE!"
        released = [row for row in before[name] if row[0] != "note"]  # a summary may grow at its end
        now = pyodide.call(name, *cells)
        assert same(now[: len(released)] if name == "TVP_FIT" else now, released), name
    assert COMPILED in pyodide.call("TVP_HELP", "engine")
    for name, listed in pyodide.ask("registrations").items():
        if name in signatures:
            assert [each["name"] for each in listed] == [each["name"] for each in signatures[name]]


def test_text_that_spells_an_error_stays_text(monkeypatch):
    monkeypatch.setitem(FUNCTIONS, "ECHO", lambda grid: [[*grid[0], CellError.NA]])
    [row] = calls.call("ECHO", [["#NUM!", "=A1", 3, True]])
    assert row == ["#NUM! ", "=A1", 3.0, True, "#N/A"]
    assert list(map(type, row[2:4])) == [float, bool]


def test_the_bundle_is_no_larger_than_the_last_released_one():
    assert len(json.dumps(main_py().decode())) <= 636_000  # as a workbook stores it


def test_the_bundle_holds_no_other_host():
    assert not [name for name in bundle.sources() if name.startswith(("addin/excel", "addin/calc"))]
