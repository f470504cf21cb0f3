"""Ranges of settings as the engine's labelled blocks."""

from collections.abc import Sequence

import numpy as np

from addin.call import Call
from addin.cells import Grid, is_blank
from addin.inputs.observations import Observations, header_name
from addin.parsing import is_word, read_block, split_labels, transposed, used_length
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block

_WITH_GAPS = ("r", "weights")  # they need no value in a row that is unobserved


def labelled_block(grid: Grid, name: str, gaps: bool = False) -> Block:
    """Numbers with labels over them, beside them, or both."""
    corner, *over = grid[0]
    beside = [row[0] for row in grid[1:]]
    if over and beside and all(map(is_word, over + beside)) and (is_blank(corner) or is_word(corner)):
        values = read_block([row[1:] for row in grid], name, gaps)
        return Block(name, values, tuple(beside), tuple(over))
    labels, _, is_header, _ = split_labels(grid)
    values = read_block(grid, name, gaps)
    return Block(name, values, columns=tuple(labels)) if is_header else Block(name, values, tuple(labels))


def without_numeric_header(
    grid: Grid, data: Observations, names: Sequence[str]
) -> tuple[Grid, tuple[str, ...]]:
    """Where the data are headed by numbers, the same numbers over another range are its header too."""
    labels = tuple(header_name(cell, "") for cell in grid[0])
    repeats_them = sorted(labels) == sorted(names) and not all(map(is_word, grid[0]))
    return (grid[1:], labels) if data.header and repeats_them and len(grid) > 1 else (grid, ())


def read_setting(call: Call, name: str, data: Observations) -> Block:
    """Numbers for each coefficient or each period. Only blanks past the last period are dropped:
    a blank anywhere else would change which form the block has."""
    grid, rows = call.numeric(name), len(data.Y)
    periods = rows if data.time is None else data.time.count
    if data.across and len(grid[0]) >= min(rows, periods) and len(grid[0]) != len(grid):
        grid = transposed(grid)
    grid, header = without_numeric_header(grid, data, data.names)
    used, titled = used_length(grid), bool(split_labels(grid)[2])
    if call.flag("header") and not titled and len(grid) == data.selected + 1 > len(data.names) + 1:
        titled, grid, used = False, grid[1:], used - 1  # it covers the data's header, which is numeric
    if len(grid) - titled == data.selected > len(data.names):  # it covers the data's range, blank end and all
        grid = grid[: rows + titled]
    elif name in _WITH_GAPS and len(grid) >= rows:
        grid = grid[: max(used, rows + titled)]
    elif used >= periods:
        grid = grid[:used]
    found = labelled_block(grid, name, gaps=name in _WITH_GAPS and len(grid) > 1)
    return Block(name, found.values, found.rows, found.columns or header)


def read_structure(call: Call, data: Observations) -> Block:
    """A list of structures, perhaps under or beside the names of their coefficients."""
    texts, grid = [str(cell) for cell in call.cells("structure")], call.values["structure"]
    if len(texts) == 1 and len(grid) * len(grid[0]) > 1:
        raise InputError("structure has blank cells. Name a structure in each, or select one cell.")
    for lines in (grid[: used_length(grid)], transposed(grid[: used_length(grid)])):
        if len(lines) == 2 and len(texts) == 2 * len(lines[0]) and names_coefficients(lines[0], data):
            labels = tuple(header_name(cell, "") for cell in lines[0])
            return Block("structure", np.array(lines[1], dtype=str), labels)
    return Block("structure", np.array(texts))


def names_coefficients(cells: Sequence[object], data: Observations) -> bool:
    """Whether the cells are labels, of a regression's coefficients or of an autoregression's."""
    known = {name.casefold() for name in (*data.names, *data.y_names, "const")}
    labels = [header_name(cell, "").casefold() for cell in cells]
    return all(label in known or " lag " in label or label.endswith(": const") for label in labels)
