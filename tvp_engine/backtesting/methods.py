"""The ways to forecast that a backtest compares, as users write them."""

import re
from dataclasses import dataclass, replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.least_squares.discount import LEAST_DISCOUNT
from tvp_engine.model.blocks import Block
from tvp_engine.model.options import About
from tvp_engine.model.regression import METHODS
from tvp_engine.model.spec import OPTIONS, Model
from tvp_engine.support.words import nearest

DEFAULT_METHODS = ("0", "ml")
MAX_METHODS = 20
_WORDS = (*METHODS, "ols", "rolling", "discounted", "mean", "last")
_NUMBER = r"[-+]?(?:[0-9]+[.,]?[0-9]*|[.,][0-9]+)(?:e[-+]?[0-9]+)?"
_ENTRY = re.compile(rf"(?P<word>ml1|[a-z]*)[\s=(]*(?P<number>{_NUMBER})?\)?")


@dataclass(frozen=True)
class Drifting:
    name: str
    model: Model


@dataclass(frozen=True)
class Sampled(Drifting):
    """By the posterior at each origin."""


@dataclass(frozen=True)
class Naive:
    """From y alone: its "mean" so far, or its "last" value."""

    name: str
    model: Model


@dataclass(frozen=True)
class Forgetting:
    """Least squares that forgets: on a window, or else with a discount, which None leaves to be chosen."""

    name: str
    model: Model
    window: int | None = None
    discount: float | None = None


Method = Drifting | Forgetting | Naive


def split_methods(text: str) -> list[str]:
    """One text may list several, between commas; or between semicolons, where the comma is decimal."""
    if ";" not in text and re.search(r"(?<![\w.])[0-9]+,[0-9]", text):
        raise InputError(
            f'methods: in "{text[:40]}" a comma could be a decimal mark or part two methods. Write decimals '
            "with a point, and put a space after each comma."
        )
    return [each for each in text.split(";" if ";" in text else ",") if each.strip()]


def method_of(entry: str | Block, model: Model) -> Method:
    if isinstance(entry, Block):
        return _numeric(entry, model)
    found = _ENTRY.fullmatch(entry.strip().lower())
    word = found["word"] if found else None
    number = float(found["number"].replace(",", ".")) if found and found["number"] else None
    if (word == "ols" and number is None) or (word in ("", "q") and number is not None):
        return _numeric(Block("q", np.array(number or 0.0)), model)
    if word in METHODS and number is None:
        if word == "bayes":
            return Sampled(word, _with_q(model, word))
        return Drifting(word, _with_q(model.without("draws"), word))
    if word in ("mean", "last") and number is None:
        return Naive(word, model)
    if word == "rolling":
        if number is None or not 1 <= number < np.inf or number % 1:
            raise InputError('methods: "rolling" needs a whole number of periods, as in "rolling 40".')
        return Forgetting(f"rolling {number:.0f}", model, window=int(number))
    if word == "discounted":
        if number is not None and not LEAST_DISCOUNT <= number <= 1:
            raise InputError(
                f'methods: a discount must be from {LEAST_DISCOUNT} to 1, as in "discounted 0.95".'
            )
        return Forgetting(word if number is None else f"{word} {number:g}", model, discount=number)
    meant = nearest(word or entry, _WORDS)
    hint = (
        f'Did you mean "{meant}"?'
        if meant and meant != word
        else 'Give values of q, "rolling 40", "discounted", "mean" or "last".'
    )
    raise InputError(f'methods: "{entry.strip()[:40]}" is not a method. {hint}')


def _numeric(q: Block, model: Model) -> Drifting:
    if not q.values.any() and not model.given(About.MOTION, About.PRIOR):
        name = "OLS" if model.weights is None else "weighted least squares"
    elif q.values.size <= len(model.names):
        name = f"q = {', '.join(f'{value:g}' for value in q.values.ravel())}"
    else:
        name = f"q ({' x '.join(map(str, q.values.shape))})"
    return Drifting(name, _with_q(model.without("draws"), q))


def _with_q(model: Model, q: str | Block) -> Model:
    """Less the options that belong to another q, which may be among the methods too."""
    model = model.without(*model.needing_another_q(q if isinstance(q, str) else None))
    return replace(model, q=q)


def require_used(model: Model, methods: list[Method]) -> None:
    """Refuse an option that no method would use."""
    for name in model.needing_another_q(*(method.name for method in methods)):
        q = OPTIONS[name].only_with
        raise InputError(f'"{name}" goes with "{q}". Add that to the methods, or leave "{name}" out.')


def left_out(method: Method) -> list[str]:
    """The options that least squares has no use for."""
    return method.model.given(About.MOTION) if isinstance(method, Forgetting) else []
