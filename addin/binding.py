"""What a host passes, matched to the names of a function's arguments and options."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass

from addin.call import Call
from addin.cells import Grid, as_grid, is_blank
from addin.parsing import error_name, require_rectangle, shown
from tvp_engine.errors import InputError
from tvp_engine.support.words import one_of

REPEATABLE = "x"


@dataclass(frozen=True)
class Form:
    """The names in a function's declaration."""

    signature: str
    arguments: tuple[str, ...]
    required: tuple[str, ...]
    options: tuple[str, ...]  # with "output"
    outputs: tuple[str, ...]


def bind(form: Form, cells: Sequence[object], all_settings: Callable[[], Collection[str]]) -> Call:
    """`all_settings` are the names that any function takes, which a block may hold for other formulas."""
    count = len(form.arguments)
    grids = [as_grid(cell) for cell in cells]
    values = {name: grid for name, grid in zip(form.arguments, grids, strict=False) if not _is_empty(grid)}
    for name in form.arguments:
        if name != "expression":  # which may be the name of any regressor
            _refuse_early_option(form, name, values)
    if not form.options and not all(map(_is_empty, grids[count:])):
        raise InputError(f"Too many arguments. The form is {form.signature}.")
    left_out = {name.lower(): name for name in form.arguments if name not in values}
    repeated: list[Grid] = []
    typed: set[str] = set()
    for name, value, in_block in _pairs(grids[count:]):
        word = name.strip().lower()
        if in_block and word in left_out:
            name = left_out[word]
        elif word in form.options:
            name = word
        elif in_block and word in all_settings():
            continue  # a block serves every formula of a sheet
        else:
            name = one_of(
                name, form.options, "option", {each: f'"output", "{each}"' for each in form.outputs}
            )
        if not _is_empty(value):
            require_rectangle(value, name)
            values[name] = value
            if name == REPEATABLE:
                repeated.append(value)
            typed = typed - {name} if in_block else typed | {name}
    for name in form.arguments:
        if name in values:
            require_rectangle(values[name], name)
        elif name in form.required:
            raise InputError(f"{name} is missing or blank. The form is {form.signature}.")
    return Call(values, form.outputs, tuple(repeated), frozenset(typed))


def _refuse_early_option(form: Form, name: str, values: dict[str, Grid]) -> None:
    grid = values.get(name)
    if not grid or ((len(grid), len(grid[0])) != (1, 1) and (len(grid[0]) != 2 or name != "q")):
        return
    rows = [row for row in grid[: len(form.options) + 1] if not is_blank(row[0])]
    words = [str(row[0]).strip().lower() for row in rows]
    if words and set(words) <= set(form.options) and not _is_labelled_q(rows, words, values):
        raise InputError(
            f"The option {shown(words[0])} stands where {name} belongs. Add a comma for each argument "
            f"left out: the form is {form.signature}."
        )


def _is_labelled_q(rows: Grid, words: list[str], values: dict[str, Grid]) -> bool:
    """A regressor may be named like an option, and the constant is; but a q has variances beside them."""
    if len(rows[0]) != 2:
        return False
    X = values.get("X", [[]])
    headers = {str(cell).strip().lower() for cell in (*X[0], *(row[0] for row in X[:300] if row))}
    beside = rows[0][-1]
    is_variance = isinstance(beside, float) and beside not in (0, 1)
    return bool(set(words) & (headers | {REPEATABLE})) or (words[0] == "const" and is_variance)


def _is_empty(grid: Grid) -> bool:
    return all(is_blank(cell) for row in grid for cell in row)


def _pairs(grids: list[Grid]) -> Iterator[tuple[str, Grid, bool]]:
    """Name, value, and whether they came from a block. A later value replaces an earlier one."""
    rest = iter(grids)
    for grid in rest:
        if _is_empty(grid):
            continue
        if len(grid[0]) == 1 and len(grid) == 1:
            name = _option_name(grid[0][0])
            value = next(rest, None)
            if value is None:
                raise InputError(f"The option {shown(name)} has no value after it.")
            yield name, value, False
        elif len(grid[0]) == 2:
            require_rectangle(grid, "A range of options")
            titled = str(grid[0][1]).strip().lower() == "value"
            for name, value in grid[titled:]:
                if not (is_blank(name) and is_blank(value)):
                    yield _option_name(name), [[value]], True
        else:
            raise InputError(
                'A range of options needs two columns: names, then values. For more regressors, write "x" '
                "before their range."
            )


def _option_name(cell: object) -> str:
    if not isinstance(cell, str) or is_blank(cell) or error_name(cell):
        cure = ' For a constant, write "const", TRUE.' if isinstance(cell, bool) else ""
        raise InputError(f'Expected the name of an option, such as "output", but found {shown(cell)}.{cure}')
    return cell
