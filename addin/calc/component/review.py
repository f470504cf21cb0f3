"""After a document opens or changes: bind our formulas, and settle those whose caller was in doubt.

Only formulas that call our functions are entered again, and they read the same afterwards.
"""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice, product
from typing import Any

from .formulas import Area, Formula
from .naming import method_name, subsets
from .parsing import Call, constant, is_computed, renamed
from .reading import ERROR_RESULTS
from .workbook import Workbook

_WRONG_KIND_OF_ARGUMENT = 504
_MOST_TRIES = 64  # forms of one formula
_MOST_ERROR_BLOCKS = 200
_MOST_PASSES = 4  # settling a formula puts those that depend on it in doubt again


class Review:
    def __init__(self, workbook: Workbook, data_positions: Mapping[str, Sequence[int]]) -> None:
        self._workbook = workbook
        self._document = workbook.document
        self._data_positions = data_positions
        self._seen: set[tuple[Any, ...]] = set()

    def after_loading(self) -> None:
        self._seen.clear()
        self._review(self._workbook.formulas())

    def after_change(self) -> None:
        # Documents that do not use our functions must not pay for a search at every keystroke.
        if self._seen or self._workbook.called or self._has_blocked_call():
            self._review(self._workbook.formulas())

    def _review(self, formulas: list[Formula]) -> None:
        workbook, document = self._workbook, self._document
        seen, self._seen = self._seen, {formula.key for formula in formulas}
        workbook.called = False
        if not formulas:
            return
        with self._unrecorded():
            # A new formula may have been calculated before it could be found, or be unbound.
            new = [formula for formula in formulas if formula.key not in seen]
            for formula in sorted(new, key=lambda formula: formula.name is None):
                formula.enter(document, next(self._forms(formula)))
            for formula in formulas:
                if formula.error(document) == _WRONG_KIND_OF_ARGUMENT:
                    self._try_forms(formula)
            for _ in range(_MOST_PASSES):
                for formula in formulas:
                    formula.error(document)
                for formula in formulas:
                    if formula.key in workbook.in_doubt and formula.name is None:
                        self._calculate_alone(formula)
            for formula in formulas:
                formula.error(document)
            workbook.in_doubt.clear()

    def _calculate_alone(self, formula: Formula) -> None:
        text = formula.area.corner(self._document).getFormula()
        self._workbook.caller = formula
        try:
            formula.enter(self._document, text[1:-1] if formula.is_array else text)
            formula.error(self._document)
        finally:
            self._workbook.caller = None
        self._workbook.in_doubt.discard(formula.key)

    def _try_forms(self, formula: Formula) -> None:
        for text in islice(self._forms(formula), _MOST_TRIES):
            formula.enter(self._document, text)
            if formula.error(self._document) != _WRONG_KIND_OF_ARGUMENT:
                return

    def _forms(self, formula: Formula) -> Iterator[str]:
        """Each way to bind the formula that its text allows, the likeliest first."""
        for methods in product(*(self._methods(call, formula.area.sheet) for call in formula.calls)):
            yield renamed(formula.text, formula.calls, dict(enumerate(methods)))

    def _methods(self, call: Call, sheet: int) -> list[str]:
        values, unknown = [], []
        for position in self._data_positions[call.function]:
            text = call.arguments[position] if position < len(call.arguments) else ""
            if not text or constant(text) is not None or is_computed(text):
                values.append(position)
            elif self._workbook.references.area(text, sheet) is None:
                unknown.append(position)
        return [method_name(call.function, [*values, *more]) for more in subsets(unknown)]

    def _has_blocked_call(self) -> bool:
        sheets = self._document.getSheets()
        for sheet in map(sheets.getByIndex, range(sheets.getCount())):
            blocks = sheet.queryFormulaCells(ERROR_RESULTS).getRangeAddresses()
            for block in map(Area.of, blocks[:_MOST_ERROR_BLOCKS]):
                for corner in ((block.left, block.top), (block.right, block.bottom)):
                    if sheet.getCellByPosition(*corner).getError() == _WRONG_KIND_OF_ARGUMENT:
                        return True
        return False

    @contextlib.contextmanager
    def _unrecorded(self) -> Iterator[None]:
        """Changes that leave no step to undo and no unsaved mark, also in a document opened read-only."""
        document = self._document
        modified = document.isModified()
        writable = document.getPropertyValue("IsChangeReadOnlyEnabled")
        document.getUndoManager().lock()
        document.setPropertyValue("IsChangeReadOnlyEnabled", True)
        try:
            yield
        finally:
            document.setPropertyValue("IsChangeReadOnlyEnabled", writable)
            document.getUndoManager().unlock()
            if document.isModified() != modified:
                document.setModified(modified)
