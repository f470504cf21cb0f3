"""What --y and --x ask for: columns by name, or formulas of them such as "excess = ret - rf"."""

import re
from itertools import combinations
from typing import NamedTuple

from tvp_engine.errors import InputError
from tvp_engine.support.expressions import Expression, Name, names_in, parse
from workbook_templates.dataset import Variable
from workbook_templates.reading.lookup.advice import offers
from workbook_templates.reading.lookup.choices import Choice
from workbook_templates.reading.lookup.library import Library
from workbook_templates.reading.names import MAX_NAME_LETTERS, advised, folded, tidy
from workbook_templates.reading.request import listed, quoted
from workbook_templates.reading.series.formulas import FUNCTIONS, expanded
from workbook_templates.reading.series.values import Series


class _Asked(NamedTuple):
    flag: str
    text: str
    tree: Expression
    name: str | None  # the user's own, or that of a formula


class Wanted:
    """`choices` are the distinct series that y and the regressors need, and `names` tell them apart."""

    def __init__(self, library: Library) -> None:
        self.library = library
        request = library.request
        self._asked = [self._read("--y", request.y), *(self._read("--x", text) for text in request.x)]
        leaves = [(each.flag, name) for each in self._asked for name in names_in(each.tree)]
        self.choices: list[Choice] = []
        self._places: dict[str, int] = {}
        for (_, text), choice in zip(leaves, library.choose(leaves), strict=True):
            if not any(map(choice.is_same, self.choices)):
                self.choices.append(choice)
            self._places[text] = next(at for at, known in enumerate(self.choices) if choice.is_same(known))
        self.names = _distinct_names(self.choices)
        first = self.choices[0]
        self.time_name = first.selection.table.time_name
        if isinstance(self._asked[0].tree, Name) and first.column in first.selection.header.time_columns:
            cure = advised(first.selection.sheet, "--time", "none")
            opening = f'--y: "{first.name}" is the time column; to explain it, add {cure}.'
            raise InputError("\n  ".join([opening, *offers([first.selection], "--y")]))

    def variables(self, series: Series) -> list[Variable]:
        variables: list[Variable] = []
        for asked in self._asked:
            formula = expanded(asked.tree, lambda text: self.names[self._places[text]], series)
            name = asked.name or self.names[self._places[asked.text]]
            if any(formula == other.formula or name == other.name for other in variables):
                raise InputError(f'"{name}" is named twice in --y and --x. For lags of y, use --lags.')
            variables.append(Variable(name, formula))
        return variables

    def carried(self) -> set[int]:
        """Among `choices`, those that --carry names."""
        texts = self.library.request.carry
        if not texts:
            return set() if texts is None else set(range(len(self.choices)))
        known = {folded(name): at for at, name in enumerate(self.names)}
        places = set()
        for text in texts:
            meanings = self.library.meanings(text)
            found = [at for at, choice in enumerate(self.choices) if any(map(choice.is_same, meanings))]
            if folded(text) not in known and len(found) != 1:
                names = listed([*map(quoted, self.names)], 20)
                raise InputError(
                    f"--carry: {quoted(text)} is not one of the series in use, which are {names}."
                )
            places.add(known[folded(text)] if folded(text) in known else found[0])
        return places

    def place_of(self, text: str, flag: str) -> int | None:
        """Among y and the regressors, of the one that a transformation's flag names."""
        for same in (tidy, folded):
            for at, asked in enumerate(self._asked):
                if same(text) in (same(asked.text), same(asked.name or asked.text)):
                    return at
        meanings = self.library.meanings(text)
        if not meanings:
            raise self.library.unknown(flag, text)
        places = [
            at
            for at, asked in enumerate(self._asked)
            if isinstance(asked.tree, Name)
            and any(map(self.choices[self._places[asked.tree.text]].is_same, meanings))
        ]
        if len(places) > 1:
            raise InputError(
                f'{flag}: "{text}" fits more than one of --y and --x. Write it as it is written there.'
            )
        return places[0] if places else None

    def _read(self, flag: str, text: str) -> _Asked:
        """A column's own name wins, whatever signs it holds."""
        if self.library.meanings(text) or not re.search(r"[-+*/^(=\[−]", text):
            return _Asked(flag, text, Name(text), None)
        name, equals, formula = text.partition("=") if re.match(r"[^\[(=]*=", text) else ("", "", text)
        if equals and self.library.meanings(formula.strip()):
            return _Asked(flag, text, Name(formula.strip()), tidy(name) or tidy(formula))
        for run in _signed_runs(formula):
            if self.library.meanings(run):
                raise InputError(
                    f'{flag}: "{run}" is a heading, and could also be a difference. For the column, write '
                    f"[{run}]; for the difference, put spaces around the sign."
                )
        try:
            tree = parse(formula, FUNCTIONS, "As a formula,")
        except InputError as error:
            raise InputError(f"{self.library.unknown(flag, text)}\n  {error}") from None
        known = [bool(self.library.meanings(each)) for each in names_in(tree)]
        if not known or not (any(known) or equals):
            raise self.library.unknown(flag, text)
        return _Asked(flag, text, tree, (tidy(name) or tidy(formula))[:MAX_NAME_LETTERS])


def _signed_runs(formula: str) -> list[str]:
    """Each stretch of words that are joined by a bare minus, outside square brackets."""
    runs = [run.split("-") for run in re.findall(r"[\w.]+(?:-[\w.]+)+", re.sub(r"\[.*?\]", " ", formula))]
    return [
        "-".join(run[start : last + 1]) for run in runs for start, last in combinations(range(len(run)), 2)
    ]


def _distinct_names(choices: list[Choice]) -> list[str]:
    names: list[str] = []
    for choice in choices:
        name, selection = choice.name, choice.selection
        if sum(other.name == name for other in choices) > 1:
            name = " ".join([*choice.titles, name])
        if folded(name) in map(folded, names):
            name = f"{name} ({selection.sheet.column_word} {selection.sheet.number(choice.column)})"
        while folded(name) in map(folded, names):
            name += "'"
        names.append(name)
    return names
