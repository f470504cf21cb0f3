"""What is tried in each spreadsheet. A step notes what it saw, and raises `Mismatch` if that is wrong."""

import contextlib
import io
import math
import time
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

import numpy as np
import xlsxwriter
from scipy.linalg import solveh_banded
from xlsxwriter.utility import xl_cell_to_rowcol, xl_rowcol_to_cell

from addin.cells import NA
from workbook_templates.selftest.host import FILE_MARK, Book, Error, Host, HostError, InUse, Rows
from workbook_templates.selftest.saved import Place, SavedSheet, chart_count, saved_sheets
from workbook_templates.selftest.workbook import FIRST_ROW, SHEET, VERDICT_CELL, build_self_test

LONG_ROWS = 70_000  # past 65,536, the most rows that some of Excel's interfaces carry
TOLERANCE = 1e-5  # relative: the saved values come from another computer, where a search may end elsewhere
_LEAST_SCALE = 0.01  # a smaller number is compared as if it were this large
_MOST_INPUTS = 8  # a template may hold data that its formulas do not use as it stands
_MOST_SHOWN = 5
_MOST_STARTS = 3  # after so many hangs there is nothing more to learn
_PNG = b"\x89PNG"


class Mismatch(Exception):
    """The spreadsheet answered, but wrongly."""


@dataclass
class Finding:
    name: str
    passed: bool = True
    notes: list[str] = field(default_factory=list)
    seconds_to_open: float | None = None
    pictures: list[bytes] = field(default_factory=list)


Step = Callable[[Host, Finding], None]


def findings(
    start: Callable[[], Host],
    templates: Mapping[str, Callable[[], bytes]],
    folder: Path,
    rebuild: Callable[[str], bytes],
) -> Iterator[Finding]:
    """`rebuild` makes a template with this computer's engine. A spreadsheet that hangs gets a successor."""

    def template(stem: str, downloaded: bool) -> Step:
        return partial(_template, folder, templates[stem], partial(rebuild, stem), downloaded)

    steps: dict[str, Step] = {"Every function": partial(_every_function, folder)}
    steps |= {stem: template(stem, False) for stem in templates}
    smallest = min(templates, key=lambda stem: len(templates[stem]()))
    steps[f"{smallest}, marked as downloaded"] = template(smallest, True)
    steps[f"A result of {LONG_ROWS:,} rows"] = partial(_long_result, folder)
    reason = f"The spreadsheet had to be ended {_MOST_STARTS} times."
    try:
        for _ in range(_MOST_STARTS):
            yield from _session(start, steps)
            if not steps:
                return
    except (HostError, OSError) as error:
        reason = str(error)
    yield Finding("Stopped", False, [reason, f"Not tried: {'; '.join(steps)}."])


def _session(start: Callable[[], Host], steps: dict[str, Step]) -> Iterator[Finding]:
    """It takes each step that it has tried out of `steps`."""
    began = time.monotonic()
    with start() as host:
        yield Finding("Start", True, [f"{host.description}.", *host.dialogs], time.monotonic() - began)
        for name, step in list(steps.items()):
            finding = Finding(name)
            is_answering = _attempt(step, host, finding)
            del steps[name]
            yield finding
            if not is_answering:
                return


def _attempt(step: Step, host: Host, finding: Finding) -> bool:
    """Whether the spreadsheet is fit to go on."""
    host.dialogs.clear()
    faults: list[Exception] = []
    try:
        step(host, finding)
    except InUse:
        raise
    except (Mismatch, HostError, OSError) as error:
        faults.append(error)
    finding.notes += [*map(str, faults), *host.dialogs]
    finding.passed = not (faults or host.dialogs)
    return all(isinstance(fault, Mismatch) for fault in faults)


@contextlib.contextmanager
def _opened(
    host: Host, finding: Finding, folder: Path, content: bytes, downloaded: bool = False
) -> Iterator[Book]:
    path = folder / f"{FILE_MARK} {sum(1 for _ in folder.iterdir())}.xlsx"
    path.write_bytes(content)
    began = time.monotonic()
    with host.open(path, downloaded=downloaded) as book:
        finding.seconds_to_open = time.monotonic() - began
        yield book


def _every_function(folder: Path, host: Host, finding: Finding) -> None:
    with _opened(host, finding, folder, build_self_test()) as book:
        rows = book.sheet(SHEET)
    verdict = str(_at(rows, xl_cell_to_rowcol(VERDICT_CELL)))
    for function, subject, result, expected, _, passed, *_ in rows[FIRST_ROW - 1 :]:
        if passed not in ("pass", ""):
            finding.notes.append(f"{function}, {subject}: {result} in place of {expected}.")
    if not verdict.startswith("PASS"):
        raise Mismatch(f"{verdict}.")
    finding.notes.append(f"{verdict}.")


def _template(
    folder: Path,
    build: Callable[[], bytes],
    rebuild: Callable[[], bytes],
    downloaded: bool,
    host: Host,
    finding: Finding,
) -> None:
    """Saved values prove nothing, so an input is changed, and then changed back."""
    content = build()
    saved = saved_sheets(content)
    with _opened(host, finding, folder, content, downloaded) as book:
        try:
            _compare(book, saved, "As opened")
        except Mismatch:  # another processor's rounding can send a sampler down another path
            finding.notes.append("It differs from its saved values, so it is held to this computer's engine.")
            saved = saved_sheets(rebuild())
            _compare(book, saved, "As opened")
        address, count = _change_an_input(book, saved)
        finding.notes.append(f"A change in {address} moved {count:,} results.")
        _compare(book, saved, "With that input changed back")
        total = sum(len(sheet.numbers) for sheet in saved.values())
        finding.notes.append(f"With it changed back, all {total:,} numbers agree.")
        if not downloaded:
            finding.pictures = [picture for picture in book.charts() if picture.startswith(_PNG)]
            finding.notes.append(f"{len(finding.pictures)} charts were exported.")
            if len(finding.pictures) != chart_count(content):
                raise Mismatch(f"The workbook has {chart_count(content)}.")


def _change_an_input(book: Book, saved: Mapping[str, SavedSheet]) -> tuple[str, int]:
    """The first number from the middle of the data on that moves our results, and how many it moves."""
    name = max(saved, key=lambda name: (name == "Data", len(saved[name].typed)))
    typed = saved[name].typed
    inputs = [place for place in typed[len(typed) // 2 :] if place[1] > 0]  # the first column holds dates
    for place in inputs[:_MOST_INPUTS]:
        address, before = f"{name}!{xl_rowcol_to_cell(*place)}", saved[name].numbers[place]
        book.set(address, 1.1 * before + 0.1)
        shown = {title: book.sheet(title) for title, sheet in saved.items() if sheet.ours}
        book.set(address, before)
        _refuse(f"With {address} changed", [each for title in shown for each in _errors(title, shown[title])])
        moved = sum(
            not _agrees(_at(rows, result), saved[title].numbers[result])
            for title, rows in shown.items()
            for result in saved[title].ours
        )
        if moved:
            return address, moved
    raise Mismatch(f"No change on the sheet {name} moved a result: the formulas are not live.")


def _compare(book: Book, saved: Mapping[str, SavedSheet], when: str) -> None:
    faults = []
    for name, sheet in saved.items():
        rows = book.sheet(name)
        faults += _errors(name, rows) or [
            f"{name}!{xl_rowcol_to_cell(*place)} shows {_at(rows, place)!r} in place of {number!r}"
            for place, number in sheet.numbers.items()
            if not _agrees(_at(rows, place), number)
        ]
    _refuse(when, faults)


def _long_result(folder: Path, host: Host, finding: Finding) -> None:
    y = np.random.default_rng(0).standard_normal(LONG_ROWS).cumsum().round(3)
    content = io.BytesIO()
    with xlsxwriter.Workbook(content, {"in_memory": True}) as workbook:
        sheet = workbook.add_worksheet("Long")
        sheet.write_column("A1", y.tolist())
        sheet.write_array_formula(f"B1:B{LONG_ROWS}", f"{{=TVP_SMOOTH(A1:A{LONG_ROWS},,1)}}")
    # A local level with q = 1 solves (I + D'D) level = y, where D takes first differences.
    bands = np.array([np.full(LONG_ROWS, -1.0), np.r_[2, np.full(LONG_ROWS - 2, 3.0), 2]])
    expected = {(row, 1): level for row, level in enumerate(solveh_banded(bands, y).tolist())}
    with _opened(host, finding, folder, content.getvalue()) as book:
        _compare(book, {"Long": SavedSheet(expected)}, "As opened")
    finding.notes.append("Every row agrees with a banded solve that shares no code with the engine.")


def _errors(name: str, rows: Rows) -> list[str]:
    """#N/A is left out, since it pads results. Our formulas put the reason to the right of an error."""
    return [
        f"{name}!{xl_rowcol_to_cell(row, column)} shows {cell} {_at(rows, (row, column + 1))}".rstrip()
        for row, cells in enumerate(rows)
        for column, cell in enumerate(cells)
        if isinstance(cell, Error) and cell != NA.value
    ]


def _refuse(when: str, faults: list[str]) -> None:
    if faults:
        raise Mismatch(f"{when}, {len(faults):,} cells are wrong: {'; '.join(faults[:_MOST_SHOWN])}.")


def _at(rows: Rows, place: Place) -> float | str:
    row, column = place
    return rows[row][column] if row < len(rows) and column < len(rows[row]) else ""


def _agrees(shown: float | str, number: float) -> bool:
    least = TOLERANCE * _LEAST_SCALE
    return not isinstance(shown, str) and math.isclose(shown, number, rel_tol=TOLERANCE, abs_tol=least)
