"""Real Pyodide under node, with a stand-in for the xlwings Lite add-in."""

import json
import os
import subprocess
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

NO_PYODIDE = "TVP_PYODIDE_DIR does not name a folder made by tests/support/pyodide/download.py"


def pyodide_folder() -> str | None:
    return os.environ.get("TVP_PYODIDE_DIR")


class Lite:
    def __init__(self, process: subprocess.Popen[str]) -> None:
        self.process = process

    def ask(self, action: str, *arguments: Any) -> Any:
        """Call the function of that name in `pyodide/addin_stand_in.py`."""
        assert self.process.stdin and self.process.stdout
        print(json.dumps([action, *arguments]), file=self.process.stdin, flush=True)
        reply = json.loads(self.process.stdout.readline() or '{"error": "Pyodide has stopped."}')
        if "error" in reply:
            raise RuntimeError(reply["error"])
        return reply["value"]

    def open(self, main: bytes) -> None:
        self.ask("execute", main.decode())

    def call(self, name: str, *values: Any) -> list[list[Any]]:
        return self.timed(name, *values)[0]

    def timed(self, name: str, *values: Any) -> tuple[list[list[Any]], list[float]]:
        """The result, and the processor time of each stretch in which the function did not give way."""
        [result], stretches = self.ask("together", [(name, values)])
        return result, stretches


@contextmanager
def running_lite(packages: Sequence[str] = ("numpy", "scipy")) -> Iterator[Lite]:
    script = Path(__file__).with_name("pyodide") / "serve.mjs"
    # Lite's content security policy forbids eval too.
    command = [
        "node",
        "--disallow-code-generation-from-strings",
        str(script),
        str(pyodide_folder()),
        *packages,
    ]
    with subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8"
    ) as process:
        try:
            yield Lite(process)
        finally:
            process.kill()
