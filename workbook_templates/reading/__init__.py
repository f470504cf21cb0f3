"""Data files, as a publisher or a person saved them, to the rows of a regression.

Each file gives sheets of cells (`files`), and each sheet its tables (`table`). A name picks a series among
them (`library`), which is read (`observations`), joined to the others (`frequencies`), put on an even
calendar (`spacing`), transformed (`transforms`) and cut to the sample (`sample`).
"""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import require_size
from tvp_engine.support.expressions import Name
from workbook_templates.dataset import OwnData, Variable
from workbook_templates.reading.lookup.advice import offers
from workbook_templates.reading.lookup.library import Library
from workbook_templates.reading.request import Request
from workbook_templates.reading.series.frequencies import joined, mixed_frequencies
from workbook_templates.reading.series.observations import read_together
from workbook_templates.reading.series.sample import TooFewPeriods, cells_of, columns_of, sample_of
from workbook_templates.reading.series.spacing import with_even_spacing
from workbook_templates.reading.series.transforms import transformed
from workbook_templates.reading.series.values import Series
from workbook_templates.reading.series.variables import Wanted

__all__ = ["Request", "column_offer", "read_data", "read_table"]


class JoinedTable(NamedTuple):
    """Every period that was read: its time, the series as published, and what is made of them."""

    header: list[str]
    times: list[str | float | date]
    rows: list[list[float | None]]
    notes: list[str]


def column_offer(path: Path) -> str:
    """The names that --y and --x can take from a file, in words for the user."""
    return "\n".join(offers(Library([path], Request("")).selections, "--y"))


def read_data(path: Path | Sequence[Path], request: Request, q: str | float | list[float] = "ml") -> OwnData:
    """The data that `request` asks for, from one file or several joined on time.

    Its notes say all that was read, skipped and changed.
    """
    notes: list[str] = []
    wanted, columns, series, variables = _read(path, request, notes)
    source = ", ".join(each.name for each in wanted.library.paths)
    try:
        return sample_of(series, wanted.names, variables, request, wanted.time_name, q, source, notes)
    except TooFewPeriods as error:
        mixed = (
            "" if request.sample or request.carry is not None else mixed_frequencies(columns, wanted.names)
        )
        raise InputError(f"{error} {mixed or 'To see what was read, add --no-fit.'}") from None


def read_table(path: Path | Sequence[Path], request: Request) -> JoinedTable:
    """The same data with no period left out, however few of them are complete."""
    notes: list[str] = []
    wanted, _, series, variables = _read(path, request, notes)
    labels, values = columns_of(series, wanted.names, variables, request)
    plain = [at for at, each in enumerate(variables) if each.formula == Name(each.name)]
    made = [at for at in range(len(labels)) if at not in plain]
    header = [wanted.time_name, *wanted.names, *(labels[at] for at in made)]
    return JoinedTable(header, series.labels(), cells_of(np.hstack([series.values, values[:, made]])), notes)


def _read(
    path: Path | Sequence[Path], request: Request, notes: list[str]
) -> tuple[Wanted, list[Series], Series, list[Variable]]:
    """What is wanted, each series as its file has it, all of them joined, and the variables."""
    paths = [path] if isinstance(path, Path) else list(dict.fromkeys(path))
    coefficients = len(request.x) * (1 + request.xlags) + request.lags + request.const
    require_size(1, coefficients)
    if request.xlags and not request.x:
        raise InputError("--xlags needs --x. For lags of y, use --lags.")
    wanted = Wanted(Library(paths, request))
    columns = _read_series(wanted, notes)
    series = with_even_spacing(
        joined(columns, wanted.names, wanted.carried(), request, notes), request, notes
    )
    require_size(len(series.starts), coefficients)
    variables = transformed(wanted.variables(series), series, wanted.names, request, wanted.place_of, notes)
    return wanted, columns, series, variables


def _read_series(wanted: Wanted, notes: list[str]) -> list[Series]:
    library, choices = wanted.library, wanted.choices
    groups: dict[tuple[object, ...], list[int]] = {}
    for at, choice in enumerate(choices):
        groups.setdefault((choice.selection, tuple(choice.rows), at if choice.grid else None), []).append(at)
    columns: dict[int, Series] = {}
    for places in groups.values():
        table, names = choices[places[0]].selection.table, [wanted.names[at] for at in places]
        with library.naming(table.sheet.path):
            if table.times is None and len(groups) > 1:
                raise InputError(
                    f'"{names[0]}" has no times by which to join it to the others. Check --time.'
                )
            request = library.request.of(table.sheet.path)
            series, own = read_together([choices[at] for at in places], names, request)
        prefix = f"{table.sheet.path.name}: " if len(library.paths) > 1 else ""
        notes += [prefix + note for note in own if prefix + note not in notes]
        columns |= zip(places, series, strict=True)
    notes += [
        f"{path.name} lacks what --{flag} names, and was read without it." for path, flag in library.lacking
    ]
    notes += _unused(wanted)
    return [columns[at] for at in range(len(choices))]


def _unused(wanted: Wanted) -> list[str]:
    used = [choice.selection for choice in wanted.choices]
    notes = [
        f"Nothing was taken from {path.name}."
        for path in wanted.library.paths
        if all(each.sheet.path != path for each in used)
    ]
    for other in wanted.library.selections:
        if other not in used and any(other.sheet is each.sheet for each in used):
            notes.append(f"Left out the table in rows {other.rows[0] + 1} to {other.rows[-1] + 1}.")
    return notes
