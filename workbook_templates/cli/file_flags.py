"""The flags of `tvp new` that may be for one file alone, as in --rows gdp.xlsx:3:26."""

import argparse
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from tvp_engine.errors import InputError
from workbook_templates.reading.names import folded
from workbook_templates.reading.series.values import MONTHS

_SPAN = r"([1-9]\d*)?[:-]([1-9]\d*)?"


def row_span(text: str) -> tuple[str, tuple[int, int]]:
    """With the name of its file, if it has one."""
    span = re.fullmatch(rf"(?:(.+?):)??{_SPAN}", text)
    if not span:
        raise argparse.ArgumentTypeError(f"write the first and last row as in 5:120 or 5:, not {text!r}")
    return span[1] or "", (int(span[2] or 1), int(span[3] or 2**31))


def first_month(text: str) -> tuple[str, int]:
    """With the name of its file, if it has one."""
    name, _, month = text.rpartition(":")
    for number, spelled in enumerate(MONTHS, 1):
        if month.lower() in (str(number), f"{number:02}", spelled.lower(), spelled[:3].lower()):
            return name, number
    raise argparse.ArgumentTypeError(f"give a month, as in 4 or April, not {month!r}")


def fields_by_file(arguments: argparse.Namespace) -> dict[str, Any]:
    """The fields of a `Request` that these flags set: those for every file, and `by_file`."""
    paths = list(dict.fromkeys(arguments.files))
    shared: dict[str, Any] = {"sheet": None, "rows": None, "year_start": None, "time": ()}
    by_file: dict[Path, dict[str, Any]] = {}

    def fields_of(path: Path | None) -> dict[str, Any]:
        return shared if path is None else by_file.setdefault(path, {})

    for field, flag in (("rows", "--rows"), ("year_start", "--year-start")):
        for name, value in getattr(arguments, field):
            path = _file_named(name, paths, flag)
            if name and path is None:
                files = ", ".join(each.name for each in paths)
                raise InputError(f'{flag}: "{name}" is not one of the files, which are {files}.')
            fields_of(path)[field] = value
    for text in arguments.sheet:
        path, sheet = _split(text, paths, "--sheet")
        fields_of(path)["sheet"] = sheet
    for texts in arguments.time:
        path = None
        for text in texts:  # a file's name holds for the columns after it: --time gdp.csv:year quarter
            named, column = _split(text, paths, "--time")
            path = named or path
            fields_of(path)["time"] = [*fields_of(path).get("time", ()), column]
    return {**shared, "by_file": by_file}


def _split(text: str, paths: Sequence[Path], flag: str) -> tuple[Path | None, str]:
    """A heading may hold a colon too, and so may a path."""
    for colon in re.finditer(":(?=.)", text):
        if path := _file_named(text[: colon.start()], paths, flag):
            return path, text[colon.end() :]
    return None, text


def _file_named(name: str, paths: Sequence[Path], flag: str) -> Path | None:
    found = [path for path in paths if Path(name) == path]
    found = found or [path for path in paths if folded(name) in (folded(path.name), folded(path.stem))]
    if len(found) > 1:
        raise InputError(f'{flag}: "{name}" could be {found[0]} or {found[1]}. Write the whole of one.')
    return found[0] if found else None
