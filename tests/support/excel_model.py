"""Where pyOpenVBA's model of Excel is kinder than Excel, and a meter on every call into it."""

import re
from dataclasses import dataclass, field

from pyopenvba import interpreter as vba
from pyopenvba._a1 import Area
from pyopenvba.apps.excel import Range, _special_cells
from pyopenvba.apps.excel._find import FindState
from pyopenvba.interpreter._values import NOTHING

DISABLED, INTERRUPT, ERROR_HANDLER = 0, 1, 2  # of Application.EnableCancelKey
FORMULA_CELLS = -4123


class MacroEnded(Exception):
    """The user answered Excel's "Code execution has been interrupted" with End: no handler runs."""


@dataclass
class Meter:
    """Counts the calls that the VBA makes, and the cells whose formulas it reads. `before` sees each call."""

    calls: int = 0
    cells_read: int = 0
    before: object = None
    _depth: int = field(default=0, repr=False)

    def wrap(self, method, is_assignment):
        def metered(target, name, *arguments, **named):
            if not self._depth and type(target).__module__.startswith("pyopenvba.apps.excel"):
                self.calls += 1
                if isinstance(target, Range) and name in ("Formula", "Formula2") and not is_assignment:
                    self.cells_read += target.first.rows * target.first.columns
                if self.before:
                    self.before(target, name, is_assignment)
                self._depth += 1
                try:
                    return method(target, name, *arguments, **named)
                finally:
                    self._depth -= 1
            return method(target, name, *arguments, **named)

        return metered


def behave_as_excel(monkeypatch):
    meter, matching = Meter(), _special_cells._matching

    def with_whole_arrays(sheet, domain, kind, flags):
        cells = _array_cells(sheet) if kind == FORMULA_CELLS else {}
        return sorted({*matching(sheet, domain, kind, flags), *(at for at in cells if domain.contains(*at))})

    monkeypatch.setattr(_special_cells, "_matching", with_whole_arrays)
    monkeypatch.setattr(Range, "_values", all_values)
    monkeypatch.setattr("pyopenvba.apps.excel._find.find", _find)
    monkeypatch.setattr("pyopenvba.apps.excel._find.replace", _replace)
    monkeypatch.setattr("pyopenvba.apps.excel._arrays.refuse", lambda *_: None)
    monkeypatch.setattr(vba.VBAObject, "vba_get", meter.wrap(vba.VBAObject.vba_get, False))
    monkeypatch.setattr(vba.VBAObject, "vba_set", meter.wrap(vba.VBAObject.vba_set, True))
    return meter


def all_values(block, *, raw=False):
    """Every cell, as Excel gives them. The model's own stop at the used range would hide a fault."""
    area = block.first
    assert area.rows * area.columns < 10_000, "a whole row or column was read"
    cells = [
        block._read(row, column, raw=raw)
        for column in range(area.left, area.right + 1)
        for row in range(area.top, area.bottom + 1)
    ]
    return cells[0] if len(cells) == 1 else vba.VBAArray([(1, area.rows), (1, area.columns)], items=cells)


def _array_cells(sheet):
    """Every cell of an array formula reports the formula. The model keeps it in the first alone."""
    return {
        (row, column): sheet.cells_[corner].formula
        for corner, area in sheet.array_formulas.items()
        for row in range(area.top, area.bottom + 1)
        for column in range(area.left, area.right + 1)
    }


def _find(
    block, what, after=vba.MISSING, _in=0, _at=0, _order=0, _way=0, match_case=False, *_, again=False, **__
):
    """Among formulas and texts, by rows, from after `after`. From one cell it searches the whole sheet."""
    sheet = block.sheet
    if again:
        what = sheet.book.application.find_state.what
    else:
        sheet.book.application.find_state = FindState(what=what, match_case=match_case is True)
    texts = {at: cell.formula or str(cell.value) for at, cell in sheet.cells_.items()} | _array_cells(sheet)
    start = block.first if after is vba.MISSING else after.first
    hits = [at for at, text in texts.items() if what.lower() in text.lower()]
    hits = [at for at in hits if block.single or block.first.contains(*at)]
    if not hits:
        return NOTHING
    row, column = min(hits, key=lambda at: (at <= (start.top, start.left), at))
    return Range(sheet, [Area(row, column, row, column, sheet.name)])


def _replace(block, what, replacement, _at, _order, match_case, *_):
    """It enters an array formula again whole, however long it is."""
    block.sheet.book.application.find_state = FindState(what=what, match_case=match_case)
    for at, cell in block.sheet.cells_.items():
        if cell.formula and (block.single or block.first.contains(*at)):
            cell.formula = re.sub(re.escape(what), replacement, cell.formula)
    return True
