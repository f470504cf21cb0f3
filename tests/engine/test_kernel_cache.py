"""A kernel on disk is never served for other code, and a faulty numba or disk costs no answer."""

import collections
import enum
import functools
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import tvp_engine
from tvp_engine.kernels import compiled
from tvp_engine.solvers import band

with_numba = pytest.mark.skipif(not compiled.HAVE_NUMBA, reason=compiled.WHY_NO_NUMBA)

# A kernel in a file of its own that takes a step of the real triangle.py. It compiles in under a second.
PROBE = """
from tvp_engine.kernels.compiled import kernel
from tvp_engine.solvers.triangle import rank_of_prior

@kernel
def rank(found):
    return rank_of_prior(found)
"""
CALL = """
import numpy as np
from tvp_engine.kernels.disk_cache import faults, fingerprint
from tvp_engine.probe import rank
from tvp_engine.solvers import band
print(rank(np.array([-1, 0, 1])), len(rank.stats.cache_hits), len(faults))
print(fingerprint(band._eliminate), fingerprint(band._substitute))
"""


def run(code, folder, **variables):
    inherited = os.environ | {"NUMBA_CACHE_DIR": ""}  # beside the code, as for a user
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=folder, env=inherited | variables, capture_output=True, text=True
    )
    assert not done.returncode, done.stderr
    return done.stdout


@with_numba
def test_a_changed_line_in_another_file_is_compiled_and_the_stale_copy_goes(tmp_path):
    engine = tmp_path / "tvp_engine"
    shutil.copytree(Path(tvp_engine.__file__).parent, engine, ignore=shutil.ignore_patterns("__pycache__"))
    (engine / "probe.py").write_text(PROBE)
    (engine / "__pycache__").mkdir()
    (engine / "__pycache__/probe.rank-6.py311.nbi").write_bytes(b"as an earlier release named it")
    *first, eliminate, substitute = run(CALL, tmp_path).split()
    assert first == ["1", "0", "0"]

    triangle = engine / "solvers/triangle.py"
    triangle.write_text('"""Moved down."""\n# A comment.\n' + triangle.read_text())
    assert run(CALL, tmp_path).split() == ["1", "1", "0", eliminate, substitute]

    triangle.write_text(triangle.read_text().replace("found[rank] < 0", "found[rank] <= 0"))
    *changed, new_eliminate, new_substitute = run(CALL, tmp_path).split()
    assert changed == ["2", "0", "0"]
    assert (new_eliminate != eliminate, new_substitute) == (True, substitute)
    assert sorted(path.suffix for path in engine.glob("__pycache__/probe.rank-*")) == [".nbc", ".nbi"]


@with_numba
@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("solvers.triangle.NEGLIGIBLE", 1e-9),
        ("solvers.triangle.unsigned", np.uint32),
        ("kernels.simd_code.LANES", 64),
        ("kernels.simd_code._FUSED", ()),
        ("kernels.simd_code._Emitter.spread", lambda self: None),
        ("kernels.simd_code._Emitter.loop", lambda self: None),
    ],
)
def test_the_key_follows_constants_and_vector_code_behind_a_real_kernel(name, value, monkeypatch):
    from tvp_engine.kernels.disk_cache import fingerprint

    before = fingerprint(band._eliminate)
    monkeypatch.setattr(f"tvp_engine.{name}", value)
    assert fingerprint(band._eliminate) != before


def ours(source, **scope):
    scope["__name__"] = "tvp_engine.made_up"
    exec(source, scope)
    return scope["made"]


def closing_over(value):
    return ours("def outer(v):\n return lambda: v\nmade = outer(value)", value=value)


UNLIKE = {
    "type of a number": lambda n: [np.uint64(1), np.int64(1)][n],
    "array": lambda n: np.r_[np.zeros(2000), n, np.zeros(2000)],
    "array in a dict": lambda n: {"table": np.r_[np.zeros(2000), n, np.zeros(2000)]},
    "order of fields": lambda n: collections.namedtuple("Places", ["a b", "b a"][n])(0, 1),
    "enum": lambda n: enum.Enum("Kind", {"LEVEL": n}).LEVEL,
    "partial": lambda n: functools.partial(max, n),
    "closure": closing_over,
    "default": lambda n: ours(f"def made(a={n}): pass"),
    "keyword default": lambda n: ours(f"def made(*, a={n}): pass"),
    "class constant": lambda n: ours(f"class made: WIDTH = {n}"),
    "property": lambda n: ours(f"class made: width = property(lambda self: {n})"),
    "static method": lambda n: ours(f"class made: width = staticmethod(lambda: {n})"),
    "base class": lambda n: ours(f"class Base: WIDTH = {n}\nclass made(Base): pass"),
    "option": lambda n: compiled._compile(band._substitute.py_func, fastmath=bool(n)),
}


@with_numba
@pytest.mark.parametrize("kind", UNLIKE)
def test_the_key_tells_apart_all_that_a_kernel_may_name(kind):
    from tvp_engine.kernels.disk_cache import fingerprint

    one, same, other = (fingerprint(ours("def made(): return V", V=UNLIKE[kind](n))) for n in (0, 0, 1))
    assert one == same != other


def successor(x):
    return x + 1


@with_numba
def test_a_damaged_file_or_a_full_disk_costs_no_answer(tmp_path, monkeypatch):
    from tvp_engine.kernels import disk_cache

    def answer_and_hits():
        fresh = compiled.kernel(successor)
        return fresh(1), len(fresh.stats.cache_hits)

    def full(*_):
        raise OSError("No space left on device")

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(disk_cache, "faults", [])
    with monkeypatch.context() as patch:
        patch.setattr(disk_cache.IndexDataCacheFile, "save", full)
        assert (answer_and_hits(), disk_cache.faults) == ((2, 0), ["No space left on device"])
    assert [answer_and_hits(), answer_and_hits()] == [(2, 0), (2, 1)]
    for suffix in ("nbi", "nbc"):
        (file,) = tmp_path.glob(f"*.{suffix}")
        file.write_bytes(file.read_bytes()[:40])
        assert [answer_and_hits(), answer_and_hits()] == [(2, 0), (2, 1)]


SMOOTH = """
import tvp_engine
from tvp_engine.kernels.compiled import WHY_NO_NUMBA
print(*tvp_engine.smooth([0.0, 3.0], q=1.0).coef.round(9).ravel(), WHY_NO_NUMBA)
"""


@with_numba
def test_a_numba_that_is_blocked_or_turned_off_leaves_plain_python(tmp_path):
    root = Path(tvp_engine.__file__).parents[1]
    (tmp_path / "llvmlite.py").write_text("raise OSError('Could not load\\n llvmlite.dll')")
    blocked = run(SMOOTH, root, PYTHONPATH=str(tmp_path))
    assert blocked == "1.0 2.0 numba is installed but cannot load (Could not load llvmlite.dll)\n"
    assert run(SMOOTH, root, NUMBA_DISABLE_JIT="1") == "1.0 2.0 NUMBA_DISABLE_JIT is set\n"
