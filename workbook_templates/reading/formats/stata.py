"""A Stata .dta file to rows of cells."""

import io
import math
import struct
from collections.abc import Sequence
from datetime import datetime

lazy import pandas as pd

from tvp_engine.errors import InputError
from workbook_templates.reading.names import folded, mentioned
from workbook_templates.reading.request import Cell, Request, Sheet, require_cells

_OLD_VERSIONS = range(102, 116)  # these start with their number, the byte order, 1 and 0


def is_stata(content: bytes) -> bool:
    is_old = content[0] in _OLD_VERSIONS and content[1:4] in (b"\1\1\0", b"\2\1\0", b"\0\1\0")
    return is_old or content.startswith(b"<stata_dta>")


def read_stata(content: bytes, request: Request) -> Sheet:
    """A variable goes by its name or its label. Its value labels stand for it, unless it is y or an x."""
    try:
        with pd.read_stata(io.BytesIO(content), iterator=True, convert_categoricals=False) as reader:
            frame, labels = reader.read(), reader.variable_labels()
        require_cells(*frame.shape)
        stored = pd.read_stata(io.BytesIO(content), convert_dates=False, convert_categoricals=False)
    except (ValueError, struct.error, IndexError, KeyError, OverflowError, StopIteration) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(
            f"The file cannot be opened as Stata data ({error}). In Stata, save it with export delimited."
        ) from None
    try:
        named = pd.read_stata(io.BytesIO(content), convert_dates=False)
    except ValueError:  # two values share a label
        named = stored
    wanted = {part for name in request.names for part in mentioned(name)}
    columns = []
    for name in frame:
        is_wanted = not wanted.isdisjoint([folded(name), folded(labels[name])])
        if frame[name].dtype.kind == "M":
            cells = _dates(
                [None if pd.isna(day) else day.to_pydatetime() for day in frame[name]], stored[name].tolist()
            )
        else:
            cells = [*map(_cell, (frame if is_wanted else named)[name].to_numpy())]
        columns.append([name, labels[name], *cells] if any(labels.values()) else [name, *cells])
    return Sheet(list(zip(*columns, strict=True)))


def _cell(value: object) -> Cell:
    if isinstance(value, str):
        return value.strip()
    number = float(str(value))  # through its digits, so that a single-precision 3.1 stays 3.1
    return "" if math.isnan(number) else number


def _dates(days: Sequence[datetime | None], counts: Sequence[float]) -> list[Cell]:
    """Stata counts periods from 1960, so the stored counts show whether the dates stand for longer ones."""
    known = [(day, count) for day, count in zip(days, counts, strict=True) if day]
    for parts, letter in ((12, "M"), (4, "Q"), (2, "H")):
        if all((day.year - 1960) * parts + (day.month - 1) * parts // 12 == count for day, count in known):
            return [f"{day.year}{letter}{(day.month - 1) * parts // 12 + 1}" if day else "" for day in days]
    if all(day.year == count for day, count in known):
        return [float(day.year) if day else "" for day in days]
    return [day or "" for day in days]
