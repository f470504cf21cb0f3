"""All the tables of all the files, and the one series that each name means among them."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from tvp_engine.errors import InputError
from workbook_templates.reading.formats.files import read_sheets
from workbook_templates.reading.lookup.advice import several_meanings, sources_of, unknown_name
from workbook_templates.reading.lookup.choices import Choice, choices_in, distinct, whole_table
from workbook_templates.reading.lookup.selection import Selection
from workbook_templates.reading.names import folded, tidy
from workbook_templates.reading.request import NotInFile, Request, listed, quoted
from workbook_templates.reading.tables.table import Table, find_tables

_FEWEST_ROWS = 3  # a shorter table beside others is a note with a number in it


class Library:
    def __init__(self, paths: Sequence[Path], request: Request) -> None:
        self.paths, self.request = paths, request
        self.problems: list[InputError] = []  # of sheets set aside, which may explain a name not found
        self.selections: list[Selection] = []
        self.lacking: dict[tuple[Path, str], NotInFile] = {}  # by file and flag
        self._without_sheets: set[Path] = set()
        for path in paths:
            with self.naming(path):
                self.selections += map(Selection, self._tables_by_the_flags_it_has(path, request.of(path)))
        self._refuse_a_flag_for_no_file()
        for name, value in request.where:
            self._keep(name, value)

    @contextmanager
    def naming(self, path: Path) -> Iterator[None]:
        """Among several files, a refusal says which it is about."""
        try:
            yield
        except InputError as error:
            if len(self.paths) == 1 or str(path) in str(error):
                raise
            raise type(error)(f"{path.name}: {error}") from None

    def meanings(self, wanted: str) -> list[Choice]:
        found = [
            each for selection in self.selections for each in choices_in(selection, wanted, self.request)
        ]
        if not found:  # the name of a file or a sheet, alone or before a column's
            found = [each for selection in self.selections for each in self._by_source(selection, wanted)]
        return distinct(found)

    def choose(self, names: Sequence[tuple[str, str]]) -> list[Choice]:
        """`names` are each with its flag."""
        meanings = [self.meanings(name) for _, name in names]
        for (flag, name), choices in zip(names, meanings, strict=True):
            if not choices:
                raise self.unknown(flag, name)
        # In one file, the sheet or table that has them all is the one meant.
        common = set.intersection(*({choice.selection for choice in choices} for choices in meanings))
        if common and len(self.paths) == 1:
            meanings = [[each for each in choices if each.selection in common] for choices in meanings]
        for (flag, name), choices in zip(names, meanings, strict=True):
            if len(choices) > 1:
                raise several_meanings(flag, name, choices, self.meanings)
        return [choices[0] for choices in meanings]

    def unknown(self, flag: str, name: str) -> InputError:
        return unknown_name(flag, name, self.selections, self.problems)

    def _tables_by_the_flags_it_has(self, path: Path, request: Request) -> list[Table]:
        """A --sheet or --time that names no file is for those that have such a sheet or column."""
        try:
            return self._tables(path, request)
        except NotInFile as error:
            if len(self.paths) == 1 or error.flag in request.by_file.get(path, {}):
                raise
            self.lacking[path, error.flag] = error
            without = replace(request, sheet=None) if error.flag == "sheet" else replace(request, time=())
            return self._tables_by_the_flags_it_has(path, without)

    def _refuse_a_flag_for_no_file(self) -> None:
        for (path, flag), error in self.lacking.items():
            others = [each for each in self.paths if flag not in self.request.by_file.get(each, {})]
            if flag == "sheet":
                others = [each for each in others if each not in self._without_sheets]
            if all((each, flag) in self.lacking for each in others):
                raise InputError(f"{path.name}: {error}")

    def _tables(self, path: Path, request: Request) -> list[Table]:
        is_distinct = sum(each.name == path.name for each in self.paths) == 1
        scope = f"{path.name if is_distinct else path}:" if len(self.paths) > 1 else ""
        sheets = read_sheets(path, request, scope)
        if not sheets[0].is_worksheet:
            self._without_sheets.add(path)
        tables, problems = [], []
        for sheet in sheets:
            try:
                tables += find_tables(sheet, request)
            except InputError as error:
                if len(sheets) == 1:
                    raise
                problems.append(type(error)(f"Sheet {quoted(sheet.name)}: {error}"))
        if not tables:
            kind = next((type(each) for each in problems if isinstance(each, NotInFile)), InputError)
            raise kind(" ".join(map(str, problems[:3])))
        self.problems += problems
        return [table for table in tables if len(table.rows) >= _FEWEST_ROWS] or tables

    def _keep(self, name: str, value: str) -> None:
        """A condition is for the tables that have its column."""
        kept, refusals, is_met = [], [], False
        for selection in self.selections:
            try:
                is_met |= selection.keep(name, value)
                kept.append(selection)
            except InputError as error:
                refusals.append(error)
        if not is_met:
            known = list(dict.fromkeys(quoted(each) for selection in kept for each in selection.conditions()))
            offer = f"Give one of {listed(known, 20)}." if known else "The table has no columns of labels."
            raise (
                refusals[0]
                if refusals
                else InputError(f"--where: no column is named {quoted(name)}. {offer}")
            )
        self.selections = kept
        self.problems += refusals

    def _by_source(self, selection: Selection, wanted: str) -> list[Choice]:
        text = tidy(wanted)
        for source in sources_of(selection.sheet):
            if folded(text) == folded(source):
                return whole_table(selection, source, self.request)
            if folded(text[: len(source)]) == folded(source) and text[len(source) :][:1] in (":", " "):
                found = choices_in(selection, text[len(source) + 1 :], self.request)
                prefix = source if source == selection.sheet.name else selection.sheet.path.stem
                return [replace(choice, name=f"{prefix} {choice.name}") for choice in found]
        return []
