"""What a reader of a result must know, with its cure worded for where it is read."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Literal

Place = Literal["cell", "python", "command"]
Value = bool | int | float | str | None  # None leaves the option out
_FLAGS = {"ylags": "--lags"}  # where `tvp new` has another name


class Severity(Enum):
    WARNING = "warning"  # it undermines the result
    NOTE = "note"  # it is worth knowing, and does not


@dataclass(frozen=True)
class Cure:
    """Options to change, all together. `cure(ylags=1)` makes one."""

    settings: tuple[tuple[str, Value], ...]

    def worded(self, place: Place) -> str:
        return {"cell": " with ", "python": ", ", "command": " "}[place].join(
            _setting(name, value, place) for name, value in self.settings
        )


def cure(**settings: Value) -> Cure:
    return Cure(tuple(settings.items()))


def _setting(name: str, value: Value, place: Place) -> str:
    if place == "python":
        return f'{name}="{value}"' if isinstance(value, str) else f"{name}={value}"
    if place == "command":
        flag = _FLAGS.get(name, f"--{name.replace('_', '-')}")
        if value is None or isinstance(value, bool):
            return flag if value else f"no {flag}"
        return f"{flag} {value}" if str(value).replace(".", "").isalnum() else f'{flag} "{value}"'
    if value is None:
        return f'no "{name}"'
    shown = f'"{value}"' if isinstance(value, str) else str(value).upper()
    return f"q = {shown}" if name == "q" else f'"{name}", {shown}'


@dataclass(frozen=True)
class Finding:
    """One thing that a check found. `str(finding)` words it for Python."""

    code: str  # such as "autocorrelation": it stays the same when the words change
    severity: Severity
    text: str  # what was found, and why it matters
    # What to do. {0}, {1} and so on stand for one cure, and {any} for them all; with none, that advice goes.
    # {or_any} adds them to advice that stands without them.
    advice: str = ""
    cures: tuple[Cure, ...] = ()

    def worded(self, place: Place) -> str:
        """For a cell, which holds 254 characters, for Python, or for the command `tvp new`."""
        cures = [each.worded(place) for each in self.cures]
        if "{any}" in self.advice and not cures:
            return self.text
        either = " or ".join(cures)
        advice = self.advice.format(*cures, any=either, or_any=f", or try {either}" if cures else "")
        return f"{self.text} {advice}".rstrip()

    def __str__(self) -> str:
        return self.worded("python")


def warning(code: str, text: str, advice: str = "", *cures: Cure) -> Finding:
    return Finding(code, Severity.WARNING, text, advice, cures)


def note(code: str, text: str, advice: str = "", *cures: Cure) -> Finding:
    return Finding(code, Severity.NOTE, text, advice, cures)


def sentences(findings: Iterable[Finding], place: Place, severity: Severity | None = None) -> tuple[str, ...]:
    """Of one severity, or of all."""
    return tuple(each.worded(place) for each in findings if severity in (None, each.severity))


def short(name: str) -> str:
    """A cell holds 254 characters. The end of a name stays, since it tells one lag from another."""
    return name if len(name) <= 30 else f"{name[:18]}...{name[-9:]}"


def listed(words: Sequence[str], most: int | None = None) -> str:
    """As in "a, b and c". Past `most`, the rest are counted."""
    if most is not None and len(words) > most:
        words = [*words[: most - 1], f"{len(words) - most + 1} more"]
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
