"""Calculate on a thread, so that a formula can be given up while the process and its cached fits live on."""

import ctypes
import sys
import threading
import time
import traceback
from collections.abc import Callable

from addin.cells import Table, refusal
from addin.time_limit import (
    SAME_RECALCULATION_SECONDS,
    SECONDS_AFTER_TIME_OUT,
    SKIPPED,
    time_limit,
    timed_out,
)

CANCELLED = "Cancelled with Esc. To calculate it again, press Ctrl+Alt+F9."

_SECONDS_AFTER_CANCEL = 0.5  # as after a time-out: else each formula of a sheet would need its own Esc
_QUICK_SECONDS = 0.25  # no limit is shorter
# An exception in the middle of an import or a compilation could spoil it for every later formula.
_NOT_INTERRUPTED = ("importlib", "numba", "llvmlite", "threadpoolctl", "logging")
_BOOKKEEPING = (__name__, "threading", "tvp_engine.support.cache")  # nor may it leave a lock held
_SECONDS_BETWEEN_LOOKS = 0.02


class Stopped(BaseException):
    """Raised inside work that was given up. It is no Exception, so that no handler takes it for a fault."""


class _Job(threading.Thread):
    def __init__(self, work: Callable[[], Table]) -> None:
        super().__init__(daemon=True)
        self._work = work
        self.began = time.monotonic()
        self.result: Table | BaseException | None = None
        self.finished = threading.Event()
        self.start()

    def run(self) -> None:
        try:
            self.result = self._work()
        except BaseException as error:
            self.result = error
        self.finished.set()

    def give_up(self) -> None:
        """It returns at once. The work ends when a kernel next returns to Python."""
        threading.Thread(target=self._interrupt, daemon=True).start()

    def _interrupt(self) -> None:
        while self.is_alive() and (frame := sys._current_frames().get(self.ident or 0)):
            stack = [each.f_globals.get("__name__", "") for each, _ in traceback.walk_stack(frame)]
            is_working = stack[0] not in _BOOKKEEPING
            if self.finished.is_set():
                return
            if is_working and not any(module.startswith(_NOT_INTERRUPTED) for module in stack):
                thread, exception = ctypes.c_ulong(self.ident or 0), ctypes.py_object(Stopped)
                ctypes.pythonapi.PyThreadState_SetAsyncExc(thread, exception)
                self.join(1.0)  # time to unwind; it is raised again only if something swallowed it
            self.join(_SECONDS_BETWEEN_LOOKS)


class Runner:
    """One piece of work at a time, as a spreadsheet asks for it."""

    def __init__(self) -> None:
        self._job: _Job | None = None
        self._hurry: tuple[float, str] | None = None  # the seconds allowed after a stop, and the reason
        self._stopped_at = 0.0

    def calculate(self, work: Callable[[], Table]) -> Table:
        self.begin(work)
        while (table := self.outcome(_QUICK_SECONDS)) is None:
            pass
        return table

    def begin(self, work: Callable[[], Table]) -> None:
        if self._job:  # nobody waits for it any more
            self._job.give_up()
        if time.monotonic() - self._stopped_at > SAME_RECALCULATION_SECONDS:
            self._hurry = None
        self._job = _Job(work)

    def outcome(self, seconds: float) -> Table | None:
        """The result, the refusal of work that has run out of time, or None if it goes on after `seconds`."""
        job = self._job
        if job is None:
            return refusal(CANCELLED)
        if job.finished.wait(seconds):
            self._job = None
            if isinstance(job.result, BaseException):
                raise job.result
            return job.result
        spent, limit = time.monotonic() - job.began, time_limit()
        if spent > limit:
            return self._stop(timed_out(limit), (SECONDS_AFTER_TIME_OUT, SKIPPED))
        if self._hurry and spent > self._hurry[0]:
            return self._stop(self._hurry[1], self._hurry)
        return None

    def cancel(self) -> Table:
        return self._stop(CANCELLED, (_SECONDS_AFTER_CANCEL, CANCELLED))

    def _stop(self, reason: str, hurry: tuple[float, str]) -> Table:
        if self._job:
            self._job.give_up()
        self._job, self._hurry, self._stopped_at = None, hurry, time.monotonic()
        return refusal(reason)


RUNNER = Runner()
