"""The WebAssembly module: that it is current, and that plain Python takes over wherever it cannot serve."""

import json

import numpy as np
import pytest

from addin.functions import FUNCTIONS, TVP_HELP
from addin.lite import bundle
from addin.lite.fingerprints import EngineSource
from addin.sample_calls import X_CELLS, Y_CELLS
from tests.support.agreement import same
from tests.support.host_calls import local_level
from tvp_engine.kernels import webassembly
from tvp_engine.kernels.compiled import HAVE_NUMBA
from tvp_engine.kernels.webassembly import PLAIN_NUMBERS, TOO_SLOW

REBUILD = "run python -m workbook_templates.lite"
SERIES = [1.0, 3.0, None, 2.0, 5.0]
ENGINE = {
    "tvp_engine/limits.py": "TINY = 1e-9\nTABLE = [1.0]\nTABLE[0] = 2.0\nOTHER = 1",
    "tvp_engine/steps.py": (
        "from tvp_engine.limits import TABLE, TINY\n"
        "if FAST:\n    def floor(x): return max(x, TINY) * TABLE[0]\n"
    ),
    "tvp_engine/loop.py": (
        "from tvp_engine.steps import floor as least\n"
        "@kernel\ndef total(x: Array) -> float:\n    'Its docstring.'\n    return least(x[0])  # why\n"
        "def caller(): return total([3])"
    ),
}


def test_the_module_is_current_and_holds_every_kernel():
    files, built = bundle.sources(), json.loads(bundle.MANIFEST_FILE.read_bytes())
    assert set(bundle.current_entries(files)) == set(built), REBUILD
    module = bundle.MODULE_FILE.read_bytes()
    assert all(symbol.encode() in module for each in built.values() for symbol, _ in each["entries"].values())
    source = EngineSource(files)
    reached = {name for kernel in built for name in source.behind(kernel)}
    assert source.kernels() and not source.kernels() - reached, (
        f"reach it in addin/sample_calls.py, and {REBUILD}"
    )


@pytest.mark.parametrize(
    ("old", "new", "matters"),
    [
        ("x[0]", "x[1]", True),
        ("max(", "min(", True),
        ("1e-9", "1e-8", True),
        ("= 2.0", "= 2", True),
        ("floor as least", "TINY as least", True),
        ("# why", "# another reason\n", False),
        ("Its docstring", "Other words", False),
        ("x: Array", "x: Vector", False),
        ("OTHER = 1", "OTHER = 2", False),
        ("import TABLE", "import OTHER, TABLE", False),
        ("total([3])", "total([4])", False),
    ],
)
def test_a_fingerprint_follows_what_a_kernel_uses_and_nothing_else(old, new, matters):
    edited = {path: text.replace(old, new) for path, text in ENGINE.items()}
    before, after = (EngineSource(files).fingerprint("tvp_engine.loop.total") for files in (ENGINE, edited))
    assert edited != ENGINE and (before != after) == matters


def test_fingerprints_are_the_same_in_another_python(pyodide):
    code = (bundle.MODULE_FILE.parent / "fingerprints.py").read_text("utf-8")
    files = {path: text for path, text in bundle.sources().items() if path.startswith("tvp_engine")}
    kernel = next(iter(json.loads(bundle.MANIFEST_FILE.read_bytes())))
    there = pyodide.ask("run", f"{code}\nresult = EngineSource({files!r}).fingerprint({kernel!r})")
    assert there == EngineSource(files).fingerprint(kernel)


def state_after_smoothing(pyodide):
    pyodide.open(bundle.build_bundle())
    path = pyodide.call("TVP_SMOOTH", [[value] for value in SERIES], None, 0.5)
    np.testing.assert_allclose(np.ravel(path), local_level(SERIES, 0.5), rtol=1e-12)
    return dict(pyodide.call("TVP_HELP", "engine"))["Kernels"]


def test_a_module_that_does_not_load_leaves_plain_python_for_all_but_minutes_of_work(
    pyodide, monkeypatch, tmp_path
):
    (tmp_path / "cut.wasm").write_bytes(bundle.MODULE_FILE.read_bytes()[:5000])
    monkeypatch.setattr(bundle, "MODULE_FILE", tmp_path / "cut.wasm")
    assert "did not load" in state_after_smoothing(pyodide)
    y, X = Y_CELLS[1:], X_CELLS[1:]
    for name, *cells in (
        ("TVP_SMOOTH", y, X, "bayes"),
        ("TVP_REPORT", y, X),
        ("TVP_COMPARE", y * 10, X * 10, [["rw"], ["smooth"]]),  # which would make a note of an error
        ("TVP_SMOOTH", y * 50, X * 50, "ml"),
        ("TVP_BACKTEST", y * 2, X * 2, [["ml"]]),
    ):
        assert pyodide.call(name, *cells) == [["#VALUE!", TOO_SLOW]], name
    assert same(pyodide.call("TVP_SMOOTH", y, None, "ml"), FUNCTIONS["TVP_SMOOTH"](y, None, "ml"))


def test_the_kernels_that_are_singled_out_exist():
    names = EngineSource(bundle.sources()).kernels()
    for start in (*PLAIN_NUMBERS, *webassembly._LOOPS_OF_KERNELS):
        assert any(name.startswith(start) for name in names), start


def test_a_stale_kernel_runs_as_plain_python_beside_the_compiled_ones(pyodide, monkeypatch, tmp_path):
    built = json.loads(bundle.MANIFEST_FILE.read_bytes())
    stale = {name: each | {"fingerprint": "old"} for name, each in built.items() if ".solvers." in name}
    (tmp_path / "stale.json").write_text(json.dumps(built | stale))
    monkeypatch.setattr(bundle, "MANIFEST_FILE", tmp_path / "stale.json")
    state = state_after_smoothing(pyodide)
    assert state.startswith("Partly plain Python") and "solvers." in state and "identify" not in state


def test_pyodide_has_every_function_that_the_module_imports(lite):
    code = """
import ctypes, js
from pyodide.ffi import to_js
from tvp_engine.webassembly_payload import MODULE
module = js.WebAssembly.Module.new(to_js(MODULE))
wanted = [each.name for each in js.WebAssembly.Module.imports(module) if each.kind == "function"]
result = {name: hasattr(ctypes.pythonapi, name) for name in [*wanted, "no_such_function"]}
"""
    found = lite.ask("run", code)
    assert found["log"] and [name for name in found if not found[name]] == ["no_such_function"]


def test_help_says_how_the_kernels_run_here():
    assert ("numba." in dict(TVP_HELP("Engine"))["Kernels"]) == HAVE_NUMBA
