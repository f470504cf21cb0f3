"""The driver's end of the line. LibreOffice's Python runs it too: only the standard library of 3.8.

Each line of input is `[method, arguments]` in JSON, and each line of output `{"result"}` or `{"failure"}`.
An error cell is `{"error": "#N/A"}`.
"""

from __future__ import annotations

import json
import sys


def serve(driver: object) -> None:
    for line in sys.stdin:
        method, arguments = json.loads(line)
        try:
            reply = {"result": getattr(driver, method)(*arguments)}
        except Exception as error:
            reply = {"failure": f"{method} failed with {type(error).__name__}: {error}"}
        print(json.dumps(reply), flush=True)
