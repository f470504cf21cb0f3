"""The compiler and the calling code together, on trial kernels whose plain Python is the reference."""

import inspect

import pytest

from tests.support.pyodide import trial_kernels

NAME = trial_kernels.__name__
SIGNATURES = {"gather": "f8:3 i4:1 b1:1 f8:1 d q ?", "running_sum": "f8:1 f8:1", "special": "d q"}
COMPARE = """
import types
import numpy as np
from tvp_engine.kernels.webassembly import WebAssemblyKernels

kernels = WebAssemblyKernels(types.SimpleNamespace(**{payload!r}))
plain = {{"__name__": {name!r}, "kernel": lambda function: function}}
exec({source!r}, plain)

def outcome(function):
    cube, x = np.arange(60.0).reshape(3, 4, 5), np.arange(8.0)
    rows, wanted, out = np.array([2, 0, 1, 2]), np.array([True, False, True, True]), np.zeros(4)
    return [function({arguments}), x.tolist(), out.tolist()]

result = [outcome(kernels.wrap(plain[{kernel!r}])), outcome(plain[{kernel!r}]), not kernels.ran_plain]
"""


@pytest.fixture(scope="module")
def payload():
    pytest.importorskip("numba")
    pytest.importorskip("ziglang", reason="the compiler needs the extra [wasm]")
    from addin.lite.compiler import build_module

    module, manifest = build_module({(f"{NAME}.{name}", types): "" for name, types in SIGNATURES.items()})
    return {
        "MODULE": module,
        "ENTRIES": {name: each["entries"] for name, each in manifest.items()},
    }


def compare(lite, payload, kernel, arguments):
    source = inspect.getsource(trial_kernels).replace("from tvp_engine.kernels.compiled import kernel", "")
    code = COMPARE.format(payload=payload, name=NAME, source=source, kernel=kernel, arguments=arguments)
    return lite.ask("run", code)


@pytest.mark.parametrize(
    ("kernel", "arguments", "compiled"),
    [
        ("gather", "cube, rows, wanted, out, 0.5, 0, True", True),
        ("gather", "cube, rows, wanted, out, np.float64(0.5), np.intp(3), np.False_", True),
        ("gather", "cube.T, rows, wanted[::-1], x[::2], 0.5, 0, False", True),
        ("gather", "cube, rows[:0], wanted[:0], out, 0.5, 0, False", True),
        ("gather", "cube, rows.astype(np.int64), wanted, out, 0.5, 0, False", False),
        ("gather", "cube, rows, wanted, out, 2, 0, False", False),
        ("running_sum", "x, x", True),
        ("running_sum", "np.broadcast_to(3.0, 4), out", True),
        ("running_sum", "x[::2], x[1::2]", True),
        ("running_sum", "x[::2], x[::2]", False),
        ("running_sum", "x[:4].astype('>f8'), out", False),
        ("running_sum", "x[:4].astype(np.float32), out", False),
        ("running_sum", "x[:4], out=out", False),
        ("special", "2.3, -3", True),
    ],
)
def test_a_call_gives_what_plain_python_gives(lite, payload, kernel, arguments, compiled):
    (value, *arrays), (expected, *expected_arrays), ran_compiled = compare(lite, payload, kernel, arguments)
    assert value == (pytest.approx(expected, rel=1e-15) if kernel == "special" else expected)
    assert (arrays, ran_compiled) == (expected_arrays, compiled)


def test_an_error_in_a_kernel_is_raised(lite, payload):
    with pytest.raises(RuntimeError, match="A compiled kernel raised an error"):
        compare(lite, payload, "special", "-1.0, 2")
