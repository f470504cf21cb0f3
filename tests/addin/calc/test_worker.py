"""The worker process: where it imports from, and its crashes, hangs and end."""

import datetime
import json
import os
import signal
import subprocess
import sys
import time

import pytest

from addin.calc import worker
from addin.calc.component.client import TIMEOUT_SETTING, Worker, WorkerError, clean_environment
from addin.cells import NA, refusal
from addin.functions import FUNCTIONS
from tests.support.calc import Calc
from tvp_engine.version import __version__


def workers_of(calc):
    """The live worker processes in the process group that this Calc started."""
    found = subprocess.run(
        ["pgrep", "-g", str(calc.process.pid), "-f", "addin.calc.worker"], capture_output=True, text=True
    )
    return [int(number) for number in found.stdout.split()]


def version_in(book):
    book.enter("A1:B1", "=TVP_VERSION()")
    return book.read("A1:B1")[0]


def test_one_worker_serves_all_and_is_replaced_after_a_crash(calc):
    with calc.new() as first, calc.new() as second:
        assert version_in(first)[0] == __version__
        (before,) = workers_of(calc)
        assert version_in(second)[0] == __version__
        assert workers_of(calc) == [before]
        os.kill(before, signal.SIGKILL)
        first.recalculate()
        assert first.value("A1") == __version__
        (after,) = workers_of(calc)
        assert after != before


def test_a_hung_worker_times_out_and_the_next_dies_with_calc():
    with Calc(environment={TIMEOUT_SETTING: "8"}) as calc:
        book = calc.new()
        assert version_in(book)[0] == __version__
        os.kill(workers_of(calc)[0], signal.SIGSTOP)
        book.recalculate()
        assert book.value("A1") == "#VALUE!"
        assert "no answer in 8 seconds" in book.value("B1")
        assert workers_of(calc) == []
        book.recalculate()
        assert book.value("A1") == __version__
        parent = subprocess.check_output(["ps", "-o", "ppid=", "-p", str(workers_of(calc)[0])])
        os.kill(int(parent), signal.SIGKILL)
        deadline = time.monotonic() + 30
        while workers_of(calc) and time.monotonic() < deadline:
            time.sleep(0.05)
        assert workers_of(calc) == []


def test_nothing_is_imported_from_the_current_folder_or_the_environment(tmp_path, monkeypatch):
    for name in ("numpy", "addin", "sitecustomize"):
        (tmp_path / f"{name}.py").write_text("raise SystemExit('the wrong module')")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PYTHONPATH", str(tmp_path))
    monkeypatch.setenv("PYTHONHOME", str(tmp_path))
    client = Worker(sys.executable)
    try:
        assert client.call("TVP_VERSION", []) == [[__version__]]
    finally:
        client.stop()


def test_libreoffice_libraries_are_left_out_of_the_environment():
    folders = os.pathsep.join([os.path.abspath("/opt/libreoffice7.4/program"), "", os.path.abspath("/mkl")])
    cleaned = clean_environment({"LD_LIBRARY_PATH": folders, "PythonHome": "x", "HOME": "h"})
    assert cleaned == {"LD_LIBRARY_PATH": os.path.abspath("/mkl"), "HOME": "h"}


def test_a_python_that_is_gone_or_broken_is_reported(tmp_path):
    python = tmp_path / "python"
    with pytest.raises(WorkerError, match=r"did not start.*tvp install"):
        Worker(str(python)).call("TVP_VERSION", [])
    python.write_text("#!/bin/sh\necho 'No module named addin' >&2\n")
    python.chmod(0o755)
    with pytest.raises(WorkerError, match=r"tvp doctor.*No module named addin"):
        Worker(str(python)).call("TVP_VERSION", [])


def test_cells_are_encoded_for_calc(monkeypatch):
    row = [
        1.5,
        2,
        True,
        "#N/A",
        NA,
        float("inf"),
        datetime.date(2000, 1, 1),
        datetime.datetime(2000, 1, 1, 6),
    ]
    monkeypatch.setitem(FUNCTIONS, "ROW", lambda: [row])
    missing = {"error": "#N/A"}
    assert json.loads(worker.answer(b'["ROW", []]')) == [
        [1.5, 2, 1, "#N/A", missing, missing, 36526, 36526.25]
    ]
    assert "tvp install" in json.loads(worker.answer(b'["TVP_GONE", []]'))[0][1]


def test_a_reply_is_remembered_while_there_is_room_but_a_refusal_is_not(monkeypatch):
    asked = []

    def double(value):
        asked.append(value)
        return [[2.0 * value]] if value else refusal("It ran out of memory.")

    def ask(*values):
        return [json.loads(worker.answer(b'["DOUBLE", [%d]]' % value))[0][0] for value in values]

    monkeypatch.setitem(FUNCTIONS, "DOUBLE", double)
    monkeypatch.setattr(worker, "REMEMBERED_BYTES", 50)  # room for two
    assert ask(1, 2, 1, 3, 1, 2) == [2, 4, 2, 6, 2, 4]
    assert ask(0, 0) == [{"error": "#VALUE!"}] * 2
    assert asked == [1, 2, 3, 2, 0, 0]
