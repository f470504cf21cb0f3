"""A headless LibreOffice Calc of our own: a fresh profile, with this version's extension in it."""

import contextlib
import os
import signal
import subprocess
import sys
import tempfile
import uuid
from collections.abc import Mapping
from pathlib import Path

from addin.calc.install import install
from addin.calc.office import headless, office_environment, python_with_uno
from workbook_templates.selftest.host import QUIT_SECONDS, Host, HostError

# Last on the path, so that LibreOffice's Python takes nothing else from our packages.
_RUN_DRIVER = (
    "import runpy, sys; sys.path += sys.argv[3:]; runpy.run_module(sys.argv[2], run_name='__main__')"
)


class Calc(Host):
    """`environment` is added to Calc's, and `folder` is where it starts."""

    driver = "workbook_templates.selftest.calc_driver"
    import_roots: tuple[Path, ...] = (Path(__file__).parents[2],)

    def __init__(
        self, soffice: Path, environment: Mapping[str, str] | None = None, folder: Path | None = None
    ) -> None:
        super().__init__()
        python, pipe = python_with_uno(soffice), f"tvp{uuid.uuid4().hex}"
        with self._cleanup as cleanup:
            profile = tempfile.TemporaryDirectory(prefix="tvp-calc-", ignore_cleanup_errors=True)
            self.profile = Path(cleanup.enter_context(profile))
            self.prepare_profile()
            self.process = subprocess.Popen(
                headless(soffice, self.profile, "--nologo", f"--accept=pipe,name={pipe};urp;"),
                stdin=subprocess.DEVNULL,
                stderr=subprocess.DEVNULL,
                cwd=folder,
                env=office_environment() | dict(environment or {}),
                start_new_session=True,
            )
            cleanup.callback(self._end)
            command = [python, "-B", "-c", _RUN_DRIVER, pipe, self.driver, *self.import_roots]
            self.connect(list(map(str, command)), office_environment())
            self._cleanup = cleanup.pop_all()

    def prepare_profile(self) -> None:
        install(self.profile)

    def quit(self) -> None:
        with contextlib.suppress(HostError):  # Calc may hang up before it answers
            self.ask("quit", seconds=QUIT_SECONDS)
        self.process.wait(QUIT_SECONDS)

    def _end(self) -> None:
        """With the processes that it started, and no others."""
        if sys.platform != "win32":
            with contextlib.suppress(ProcessLookupError, PermissionError):  # macOS, for an empty group
                os.killpg(self.process.pid, signal.SIGKILL)
        elif self.process.poll() is None:
            subprocess.run(["taskkill", "/f", "/t", "/pid", str(self.process.pid)], capture_output=True)
        self.process.wait()
