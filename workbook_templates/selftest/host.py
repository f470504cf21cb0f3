"""A spreadsheet program that we started, and its open workbooks. Every request has a deadline.

An address is "Sheet!A1:B2". A cell reads as a float, a str ("" if blank) or an `Error`.
"""

import contextlib
import json
import queue
import subprocess
import tempfile
import threading
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, Self

from addin.cells import as_grid

FILE_MARK = "tvp-selftest"  # in the name of every workbook that is ours
STEP_SECONDS = 240.0  # for one request: many times what a template needs on a slow laptop
QUIT_SECONDS = 15.0
_WATCH_SECONDS = 0.5


class HostError(RuntimeError):
    """The spreadsheet refused a request, or did not answer."""


class InUse(HostError):
    """The user has taken over the spreadsheet that we started, so the trial must end."""


class Error(str):
    """An error cell. It equals its name, such as "#N/A"; `isinstance` tells it from text."""


Rows = list[list[float | str]]


class Host:
    """A subclass starts the program, and then calls `connect` with the command that runs its driver."""

    seconds = STEP_SECONDS

    def __init__(self) -> None:
        self.dialogs: list[str] = []  # the words of each that has appeared
        self._cleanup = contextlib.ExitStack()
        self._replies: queue.SimpleQueue[str] = queue.SimpleQueue()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._cleanup, contextlib.suppress(HostError, subprocess.TimeoutExpired):
            self.quit()

    def quit(self) -> None:
        raise NotImplementedError

    def watch(self) -> None:
        """Called again and again while a request waits."""

    def connect(self, command: Sequence[str | Path], environment: Mapping[str, str] | None = None) -> None:
        self._log = self._cleanup.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        self._driver = subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=self._log, env=environment
        )
        self._cleanup.callback(self._end_driver)
        threading.Thread(target=self._listen, daemon=True).start()
        self.description: str = self.ask("describe")

    def ask(self, method: str, *arguments: object, seconds: float | None = None) -> Any:
        assert self._driver.stdin is not None
        with contextlib.suppress(OSError):  # a driver that has ended is reported below
            self._driver.stdin.write(json.dumps([method, arguments]).encode() + b"\n")
            self._driver.stdin.flush()
        line = self._next_reply(method, seconds or self.seconds)
        reply = json.loads(line, object_hook=lambda item: Error(item["error"]) if "error" in item else item)
        if "failure" in reply:
            raise HostError(reply["failure"])
        return reply["result"]

    def open(self, path: Path, *, downloaded: bool = False) -> Book:
        """A downloaded file first opens for reading only, and editing is then enabled."""
        return Book(self, self.ask("open", str(path.resolve()), downloaded))

    def _next_reply(self, method: str, seconds: float) -> str:
        deadline = time.monotonic() + seconds
        while time.monotonic() < deadline:
            try:
                line = self._replies.get(timeout=_WATCH_SECONDS)
            except queue.Empty:
                self.watch()
                continue
            if line:
                return line
            self._replies.put("")  # for the next request too
            self._log.seek(0)
            last_words = self._log.read().decode(errors="replace").strip().rpartition("\n")[2]
            raise HostError(f"The link to the spreadsheet has ended. {last_words}")
        self._driver.kill()  # its late answer would be taken for that of the next request
        raise HostError(f"The spreadsheet did not finish '{method}' in {seconds:g} seconds.")

    def _listen(self) -> None:
        assert self._driver.stdout is not None
        with self._driver.stdout as lines:
            for line in lines:
                self._replies.put(line.decode())
        self._replies.put("")

    def _end_driver(self) -> None:
        assert self._driver.stdin is not None
        self._driver.kill()
        self._driver.wait()
        with contextlib.suppress(OSError):
            self._driver.stdin.close()


class Book:
    def __init__(self, host: Host, number: int) -> None:
        self._host, self._number = host, number

    def __enter__(self) -> Self:
        return self

    def __exit__(self, fault: type[BaseException] | None, *_: object) -> None:
        with contextlib.suppress(HostError) if fault else contextlib.nullcontext():  # keep the first fault
            self.ask("close")

    def ask(self, method: str, *arguments: object) -> Any:
        return self._host.ask(method, self._number, *arguments)

    def set(self, address: str, values: object) -> None:
        """A value, a column or rows, from the top left of `address`. Text stays text; None is a blank."""
        self.ask(
            "set", address, [[float(x) if isinstance(x, int) else x for x in row] for row in as_grid(values)]
        )

    def sheet(self, name: str) -> Rows:
        """The rows from A1 to the end of the used area."""
        return self.ask("read_sheet", name)

    def charts(self) -> list[bytes]:
        """Each as a PNG file."""
        with tempfile.TemporaryDirectory(prefix="tvp-charts-") as folder:
            return [Path(file).read_bytes() for file in self.ask("export_charts", folder)]
