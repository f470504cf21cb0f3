"""main.py in headless Chromium, on a page that is served on this machine only."""

import contextlib
import json
import os
import queue
import signal
import subprocess
import threading
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

from tests.support.lite_host import pyodide_folder

POLICY = "default-src 'self'; script-src 'self' 'wasm-unsafe-eval'"  # no eval, as in Lite, and no other host
FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)
PATIENCE = 300  # seconds


def in_chromium(chromium, main, formulas, folder):
    """For each formula in turn, its result and the seconds between the ticks of the page's timer."""
    site, reports = folder / "site", queue.Queue()
    site.mkdir()
    (site / "pyodide").symlink_to(Path(pyodide_folder(), "node_modules/pyodide").resolve())
    for name in ("page.mjs", "addin_stand_in.py"):
        (site / name).symlink_to(Path(__file__).with_name(name))
    (site / "index.html").write_text('<!doctype html><script type="module" src="page.mjs"></script>')
    (site / "main.py").write_bytes(main)
    (site / "formulas.json").write_text(json.dumps(formulas))

    class Handler(SimpleHTTPRequestHandler):
        def __init__(self, *arguments):
            self.extensions_map = {".mjs": "text/javascript", ".wasm": "application/wasm"}
            super().__init__(*arguments, directory=site)

        def end_headers(self):
            self.send_header("Content-Security-Policy", POLICY)
            super().end_headers()

        def do_POST(self):
            report = json.loads(self.rfile.read(int(self.headers["Content-Length"])))
            self.send_response(204)
            self.end_headers()
            reports.put(report)

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        command = [chromium, *FLAGS.split(), f"--user-data-dir={folder / 'profile'}"]
        if os.geteuid() == 0:  # Chromium does not start as root without it
            command.append("--no-sandbox")
        page = f"http://127.0.0.1:{server.server_port}/"
        with subprocess.Popen([*command, page], start_new_session=True) as browser:
            try:
                report = reports.get(timeout=PATIENCE)
            finally:
                with contextlib.suppress(ProcessLookupError):
                    os.killpg(browser.pid, signal.SIGKILL)
                server.shutdown()
    if "error" in report:
        raise RuntimeError(report["error"])
    return [(each["result"], each["waits"]) for each in report["found"]]
