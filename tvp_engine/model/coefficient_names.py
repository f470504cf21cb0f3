"""Coefficients as the options "drifting" and "impose" name them."""

import re
from collections.abc import Sequence

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.spec import Model
from tvp_engine.support.words import nearest

_LAG = re.compile(r".+ lag [0-9]+")
_PLAIN = re.compile(r"[^\W\d][\w. ]*")
_SHOWN = 5


def folded(name: str) -> str:
    return " ".join(name.split()).casefold()


def bracketed(name: str) -> str:
    return f"[{name.replace(']', ']]')}]"


def constant_of(model: Model) -> int | None:
    """The position of the constant or the level. A column of ones in X is a constant too."""
    if model.has_constant:
        return 0
    if model.X is None:
        return None
    X = model.X.reshape(-1, model.X.shape[-1])
    ones = np.flatnonzero(((X == 1) | np.isnan(X)).all(axis=0))
    return int(ones[0]) if len(ones) else None


def lags_of(model: Model, option: str) -> list[int]:
    found = [j for j, name in enumerate(model.names) if _LAG.fullmatch(folded(name))]
    if not found:
        raise InputError(
            f'{option}: the model has no "lags". "ylags" and "xlags" add them; name columns of your own one '
            "by one."
        )
    return found


def find(name: str, names: Sequence[str], option: str) -> int | None:
    """Case and spacing count only where two names differ by nothing else."""
    found = [j for j, each in enumerate(names) if each.strip() == name.strip()]
    found = found or [j for j, each in enumerate(names) if folded(each) == folded(name)]
    if len(found) > 1:
        raise InputError(f'{option}: more than one coefficient is called "{name.strip()[:30]}". Rename one.')
    return found[0] if found else None


def position(name: str, model: Model, option: str, words: Sequence[str] = ()) -> int:
    """`words` are the option's own, for which a name that is not found may have been meant."""
    found = find(name, model.names, option)
    if found is None and folded(name) == "const":
        found = constant_of(model)
    if found is not None:
        return found
    known = {**{word: word for word in words}, **{folded(each): each for each in model.names}}
    if folded(name) == "const":
        cure = 'For a constant, add "const", TRUE.'
    elif _LAG.fullmatch(folded(name)) and not any(map(_LAG.fullmatch, known)):
        cure = '"ylags" and "xlags" add lags.'
    elif meant := nearest(name, list(known)):
        written = known[meant][:30]
        cure = f'Did you mean "{written if _PLAIN.fullmatch(written) else bracketed(written)}"?'
    else:
        cure = "A name with signs or commas in it goes between [ and ]."
    shown = [each[:18] for each in model.names[:_SHOWN]] + (["..."] if len(model.names) > _SHOWN else [])
    raise InputError(
        f'{option}: "{name.strip()[:30]}" is not among the coefficients ({", ".join(shown)}). {cure}'
    )
