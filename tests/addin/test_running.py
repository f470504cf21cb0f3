"""Formulas that are cancelled or run out of time, in the Python that serves Excel and Calc."""

import importlib
import json
import threading
import time

import pytest

from addin import running
from addin.calc import worker
from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.time_limit import TIMEOUT_SETTING
from tests.support.slow_work import Endless
from tvp_engine.estimation import estimate as estimation

Y = [[1.0], [4.0], [2.0], [7.0], [5.0], [9.5]]


def test_a_time_out_in_calcs_worker_ends_the_work_and_keeps_the_fits(monkeypatch):
    monkeypatch.setattr(worker, "RUNNER", running.Runner())
    request = json.dumps(["TVP_SMOOTH", [Y, None, "ml"]]).encode()
    fitted = worker.answer(request)
    monkeypatch.setitem(FUNCTIONS, "SLOW", endless := Endless())
    with monkeypatch.context() as patch:
        patch.setenv(TIMEOUT_SETTING, "0.1")
        assert "no answer in 0.1 seconds" in json.loads(worker.answer(b'["SLOW", []]'))[0][1]
    assert endless.ended.wait(30)
    monkeypatch.setattr(estimation, "estimate", None)
    assert worker.answer(request) == fitted


def test_a_fit_that_cannot_be_interrupted_blocks_no_cached_fit_and_spoils_nothing(monkeypatch):
    runner, other = running.Runner(), [*Y, [3.0]]
    fitted = FUNCTIONS["TVP_SMOOTH"](Y, None, "ml")
    inside, kernel = threading.Event(), threading.Lock()
    with kernel, monkeypatch.context() as patch:
        patch.setattr(estimation, "estimate", lambda *_: inside.set() or kernel.acquire() or Endless()())
        runner.begin(lambda: FUNCTIONS["TVP_SMOOTH"](other, None, "ml"))
        assert inside.wait(30)
        assert runner.cancel() == [[VALUE, running.CANCELLED]]
        patch.setattr(running, "SAME_RECALCULATION_SECONDS", 0)  # a busy machine must not hurry it
        runner.begin(lambda: FUNCTIONS["TVP_SMOOTH"](Y, None, "ml"))
        assert runner.outcome(30) == fitted
    assert len(running.Runner().calculate(lambda: FUNCTIONS["TVP_SMOOTH"](other, None, "ml"))) == 7


def test_one_esc_serves_the_rest_of_a_recalculation_but_not_the_next(monkeypatch):
    monkeypatch.setattr(running, "_SECONDS_AFTER_CANCEL", 0.01)
    runner = running.Runner()
    runner.begin(Endless())
    runner.cancel()
    assert runner.calculate(Endless()) == [[VALUE, running.CANCELLED]]
    monkeypatch.setattr(running, "SAME_RECALCULATION_SECONDS", 0)
    assert runner.calculate(lambda: time.sleep(0.4) or [[1.0]]) == [[1.0]]


def test_work_is_not_interrupted_in_the_middle_of_an_import(tmp_path, monkeypatch):
    (tmp_path / "slow_to_load.py").write_text(
        "import time\nfor _ in range(30): time.sleep(0.01)\nWHOLE = True"
    )
    monkeypatch.syspath_prepend(tmp_path)
    runner, endless = running.Runner(), Endless()
    runner.begin(lambda: endless(lambda: importlib.import_module("slow_to_load")))
    assert runner.outcome(0.1) is None
    runner.cancel()
    assert endless.ended.wait(30)
    assert importlib.sys.modules.pop("slow_to_load").WHOLE


def test_a_fault_in_the_work_reaches_the_caller():
    with pytest.raises(ZeroDivisionError):
        running.Runner().calculate(lambda: [[1 / 0]])
