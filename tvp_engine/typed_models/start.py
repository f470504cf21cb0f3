"""Where the states start: from b0 and p0, from their long-run distribution, or unknown."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.support.data import Array, complete_numbers
from tvp_engine.support.expressions import Name, parse
from tvp_engine.typed_models.language import Equations, key, quoted, reached
from tvp_engine.typed_models.reduction import Form
from tvp_engine.typed_models.tape import Lagged


@dataclass(frozen=True)
class Given:
    """The states of the period before the first, with their lags."""

    slots: list[Lagged]
    mean: Array
    factor: Array  # of the covariance
    copied: list[str]  # the states with a lag that has no label, and so takes the values of the lag before


@dataclass(frozen=True)
class Start:
    blocks: list[list[str]]  # states that feed one another, each block after those that feed it
    stationary: list[str]
    unknown: list[Lagged]
    early: int  # the periods before the sample in which the states already move, so that their lags are right
    given: Given


def square_root(covariance: Array) -> Array:
    """A factor of it, as accurate in each state's own units, though it be singular."""
    spread = np.sqrt(np.abs(covariance.diagonal()))
    units = np.where(spread > 0, spread, 1.0)
    roots, vectors = np.linalg.eigh(covariance / np.outer(units, units))
    return spread[:, None] * vectors * np.sqrt(np.maximum(roots, 0.0))


def read_given(b0: Block | None, p0: Block | None, model: Equations, slots: Sequence[Lagged]) -> Given:
    if b0 is None or p0 is None:
        if b0 is not p0:
            raise InputError("b0 and p0 go together: give the start's mean and its variance, or neither.")
        return Given([], np.zeros(0), np.zeros((0, 0)), [])
    labels = _labels(b0, model) or _labels(p0, model)
    is_labelled, labels = bool(labels), labels or list(slots)
    count, variance = len(labels), complete_numbers(p0.values, "p0")
    mean = complete_numbers(b0.values, "b0").ravel()
    if len(mean) != (count if _labels(b0, model) else 1):
        raise InputError(
            'b0 needs one number for each label, such as "trend" and "trend(-1)", or one for all.'
        )
    own = _labels(p0, model) or labels
    over = _labels(Block("p0", variance, p0.columns), model) or own
    shapes = ((count,), (count, 1), (1, count), (count, count)) if is_labelled else ()
    if not (variance.size == 1 or variance.shape in shapes) or not set(own) == set(over) == set(labels):
        raise InputError(
            "p0 must be one variance, a variance for each label of b0, or a matrix with those labels."
        )
    if variance.shape != (count, count):
        variance = np.diag(np.broadcast_to(variance.ravel(), count))
    else:
        variance = variance[:, [*map(over.index, own)]]
    wanted = [slot for slot in slots if (slot[0], 0) in labels]
    source = [max(each for each in labels if each[0] == name and each[1] <= lag) for name, lag in wanted]
    order, is_own = [own.index(each) for each in source], np.array([each in labels for each in wanted])
    variance = variance[np.ix_(order, order)] * (np.outer(is_own, is_own) | np.eye(len(order), dtype=bool))
    factor, spread = square_root(variance), np.sqrt(np.abs(variance.diagonal()))
    if (np.abs(factor @ factor.T - variance) > 1e-7 * np.outer(spread, spread)).any():
        raise InputError("p0 is no covariance matrix: it must be symmetric, with no negative variance in it.")
    copied = list(dict.fromkeys(name for name, lag in wanted if (name, lag) not in labels))
    return Given(
        wanted, np.broadcast_to(mean, count)[[labels.index(each) for each in source]], factor, copied
    )


def _labels(block: Block, model: Equations) -> list[Lagged]:
    """A lone title, such as "b0" over a column, is no label."""
    texts = block.rows or block.columns
    if [key(text) for text in texts] == [block.name]:
        return []
    found = []
    for text in texts:
        name = (
            Name(text) if key(text) in model.states else parse(text, {}, f"{block.name}'s label", lags=True)
        )
        if not isinstance(name, Name) or key(name.text) not in model.states or name.lag < 0:
            states = quoted(model.spelt[each] for each in model.states)
            raise InputError(f'{block.name} is labelled "{text[:20]}", which is no state. They are {states}.')
        found.append((key(name.text), name.lag))
    if len(set(found)) < len(found) or any((name, 0) not in found for name, _ in found):
        raise InputError(f"{block.name} must label each state once, and a lag only beside its state.")
    return found


def find_start(
    forms: Mapping[str, Form], depth: Mapping[str, int], given: Given, is_stable: Callable[[list[str]], bool]
) -> Start:
    """`forms` are the states', and `depth` is how many values of each the model carries."""
    feeds = {name: {other for other, _ in form if other in forms} for name, form in forms.items()}
    behind = {name: reached(feeds, [name]) for name in forms}
    blocks: list[list[str]] = []
    for name in sorted(forms, key=lambda each: len(behind[each])):
        if (block := [other for other in forms if behind[other] == behind[name]]) not in blocks:
            blocks.append(block)
    named = {name for name, _ in given.slots}
    stationary: list[str] = []
    for block in blocks:
        if behind[block[0]] <= {*block, *stationary} - named and is_stable(block):
            stationary += block
    unknown: list[Lagged] = []
    needed, early = dict(depth), int(bool(named))
    for block in reversed(blocks):
        members = [name for name in block if name not in named and name not in stationary]
        terms = [term for name in members for term in forms[name] if term[0] in forms]
        order = {name: max((lag for other, lag in terms if other == name), default=0) for name in members}
        unknown += [(name, lag) for name in members for lag in range(order[name])]
        steps = max((needed[name] - order[name] for name in members), default=0)
        for other, lag in terms if steps else ():
            needed[other] = max(needed[other], lag + steps)
        early = max(early, steps)
    return Start(blocks, stationary, unknown, early, given)
