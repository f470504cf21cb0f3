"""The process that calculates for Calc: one line of JSON in, one line of JSON out.

A request is `[name, arguments]`. A reply is a list of rows, in which an error cell is `{"error": "#N/A"}`.
"""

import datetime
import json
import math
import os
import queue
import sys
import threading
from collections import OrderedDict
from typing import Any, BinaryIO

from addin import process
from addin.cells import NA, VALUE, CellError, Table, refusal, serial
from addin.running import RUNNER

# Calc asks again for every formula as a workbook opens, and for all that a changed cell might reach.
REMEMBERED_BYTES = 32_000_000
_replies: OrderedDict[bytes, bytes] = OrderedDict()
_held_bytes = 0


def answer(request: bytes) -> bytes:
    if request in _replies:
        _replies.move_to_end(request)
        return _replies[request]
    table = RUNNER.calculate(lambda: _calculate(*json.loads(request)))
    rows = [[x if type(x) is float and math.isfinite(x) else _encode(x) for x in row] for row in table]
    reply = json.dumps(rows).encode() + b"\n"
    if table[0][0] is not VALUE:  # a refusal may be for lack of time or memory
        _remember(request, reply)
    return reply


def _remember(request: bytes, reply: bytes) -> None:
    global _held_bytes
    _replies[request] = reply
    _held_bytes += len(request) + len(reply)
    while _held_bytes > REMEMBERED_BYTES:
        _held_bytes -= sum(map(len, _replies.popitem(last=False)))


def _calculate(name: str, arguments: list[Any]) -> Table:
    from addin.functions import FUNCTIONS  # slow, so it waits until `main` watches for Calc's end

    if name not in FUNCTIONS:
        return refusal(f"This version of the engine has no {name}. Close LibreOffice and run: tvp install")
    return FUNCTIONS[name](*arguments)


def _encode(cell: Any) -> Any:
    if isinstance(cell, CellError):
        return {"error": cell.value}
    if isinstance(cell, str):
        return cell
    if isinstance(cell, datetime.date):
        return serial(cell)
    if cell is None:
        return ""
    return float(cell) if math.isfinite(cell) else _encode(NA)


def _take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move the pipes off the standard streams.

    A stray print then cannot corrupt a reply, and on Windows a library that inspects the standard
    input while it loads does not block behind our pending read.
    """
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    nothing = os.open(os.devnull, os.O_RDWR)
    os.dup2(nothing, 0)
    os.dup2(nothing, 1)
    sys.stdout = sys.stderr
    return requests, replies


def main() -> None:
    process.use_one_blas_thread()
    requests, replies = _take_pipes()
    waiting: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            for line in requests:
                waiting.put(line)
        finally:
            os._exit(0)  # Calc has gone: stop, even in the middle of a fit

    threading.Thread(target=listen, daemon=True).start()
    while True:
        replies.write(answer(waiting.get()))
        replies.flush()


if __name__ == "__main__":
    main()
