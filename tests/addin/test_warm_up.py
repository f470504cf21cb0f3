import os
import subprocess
import sys
from pathlib import Path

import pytest

from addin import warm_up as warming
from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.warm_up import CALLS, warm_up
from tvp_engine.kernels.compiled import HAVE_NUMBA, WHY_NO_NUMBA

with_numba = pytest.mark.skipif(not HAVE_NUMBA, reason=WHY_NO_NUMBA)
EVERY_COUNT = [f"{done} of {len(CALLS)}" for done in range(len(CALLS) + 1)]


@with_numba
def test_the_progress_counts_up_to_the_end():
    shown = []
    warm_up(shown.append)
    assert set(shown) <= set(EVERY_COUNT) and len(shown) == len(EVERY_COUNT) and EVERY_COUNT[-1] in shown


def test_warming_up_reports_a_function_that_fails(monkeypatch):
    function = FUNCTIONS["TVP_DESIGN"]
    monkeypatch.setattr(
        type(function),
        "__call__",
        lambda self, *cells: [[VALUE, "no kernels"] if self is function else [1.0]],
    )
    monkeypatch.setattr(warming, "_MOST_PROCESSES", 1)
    with pytest.raises(OSError, match=r"TVP_DESIGN .* no kernels"):
        warm_up()


@pytest.fixture
def made_here(monkeypatch):
    """The calls of this process, which are only noted, on a machine of two cores."""
    made = []
    monkeypatch.setattr(os, "process_cpu_count", lambda: 2)
    monkeypatch.setattr(warming, "_call", lambda *call: made.append(call))
    return made


@with_numba
def test_a_helper_makes_the_calls_that_it_is_handed_and_stops_at_a_failure(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "numpy.py").write_text("raise SystemExit('a file of the user')")
    done, rolling = [], CALLS.index(("ROLLING_LS", {}))
    warming._hand_out(iter([rolling, len(CALLS), rolling]), done.append)
    assert done == [rolling]


@with_numba
def test_where_no_helper_can_start_this_process_does_it_all(made_here, monkeypatch, tmp_path):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "missing"))
    shown = []
    warm_up(shown.append)
    assert made_here[: len(CALLS)] == CALLS and shown[-1] == EVERY_COUNT[-1]


@with_numba
def test_the_call_of_a_helper_that_dies_is_made_here(made_here, monkeypatch):
    monkeypatch.setattr(warming, "_hand_out", lambda indices, count: list(indices))
    warm_up()
    assert all(call in made_here for call in CALLS)


@with_numba
@pytest.mark.parametrize(("faults", "helpers"), [([], 1), (["no folder for them can be written"], 0)])
def test_no_helper_starts_where_its_work_could_not_be_kept(made_here, monkeypatch, faults, helpers):
    started = []
    monkeypatch.setattr("tvp_engine.kernels.disk_cache.faults", faults)
    monkeypatch.setattr(warming, "_hand_out", lambda *arguments: started.append(arguments))
    warm_up()
    assert len(started) == helpers


# In a new process, where no kernel is loaded yet. `compile` is what loads one, or compiles it.
AFTER_WARMING = """
from numba.core.registry import CPUDispatcher
from addin import warm_up
from addin.sample_calls import make_every_call
from tvp_engine.bayes import sampling
sampling.DEFAULT_DRAWS = sampling.FEWEST_DRAWS  # which call the same kernels
warm_up._MOST_PROCESSES = 1
warm_up.warm_up()
load = CPUDispatcher.compile
CPUDispatcher.compile = lambda kernel, types: print(kernel.__name__, types) or load(kernel, types)
make_every_call()
"""


@with_numba
def test_the_warm_up_reaches_every_kernel_that_any_sample_call_does():
    command = [sys.executable, "-Werror::RuntimeWarning", "-c", AFTER_WARMING]
    done = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    assert not done.returncode, done.stderr
    assert not done.stdout, "add a call that reaches these to CALLS in addin/warm_up.py"
