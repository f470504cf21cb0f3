"""From the user's expression to one in the model's own coefficients."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import reduce

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.made_lags import lags_among_regressors
from tvp_engine.model.sample import Sample
from tvp_engine.model.spec import Model
from tvp_engine.support.data import Array
from tvp_engine.support.expressions import (
    Expression,
    Function,
    Name,
    Negation,
    Number,
    Operation,
    evaluate,
    parse,
    parts,
)
from tvp_engine.support.words import nearest

LONG_RUN = "long run"
SETTLING = "settling"  # marks 1 less the lags of y: where that is not positive, there is no long run
_ARITIES = {LONG_RUN: (1,), "log": (1,), "exp": (1,)}
_FUNCTIONS: dict[str, Callable[..., Array]] = {
    "log": np.log,
    "exp": np.exp,
    SETTLING: lambda values: np.where(values > 0, values, np.nan),
}
_LAG = re.compile(r"(.+) lag [0-9]+")
_SHOWN_NAMES = 6
_STEM = 5  # letters that a name in full, such as unemployment, shares with its short form


def expanded(text: str, model: Model, sample: Sample) -> Expression:
    """Each `Name` of the result holds the position of a coefficient."""
    names = model.names

    def expand(tree: Expression) -> Expression:
        match tree:
            case Name(name):
                return Name(str(_position(name, names)))
            case Negation(operand):
                return Negation(expand(operand))
            case Operation(operator, left, right):
                return Operation(operator, expand(left), expand(right))
            case Function(name, arguments) if name == LONG_RUN:
                return _long_run(arguments[0], model, sample)
            case Function(name, arguments):
                return Function(name, tuple(map(expand, arguments)))
        return tree

    whole = [name for name in names if name == text.strip()]  # a name alone needs no brackets
    return expand(Name(whole[0]) if whole else parse(text, _ARITIES))


def value_of(tree: Expression, coefficients: Array) -> Array:
    """For coefficients along the last axis."""
    values = evaluate(tree, lambda position: coefficients[..., int(position)], _FUNCTIONS)
    return np.broadcast_to(values, coefficients.shape[:-1])


def denominators(tree: Expression, coefficients: Array) -> Iterator[Expression]:
    for part in parts(tree):
        match part:
            case Operation("/", _, right):
                yield right
            case Operation("^", left, right) if (value_of(right, coefficients) < 0).any():
                yield left


def _folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def _position(name: str, names: Sequence[str]) -> int:
    found = [j for j, each in enumerate(names) if each == name]
    found = found or [j for j, each in enumerate(names) if _folded(each) == _folded(name)]
    if len(found) > 1:
        raise InputError(f'expression: more than one coefficient is called "{name[:30]}". Rename one.')
    if not found:
        raise _unknown(name, names)
    return found[0]


def _unknown(name: str, names: Sequence[str]) -> InputError:
    by_folded = {_folded(each): each for each in names}
    if _folded(name) == "const" and "level" not in by_folded:
        cure = 'For a constant, add "const", TRUE.'
    elif _LAG.fullmatch(_folded(name)):
        cure = '"ylags" and "xlags" add lags.'
    elif meant := nearest(name, list(by_folded)) or nearest(name[:_STEM], list(by_folded)):
        cure = f"Did you mean [{by_folded[meant][:30]}]?"
    else:
        cure = "A name with signs or brackets in it goes between [ and ]."
    shown = ", ".join(each[:18] for each in names[:_SHOWN_NAMES])
    if len(names) > _SHOWN_NAMES:
        shown += ", ..."
    return InputError(f'expression: "{name[:30]}" is not among the coefficients ({shown}). {cure}')


def _series(name: str) -> str:
    lag = _LAG.fullmatch(_folded(name))
    return lag[1] if lag else _folded(name)


def _long_run(argument: Expression, model: Model, sample: Sample) -> Expression:
    """The sum of a regressor's coefficient and its lags', over 1 less the sum of those of y's lags."""
    if not isinstance(argument, Name):
        raise InputError("expression: long run takes the name of one regressor, as in long run(oil).")
    names, y_name = model.names, _folded(model.y_names[0])
    own = {j for j, name in enumerate(names) if _series(name) == _series(argument.text)}
    if not own:
        raise _unknown(argument.text, names)
    for j in sorted(own):
        _position(_folded(names[j]), [_folded(name) for name in names])  # refuses a name that is repeated
    of_y = {j for j, name in enumerate(names) if _folded(name) != _series(name) == y_name}
    sources = ((sample.data.X[:, min(own)], argument.text), (model.y.ravel(), model.y_names[0]))
    made = [(name, lags_among_regressors(values, name, sample)) for values, name in sources]
    for known, (_, found) in zip((own, of_y), made, strict=True):
        known |= {j for j, each in found.items() if each.is_sure}
    for series, found in made:
        for j in sorted(found.keys() - own - of_y):
            raise InputError(
                f'expression: "{names[j][:30]}" looks like a lag of "{series[:30]}", but their values '
                'differ, so long run cannot tell whether to count it. Use "ylags" or "xlags" in its place, '
                "or write it out, as in oil / (1 - [last y])."
            )
    if own & of_y:
        raise InputError("expression: long run is the effect of a regressor on y. Name a regressor, not y.")
    if len(own | of_y) == 1 and not any(_LAG.fullmatch(_folded(name)) for name in names):
        raise InputError(
            'expression: long run needs lags of y or of that regressor. Add "ylags" or "xlags"; with lag '
            "columns of your own, write it out, as in oil / (1 - [last y])."
        )
    if not of_y:
        return _sum(own)
    return Operation("/", _sum(own), Function(SETTLING, (Operation("-", Number(1.0), _sum(of_y)),)))


def _sum(positions: set[int]) -> Expression:
    terms: list[Expression] = [Name(str(j)) for j in sorted(positions)]
    return reduce(lambda left, right: Operation("+", left, right), terms)
