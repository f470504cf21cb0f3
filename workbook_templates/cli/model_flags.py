"""A flag of `tvp new` for each option of the model, from its declaration."""

import argparse
import math
import re
from collections.abc import Mapping, Sequence
from typing import Any

from tvp_engine.errors import InputError
from tvp_engine.findings import cure
from tvp_engine.model.options import Reads
from tvp_engine.model.spec import OPTIONS
from workbook_templates.dataset import Setting

_WITH_THE_DATA = ("const", "time", "ylags", "xlags", "gaps", "q")  # `new` declares these itself
LEFT_OUT = {
    "weights": "it needs a column of its own, which the workbook has no place for. Use it in a formula",
    **{
        name: "it is a matrix. Use it in Python"
        for name, each in OPTIONS.items()
        if each.reads is Reads.MATRIX
    },
}
_FLAGGED = {name: each for name, each in OPTIONS.items() if name not in (*_WITH_THE_DATA, *LEFT_OUT)}
_NUMBERS = (Reads.NUMBERS, Reads.NUMBERS_OR_WORD, Reads.LIST)
_METAVARS = {Reads.WORD: "WORD", Reads.STRUCTURES: "WORD", Reads.TEXTS: "TEXT", Reads.WHOLE: "N"}
_BETWEEN_STRUCTURES = re.compile(r",\s*(?=[a-z]\w*(?![\w=]))(?![^(]*\))", re.IGNORECASE)


def flag_of(name: str) -> str:
    return cure(**{name: True}).worded("command")


def add_model_flags(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "more options of the model",
        "As in the formulas. Give one value, or one for each coefficient. A matrix, or a value for each "
        "period, needs a range in a formula.",
    )
    for name, each in _FLAGGED.items():
        form: dict[str, Any] = {"metavar": _METAVARS.get(each.reads, "NUMBER"), "nargs": 1}
        if each.reads is Reads.FLAG:
            form = {"action": "store_const", "const": True}
        elif each.reads in (*_NUMBERS, Reads.STRUCTURES, Reads.TEXTS):
            # Conditions add up. Any other flag replaces an earlier one, so that a cure can be appended.
            form |= {"nargs": "+", "action": "extend" if name == "impose" else "store"}
        meaning = each.help.replace("%", "%%").replace("TRUE ", "")
        group.add_argument(flag_of(name), dest=f"model_{name}", help=meaning, **form)
    for name in LEFT_OUT:
        group.add_argument(flag_of(name), dest=f"model_{name}", nargs="*", help=argparse.SUPPRESS)


def options_of(arguments: argparse.Namespace) -> dict[str, Setting]:
    """Those that were given, as cells would hold them. The engine judges their values."""
    given = {name: getattr(arguments, f"model_{name}", None) for name in OPTIONS}
    options = {}
    for name, words in given.items():
        if words is None:
            continue
        if name in LEFT_OUT:
            raise InputError(f"{flag_of(name)} is not a flag, since {LEFT_OUT[name]}.")
        options[name] = value = True if words is True else _value(name, words)
        needed, idle = OPTIONS[name].only_with, OPTIONS[name].idle
        if needed not in (None, arguments.q) and str(value).lower() != idle:
            raise InputError(f"{flag_of(name)} needs another q. Add --q {needed}.")
    return options


def as_flags(options: Mapping[str, Setting]) -> str:
    """In the words of the command."""

    def worded(name: str, value: Setting) -> str:
        if isinstance(value, list):
            return " ".join([flag_of(name), *(worded(name, each).partition(" ")[2] for each in value)])
        return cure(**{name: f"{value:.15g}" if isinstance(value, float) else value}).worded("command")

    return " ".join(worded(name, value) for name, value in options.items())


def numbers_in(text: str) -> list[float]:
    """Separated by commas. What is no number is NaN."""
    if re.fullmatch(r"-?\d+,0\d+", text.strip()):
        raise argparse.ArgumentTypeError(f"commas separate numbers here; write {text.replace(',', '.')}")
    try:
        return [float(part) for part in text.strip(", ").split(",")]
    except ValueError:
        return [math.nan]


def _value(name: str, words: Sequence[str]) -> Setting:
    reads, texts = OPTIONS[name].reads, [word.strip() for word in words]
    if not all(texts):
        raise InputError(f"{flag_of(name)} is blank. Give it a value, or leave it out.")
    if reads is Reads.STRUCTURES:
        texts = [part for text in texts for part in _BETWEEN_STRUCTURES.split(text.strip(","))]
    if reads in (Reads.WORD, Reads.STRUCTURES, Reads.TEXTS):
        return texts if texts[1:] else texts[0]
    if reads is Reads.NUMBERS_OR_WORD and len(texts) == 1 and texts[0].isalpha():
        return texts[0]
    try:
        numbers = [number for text in texts for number in numbers_in(text)]
    except argparse.ArgumentTypeError as error:
        raise InputError(f"{flag_of(name)}: {error}.") from None
    if not all(map(math.isfinite, numbers)) or (numbers[1:] and reads not in _NUMBERS):
        kind = "numbers" if reads in _NUMBERS else "a number"
        raise InputError(f'{flag_of(name)}: give {kind}, not "{" ".join(texts)}".')
    return numbers if numbers[1:] else numbers[0]
