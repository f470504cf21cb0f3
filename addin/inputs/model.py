"""q and the options that state the model, read into the engine's `Model`."""

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from addin.call import Call
from addin.inputs.mistakes import refuse_regressor_as_q
from addin.inputs.observations import Observations, read_observations
from addin.inputs.settings import read_setting, read_structure
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.model.spec import Model
from tvp_engine.support.data import DEFAULT_SEED, probability

if TYPE_CHECKING:
    from tvp_engine.model.regression import Regression


def read_model(call: Call, data: Observations | None = None) -> tuple[Observations, Model]:
    """The data, which are read unless given, and the model of them that the call states."""
    data = data or read_observations(call)

    def setting(name: str) -> Block | None:
        return read_setting(call, name, data) if name in call else None

    def listed(name: str) -> Block | None:
        values = call.block(name)
        return None if values is None else Block(name, values)

    def text(name: str) -> str | None:
        return str(call.cell(name)).strip().lower() if name in call else None

    model = replace(
        data.model,
        weights=setting("weights"),
        q=call.word("q") or setting("q") or "ml",
        r=setting("r"),
        shape=setting("shape"),
        phi=call.word("phi") or setting("phi"),
        structure=read_structure(call, data) if "structure" in call else None,
        ar=listed("ar"),
        ma=listed("ma"),
        start=text("start"),
        b0=setting("b0"),
        p0=setting("p0"),
        errors=text("errors"),
        season=call.number("season", 0) if "season" in call else None,
        season_q=call.number("season_q", 0) if "season_q" in call else None,
        burn=call.whole("burn", 0),
        iterations=call.whole("iterations", 0, least=1) if "iterations" in call else None,
        volatility=text("volatility"),
        tails=text("tails"),
        drift_prior=setting("drift_prior"),
        draws=call.whole("draws", 0, least=1) if "draws" in call else None,
        seed=read_seed(call),
    )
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
