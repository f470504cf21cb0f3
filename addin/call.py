"""One call of a worksheet function: the values of its arguments and options, by name."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from addin.cells import Grid, is_blank
from addin.parsing import error_name, read_block, shown, trimmed
from tvp_engine.errors import InputError
from tvp_engine.support.data import Array, one_of, whole_number

_FLAGS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


@dataclass(frozen=True)
class Call:
    """Readers for the values of a call. A value that is blank or left out is absent."""

    values: dict[str, Grid]
    outputs: tuple[str, ...]
    more_regressors: tuple[Grid, ...] = ()  # each range that the option "x" was given
    typed: frozenset[str] = frozenset()  # the options written in the formula, and not found in a block

    def __contains__(self, name: str) -> bool:
        return name in self.values

    @property
    def output(self) -> str:
        return self.choice("output", self.outputs)

    def refuse_typed(self, name: str, reason: str) -> None:
        """For an option that this output would ignore. A block may hold it for other formulas."""
        if name in self.typed:
            raise InputError(f'"{name}" does nothing to the output "{self.output}": {reason}')

    def cell(self, name: str) -> Any:
        """The one cell of a value, or None."""
        if name not in self:
            return None
        cells = self.cells(name)
        if len(cells) != 1:
            raise InputError(f"{name} must be one value, not a range of {len(cells)} cells.")
        return cells[0]

    def cells(self, name: str) -> list[Any]:
        """The cells of a value that are not blank, row by row."""
        cells = [cell for row in self.values.get(name, ()) for cell in row if not is_blank(cell)]
        for cell in cells:
            if error := error_name(cell):
                raise InputError(f"{name} holds the error {error}. Mend the cell that it comes from.")
        return cells

    def word(self, name: str) -> str | None:
        """The value in lower case if it is one cell of text that starts with a letter."""
        grid = self.values.get(name)
        if grid and len(grid) == len(grid[0]) == 1 and isinstance(grid[0][0], str):
            text = grid[0][0].strip().lower()
            if text[0].isalpha() and text not in ("true", "false"):
                return text
        return None

    def choice(self, name: str, choices: Sequence[str]) -> str:
        """One of `choices`; the first is the default."""
        cell = self.cell(name)
        return choices[0] if cell is None else one_of(str(cell), choices, name)

    def flag(self, name: str) -> bool | None:
        cell = self.cell(name)
        if cell is None:
            return None
        text = f"{cell:g}" if isinstance(cell, float) else str(cell).strip().lower()
        if text not in _FLAGS:
            raise InputError(f"{name} must be TRUE or FALSE, not {shown(cell)}.")
        return _FLAGS[text]

    def numeric(self, name: str) -> Grid:
        """The cells of a value that must hold numbers."""
        grid = self.values[name]
        if len(grid) == len(grid[0]) == 1:
            refuse_logical(grid[0][0], name)
        return grid

    def block(self, name: str) -> Array | None:
        """A complete block of numbers, with two axes. Labels and blanks at its ends are dropped."""
        return read_block(trimmed(self.numeric(name)), name) if name in self else None

    def number(self, name: str, default: float) -> float:
        cell = self.cell(name)
        if cell is None:
            return default
        refuse_logical(cell, name)
        return read_block([[cell]], name).item()

    def whole(self, name: str, default: int, least: int = 0) -> int:
        return whole_number(self.number(name, default), name, least)


def refuse_logical(cell: object, name: str) -> None:
    """LINEST takes TRUE for a constant in third place, where it would pass for the number 1 here."""
    if isinstance(cell, bool) or (isinstance(cell, str) and cell.strip().lower() in ("true", "false")):
        raise InputError(
            f"{name} is {str(cell).strip().upper()}, where a number belongs. For a constant, leave {name} "
            'out, keep its comma, and add "const", TRUE after the arguments.'
        )
