"""The text of "impose" as linear conditions on the coefficients, such as "sum = 1; 0 <= all <= 0.4"."""

import itertools
import re
from collections.abc import Iterator

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.limits import MAX_COEFFICIENTS, require_at_most
from tvp_engine.model.coefficient_names import constant_of, find, folded, lags_of, position
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array
from tvp_engine.support.expressions import Expression, Function, Name, Negation, Number, Operation, parse

MAX_CONDITIONS = 5 * MAX_COEFFICIENTS
CANCELLED = 1e-13  # a sum below this share of its terms is zero but for rounding
_WORDS = ("sum", "all", "lags")
# The sign that turns the left side less the right into what is at least zero; 0 for an equality.
_RELATIONS = {
    "=": 0,
    "==": 0,
    ">=": 1,
    "=>": 1,
    ">": 1,
    "\u2265": 1,
    "<=": -1,
    "=<": -1,
    "<": -1,
    "\u2264": -1,
}
_BRACKETS = r"\[(?:[^\]]|\]\])*+\]|[()]"
_SEPARATOR = re.compile(rf"{_BRACKETS}|(?P<at>[;\n]|,(?![0-9]))")
_RELATION = re.compile(rf"{_BRACKETS}|(?P<at>[<>=!\u2264\u2265\u2260]+)")
_NUMBER = re.compile(r"[-+]?[0-9.]+(?:[eE][-+]?[0-9]+)?")


def read_conditions(model: Model) -> tuple[Array, Array]:
    """Equalities and inequalities, each (any, k + 1): a row times (b, 1) is 0, or is at least 0."""
    found: tuple[list[Array], list[Array]] = ([], [])
    for cell in model.impose or ():
        for text in filter(None, _split(cell, _SEPARATOR)[::2]):
            for sign, rows in _relations(text, model):
                found[sign != 0].extend(rows * (sign or 1))
                require_at_most(sum(map(len, found)), MAX_CONDITIONS, "conditions", "Impose fewer.")
    equal, at_least = (np.reshape(each, (-1, len(model.names) + 1)) for each in found)
    return equal, at_least


def summed(first: Array, second: Array) -> Array:
    total = first + second
    return np.where(np.abs(total) <= CANCELLED * np.abs(first), 0.0, total)


def _split(text: str, pattern: re.Pattern[str]) -> list[str]:
    """The pieces and, between them, the marks at which it is cut: those outside all brackets."""
    pieces, start, depth = [], 0, 0
    for match in pattern.finditer(text):
        depth += {"(": 1, ")": -1}.get(match[0], 0)
        if match["at"] and depth <= 0:
            pieces += [text[start : match.start()].strip(), match["at"]]
            start = match.end()
    return [*pieces, text[start:].strip()]


def _relations(text: str, model: Model) -> Iterator[tuple[int, Array]]:
    pieces, what = _split(text, _RELATION), f'impose "{text[:50]}"'
    sides, signs = pieces[::2], pieces[1::2]
    if not (signs and all(sides) and set(signs) <= set(_RELATIONS)):
        raise InputError(f'{what} is no condition. Join two sides by =, >= or <=, as in "sum = 1; all >= 0".')
    with np.errstate(all="ignore"):
        forms = [_form(_tree(side, model), model, what) for side in sides]
    if not all(np.abs(form).max() < 1e100 for form in forms):
        raise InputError(f"{what} holds a number that is undefined or too large.")
    for sign, (left, right) in zip(signs, itertools.pairwise(forms), strict=True):
        yield _RELATIONS[sign], summed(left, -right)


def _tree(side: str, model: Model) -> Expression:
    if not _NUMBER.fullmatch(side) and find(side, model.names, "impose") is not None:
        return Name(side)  # a name alone needs no brackets
    return parse(side, {"sum": range(1, MAX_COEFFICIENTS + 1)}, "impose")


def _form(tree: Expression, model: Model, what: str) -> Array:
    """(1 or many, k + 1) the weights of the coefficients, then a number. "all" has a row for each."""
    k = len(model.names)
    match tree:
        case Number(value):
            return value * np.eye(1, k + 1, k)
        case Name(name):
            if folded(name) == "lags" and find(name, model.names, "impose") is None:
                raise InputError(f'{what}: write "sum(lags)", or name each lag.')
            rows = _named(name, model)
            return rows.sum(axis=0, keepdims=True) if folded(name) == "sum" else rows
        case Negation(operand):
            return -_form(operand, model, what)
        case Function(_, arguments):
            terms = [
                _named(each.text, model) if isinstance(each, Name) else _form(each, model, what)
                for each in arguments
            ]
            return np.vstack(terms).sum(axis=0, keepdims=True)
        case Operation(operator, first, second):
            left, right = _form(first, model, what), _form(second, model, what)
            if operator in "+-":
                return summed(left, right if operator == "+" else -right)
            if operator == "*" and not left[:, :k].any():
                return left[:, k:] * right
            if operator != "^" and not right[:, :k].any():
                return left * right[:, k:] if operator == "*" else left / right[:, k:]
            if not (left[:, :k].any() or right[:, :k].any()):
                return left[:, k:] ** right[:, k:] * np.eye(1, k + 1, k)
    raise InputError(f"{what} is not linear. Add up coefficients, each times a number, as in 2*a - b = 1.")


def _named(name: str, model: Model) -> Array:
    """A row for each coefficient that a name or a word stands for."""
    word, rows = folded(name), np.eye(len(model.names), len(model.names) + 1)
    if word not in _WORDS:
        return rows[[position(name, model, "impose", _WORDS)]]
    if word in map(folded, model.names):
        raise InputError(f'impose: "{word}" has a meaning of its own here. Rename the regressor "{name}".')
    if word == "lags":
        return rows[lags_of(model, "impose")]
    rows = rows[np.arange(len(rows)) != constant_of(model)]
    if not len(rows):
        raise InputError(f'impose: "{word}" leaves out the constant, which is all there is. Write "const".')
    return rows
