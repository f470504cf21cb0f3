"""The ways in which one coefficient can drift (Sarris, section 9). Each is an ARIMA process."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from tvp_engine.errors import InputError
from tvp_engine.support.data import complete_numbers
from tvp_engine.support.words import nearest

MAX_ORDER, MAX_DIFFERENCES = 12, 2
UNKNOWN = math.nan
UNIT_ROOT = 1e-12  # a root this close to 1 is 1 but for rounding
LABELS = ("ar", "ma", "slope")  # of the parameters that a text can give


@dataclass(frozen=True)
class Process:
    """The d-th difference u_t of the coefficient is ar . (past u) + w_t + ma . (past w).

    With d = 0, u_t is the distance from an unknown mean. NaN marks a parameter to estimate.
    """

    kind: str
    differences: int
    ar: tuple[float, ...] = ()
    ma: tuple[float, ...] = ()
    slope: tuple[float, ...] = ()  # of a "trend": the variance of its slope's own shock

    def __str__(self) -> str:
        """The text that `parse` or `parse_errors` reads back."""
        p, q = len(self.ar), len(self.ma)
        forms = {
            "arima": f"arima({p},{self.differences},{q})",
            "errors": f"arma({p},{q})" if q else f"ar({p})",
        }
        name = forms.get(self.kind, self.kind)
        parts = [(label, values) for label in LABELS if (values := getattr(self, label))]
        given = [
            f"{label}={' '.join(map(repr, values))}" for label, values in parts if not np.isnan(values[0])
        ]
        return " ".join([name, *given])

    def is_open(self, label: str) -> bool:
        return any(map(math.isnan, getattr(self, label)))


PROCESSES = {
    "rw": Process("rw", 1),
    "smooth": Process("smooth", 2),
    "trend": Process("trend", 2, slope=(UNKNOWN,)),
    "ar1": Process("ar1", 0, ar=(UNKNOWN,)),
    "random": Process("random", 0),
    "constant": Process("constant", 1),
}
_LABEL = "|".join(LABELS)
_GIVEN = rf"((?:[\s;,]+(?:{_LABEL})\s*=.*)?)"
_FORM = re.compile(r"(?:arima\s*\((\d{1,3})\W+(\d{1,3})\W+(\d{1,3})\s*\)|(\w+))" + _GIVEN)
_ERRORS_FORM = re.compile(r"(ar|ma|arma)\s*\(?\s*(\d{1,3})(?:\s*[,; ]\s*(\d{1,3}))?(?:\s*\))?" + _GIVEN)


def parse(text: str) -> Process:
    """Such as "rw", "ar1 ar=0.8", "trend slope=0.01" or "arima(2,1,1) ar=1.2 -0.32 ma=0.5"."""
    match = _FORM.fullmatch(re.sub(r"\(\s+", "(", text.strip().lower()))
    if match is None or (match[4] and match[4] not in PROCESSES):
        meant = nearest(text, [*PROCESSES, "arima(p,d,q)"])
        hint = f'Did you mean "{meant}"?' if meant else f"Use {', '.join(PROCESSES)} or arima(p,d,q)."
        raise InputError(f'Unknown structure "{text[:40]}". {hint}')
    if match[4]:
        process = PROCESSES[match[4]]
    else:
        p, d, q = map(int, match.group(1, 2, 3))
        if max(p, q) > MAX_ORDER or d > MAX_DIFFERENCES:
            raise InputError(
                f"structure: p and q can be at most {MAX_ORDER}, and d at most {MAX_DIFFERENCES}."
            )
        process = Process("arima", d, (UNKNOWN,) * p, (UNKNOWN,) * q)
    return _with_given(process, match[5])


def parse_errors(text: str | None) -> Process | None:
    """Such as "ar(2)", "arma(1,1)" or "ar(2) ar=1.2 -0.32". None is white noise."""
    if text is None or text in ("", "none", "white"):
        return None
    match = _ERRORS_FORM.fullmatch(text)
    if match is None or (match[1] == "arma") != bool(match[3]):
        raise InputError(f'Unknown errors "{text[:40]}". Use "ar(p)" or "arma(p,q)", such as "ar(1)".')
    p, q = (0, int(match[2])) if match[1] == "ma" else (int(match[2]), int(match[3] or 0))
    if max(p, q) > MAX_ORDER:
        raise InputError(f"errors: p and q can be at most {MAX_ORDER}.")
    process = _with_given(Process("errors", 0, (UNKNOWN,) * p, (UNKNOWN,) * q), match[4])
    return process if p or q else None


def _with_given(process: Process, text: str) -> Process:
    for label, listed in re.findall(rf"({_LABEL})\s*=(.*?)(?=(?:{_LABEL})\s*=|$)", text):
        words = re.split(r"\s*;\s*|,\s+|\s+", listed.strip(" ;,"))
        if label == "slope" and re.fullmatch(r"[1-9]\d{0,2},\d{3}", words[0]):
            raise InputError(
                f"structure: the comma in slope={words[0]} can be read in two ways. Leave it out."
            )
        process = with_parameters(process, label, [part for word in words for part in _numbers_in(word)])
    return process


def _numbers_in(word: str) -> list[str]:
    """A comma is a decimal mark, as in "0,9", unless points are, as in "0.5,0.2"."""
    return word.split(",") if "." in word else [word.replace(",", ".", word.count(",") == 1)]


def with_parameters(process: Process, label: str, given: ArrayLike) -> Process:
    option = "errors" if process.kind == "errors" else "structure"
    values = tuple(complete_numbers(given, f"{option}: {label}").ravel().tolist())
    wanted = len(getattr(process, label))
    if len(values) != wanted:
        raise InputError(
            f'{option} "{process}" has {wanted} {label} parameters, but {len(values)} are given.'
        )
    if label == "slope":
        return replace(process, slope=values)
    if label == "ma":
        return replace(process, ma=values)
    if np.abs(np.roots([1.0, *(-value for value in values)])).max(initial=0.0) >= 1 - UNIT_ROOT:
        cure = "let the constant drift" if option == "errors" else 'use "rw", or raise d in arima(p,d,q)'
        raise InputError(
            f'{option} "{process}": the ar parameters are not stationary. For a unit root {cure}.'
        )
    return replace(process, ar=values)


def split_list(structure: str | Sequence[str]) -> list[str]:
    """A list of structures, or one text that lists them with commas or semicolons between."""
    texts = [structure] if isinstance(structure, str) else [str(each) for each in structure]
    return [part for text in texts for part in re.split(rf"[,;]\s*(?=[a-zA-Z])(?!(?i:{_LABEL})\s*=)", text)]


def processes(
    structure: str | Sequence[str] | None, count: int, ar: ArrayLike | None, ma: ArrayLike | None
) -> tuple[Process, ...]:
    """One for each coefficient. `ar` and `ma` fill the parameters that the texts leave open."""
    if structure is None and ar is None and ma is None:
        return (PROCESSES["rw"],) * count
    found = [parse(text) for text in split_list("rw" if structure is None else structure)]
    if len(found) not in (1, count):
        raise InputError(
            f"structure lists {len(found)} entries. Give one, or one for each of {count} coefficients."
        )
    for label, given in (("ar", ar), ("ma", ma)):
        if given is not None:
            open_ = [j for j, each in enumerate(found) if each.is_open(label)]
            if not open_:
                raise InputError(f"{label} is given, but no structure has {label} parameters to fill.")
            for j in open_:
                found[j] = with_parameters(found[j], label, given)
    return tuple(found * (count // len(found)))
