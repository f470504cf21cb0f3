"""The option "drifting", which is a list of structures by another way: the rest are "constant"."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.model.coefficient_names import bracketed, find, folded, lags_of, position
from tvp_engine.model.spec import Model
from tvp_engine.model.structures import parse, processes, split_list

_WORDS = ("lags", "all", "none")
_SEPARATOR = re.compile(r"[,;]|\Z")
_BRACKETED = re.compile(r"\s*\[((?:[^\]]|\]\])*+)\]\s*(?=[,;]|\Z)")


def with_drifting_as_structure(model: Model) -> Model:
    """The same model with a structure for each coefficient, in the order of its names, and no "drifting"."""
    if model.drifting is None:
        return model
    names, moving = model.names, drifting_positions(model)
    texts = ["rw"] if model.structure is None else split_list(model.structure.by(names).ravel().tolist())
    if len(texts) == 1:
        texts = [texts[0] if j in moving else "constant" for j in range(len(names))]
    processes(texts, len(names), None, None)  # refuses a list of another length
    for j, text in enumerate(texts):
        if j not in moving and parse(text).kind != "constant":
            raise InputError(
                f'"structure" lets "{names[j][:30]}" move, and "drifting" does not name it. With "drifting", '
                "give one structure, which applies to those named."
            )
    return replace(model, structure=Block("structure", np.array(texts)), drifting=None)


def drifting_positions(model: Model) -> set[int]:
    """Of the coefficients that "drifting" names; of all where it is left out."""
    if model.drifting is None:
        return set(range(len(model.names)))
    found = [group for text in model.drifting for group in _groups(text, model)]
    if not found:
        raise InputError('"drifting" names no coefficient. Name some, write "none", or leave it out.')
    return {j for group in found for j in group}


def drifting_text(names: Sequence[str], among: Sequence[str] = ()) -> str:
    """The value of "drifting" that names just these coefficients, `among` all those of the model."""
    plain = len(names) == 1 or not any("," in name for name in among)  # else two could read as one
    written = [name if plain and not re.search(r"[,;\[]", name) else bracketed(name) for name in names]
    return ", ".join(written) or "none"


def _groups(text: str, model: Model) -> Iterator[Sequence[int]]:
    """The positions that each entry stands for. Where a name holds a comma, the longest name wins."""
    names, start = model.names, 0
    most = 1 + max(name.count(",") + name.count(";") for name in names)
    while start < len(text):
        if within := _BRACKETED.match(text, start):
            name = within[1].replace("]]", "]")
            if find(name, names, "drifting") is not None or find(within[0], names, "drifting") is None:
                yield [position(name, model, "drifting")]
                start = within.end() + 1
                continue
        ends = [each.start() for _, each in zip(range(most), _SEPARATOR.finditer(text, start), strict=False)]
        end = next((at for at in ends[::-1] if find(text[start:at], names, "drifting") is not None), ends[0])
        entry, start = text[start:end], end + 1
        if folded(entry) in _WORDS and find(entry, names, "drifting") is None:
            yield _named_by(folded(entry), model)
        elif entry.strip():
            yield [position(entry, model, "drifting", _WORDS)]


def _named_by(word: str, model: Model) -> Sequence[int]:
    if word == "lags":
        return lags_of(model, "drifting")
    return range(len(model.names)) if word == "all" else []
