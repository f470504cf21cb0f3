"""How long a formula may take in any host. LibreOffice's Python runs this too, and may be 3.8."""

from __future__ import annotations

import contextlib
import os

TIMEOUT_SETTING = "TVP_CALC_TIMEOUT"
DEFAULT_TIMEOUT = 300.0  # seconds: room for the one-time compilation and a long fit on a slow laptop
_LONGEST = 1e6  # seconds that every system's timers can count

# The formulas of a sheet usually wait for one fit. Once one is stopped, each that follows at once gets
# only these few seconds, which is enough if its fit is cached. Else each would need its own time-out.
SAME_RECALCULATION_SECONDS = 2.0
SECONDS_AFTER_TIME_OUT = 10.0
SKIPPED = "Stopped early, because the formula before it ran out of time. Mend that one, then recalculate."


def time_limit() -> float:
    with contextlib.suppress(KeyError, ValueError):
        if (seconds := float(os.environ[TIMEOUT_SETTING])) > 0:
            return min(seconds, _LONGEST)
    return DEFAULT_TIMEOUT


def timed_out(seconds: float) -> str:
    return (
        f"The engine gave no answer in {seconds:g} seconds and was stopped. Use fewer rows or "
        f"draws, or allow more seconds in the environment variable {TIMEOUT_SETTING}."
    )
