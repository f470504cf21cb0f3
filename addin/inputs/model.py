"""q and the options that state the model, read into the engine's `Model`."""

from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from addin.call import Call
from addin.inputs.mistakes import refuse_regressor_as_q
from addin.inputs.observations import READ_WITH_DATA, Observations, header_name, read_observations
from addin.inputs.settings import read_setting, read_structure
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.model.options import Reads
from tvp_engine.model.spec import OPTIONS, Model
from tvp_engine.support.data import DEFAULT_SEED, probability

if TYPE_CHECKING:
    from tvp_engine.model.regression import Regression


_READERS: dict[Reads, Callable[[Call, str, Observations], object]] = {
    Reads.NUMBERS: read_setting,
    Reads.NUMBERS_OR_WORD: lambda call, name, data: call.word(name) or read_setting(call, name, data),
    Reads.LIST: lambda call, name, _: Block(name, np.asarray(call.block(name))),
    Reads.STRUCTURES: lambda call, _, data: read_structure(call, data),
    Reads.TEXTS: lambda call, name, _: tuple(header_name(cell, "") for cell in call.cells(name)),
    Reads.WORD: lambda call, name, _: str(call.cell(name)).strip().lower(),
    Reads.FLAG: lambda call, name, _: call.flag(name),
    Reads.NUMBER: lambda call, name, _: call.number(name, 0),
    Reads.WHOLE: lambda call, name, _: call.whole(name, 0, OPTIONS[name].least),
}


def read_model(call: Call, data: Observations | None = None) -> tuple[Observations, Model]:
    """The data, which are read unless given, and the model of them that the call states."""
    data = data or read_observations(call)
    given: dict[str, Any] = {
        name: _READERS[each.reads](call, name, data)
        for name, each in OPTIONS.items()
        if name in call and name not in READ_WITH_DATA
    }
    model = replace(data.model, **given)
    if isinstance(model.q, Block) and len(model.q.values) == len(data.Y):
        noise = 1.0 if model.r is None else float(np.nanmedian(model.r.values)) or np.inf
        refuse_regressor_as_q(model.q, data.regressors, data.names, noise)
    return data, model


def read_regression(call: Call) -> tuple[Observations, "Regression"]:
    """The same, checked by the engine. Like the estimators, it is imported late: it loads the compiler."""
    from tvp_engine.model.regression import regression_of

    data, model = read_model(call)
    return data, regression_of(model)


def read_level(call: Call) -> float:
    return probability(call.number("level", 0.95))


def read_seed(call: Call) -> int:
    return call.whole("seed", DEFAULT_SEED)


def read_periods(call: Call, data: Observations, name: str = "period", most: int = 1) -> list[int]:
    """The periods that a value names, from 1; the last period if it is left out."""
    cells = call.cells(name)
    if len(cells) > most:
        raise InputError(
            f"{name} holds {len(cells)} cells. Give {'one period' if most == 1 else 'one or two'}."
        )
    last = len(data.Y) if data.time is None else data.time.count
    return [data.period(cell, name) for cell in cells] or [last]
