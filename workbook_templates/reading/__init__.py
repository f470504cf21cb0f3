"""Data files, as a publisher or a person saved them, to the rows of a regression.

Each file gives sheets of cells (`files`), and each sheet its tables (`table`). A name picks a series among
them (`library`), which is read (`observations`), joined to the others (`frequencies`), put on an even
calendar (`spacing`), transformed (`transforms`) and cut to the sample (`sample`).
"""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from tvp_engine.errors import InputError
from tvp_engine.limits import require_size
from workbook_templates.dataset import OwnData
from workbook_templates.reading.lookup.advice import offers
from workbook_templates.reading.lookup.library import Library
from workbook_templates.reading.request import Request
from workbook_templates.reading.series.frequencies import joined
from workbook_templates.reading.series.observations import read_together
from workbook_templates.reading.series.sample import sample_of
from workbook_templates.reading.series.spacing import with_even_spacing
from workbook_templates.reading.series.transforms import transformed
from workbook_templates.reading.series.values import Series
from workbook_templates.reading.series.variables import Wanted

__all__ = ["Request", "column_offer", "read_data"]


def column_offer(path: Path) -> str:
    """The names that --y and --x can take from a file, in words for the user."""
    return "\n".join(offers(Library([path], Request("")).selections, "--y"))


def read_data(path: Path | Sequence[Path], request: Request, q: str | float | list[float] = "ml") -> OwnData:
    """The data that `request` asks for, from one file or several joined on time.

    Its notes say all that was read, skipped and changed.
    """
    paths = [path] if isinstance(path, Path) else list(dict.fromkeys(path))
    coefficients = len(request.x) * (1 + request.xlags) + request.lags + request.const
    require_size(1, coefficients)
    if request.xlags and not request.x:
        raise InputError("--xlags needs --x. For lags of y, use --lags.")
    wanted = Wanted(Library(paths, request))
    notes: list[str] = []
    series = joined(_read_series(wanted, notes), wanted.names, request, notes)
    series = with_even_spacing(series, request, notes)
    require_size(len(series.starts), coefficients)
    variables = transformed(wanted.variables(series), series, wanted.names, request, wanted.place_of, notes)
    time_name, source = wanted.choices[0].selection.table.time_name, ", ".join(each.name for each in paths)
    return sample_of(series, wanted.names, variables, request, time_name, q, source, notes)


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
            series, own = read_together([choices[at] for at in places], names, library.request)
        prefix = f"{table.sheet.path.name}: " * (len(library.paths) > 1)
        notes += [prefix + note for note in own if prefix + note not in notes]
        columns |= {
            at: replace(series, values=series.values[:, [column]]) for column, at in enumerate(places)
        }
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
