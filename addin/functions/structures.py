"""Sarris's structures: what their paths look like, and which the data favour."""

import numpy as np

import tvp_engine
from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import AR, MA, MODEL_OPTIONS, SEED, X, Y
from addin.inputs.model import read_model, read_seed
from addin.inputs.observations import Observations
from addin.inputs.settings import labelled_block, names_coefficients
from addin.parsing import trimmed
from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block


def _candidates(call: Call, data: Observations) -> list[Block]:
    from tvp_engine.model.structures import split_list

    texts = [str(cell) for cell in call.cells("structures")]
    grid = trimmed(call.values["structures"])
    if len(texts) != len(grid) * len(grid[0]):
        raise InputError("structures has a blank cell among its entries. Name a structure in each.")
    if 1 in (len(grid), len(grid[0])):
        listed = split_list(texts[0]) if len(texts) == 1 else texts
        return [Block("structure", np.array([text])) for text in listed]
    titled = names_coefficients(grid[0], data)
    labels = tuple(map(str, grid[0])) if titled else ()
    return [Block("structure", np.array(row, dtype=str), labels) for row in grid[titled:]]


@worksheet_function(
    "The likelihood and posterior probability of each structure of drift.",
    arguments=(
        Y,
        X,
        Argument(
            "structures",
            "A list of structures, or a block with a row for each candidate and a column "
            "for each coefficient. "
            "Left out: constant, rw, smooth, ar1 and random.",
        ),
    ),
    options=(
        *(each for each in MODEL_OPTIONS if each.name not in ("structure", "phi", "ar", "ma")),
        Option("q", "As in TVP_SMOOTH, for every structure.", '"ml"'),
        Option("prior", "A weight for each structure.", "equal"),
        Option("method", '"integrated", or "plug-in" for Sarris\'s step (e) as printed.', '"integrated"'),
    ),
    example='=TVP_COMPARE(B1:B101, C1:C101, F2:F5, "const", TRUE)',
    details="A header, then a row for each structure: name, log-likelihood, probability, "
    "estimated parameters, "
    "note. The integrated likelihood is of the rows that all structures can predict, and the probability "
    "charges Schwarz's penalty for each parameter. The plug-in one rewards the roughest path.",
)
def TVP_COMPARE(call: Call) -> Table:
    from tvp_engine.comparing import METHODS, STRUCTURES, compare_of

    data, model = read_model(call)
    structures = [Block("structure", np.array([text])) for text in STRUCTURES]
    found = compare_of(
        model,
        _candidates(call, data) if "structures" in call else structures,
        labelled_block(trimmed(call.numeric("prior")), "prior") if "prior" in call else None,
        call.choice("method", METHODS),
    )
    figures = layout.cells(list(zip(found.loglik, found.probability, found.parameters, strict=True)))
    rows: Table = [
        [name, *numbers, note]
        for name, numbers, note in zip(found.structures, figures, found.notes, strict=True)
    ]
    return layout.padded([["structure", "log-likelihood", "probability", "parameters", "note"], *rows])


@worksheet_function(
    "Sample paths of a structure of drift, one in each column.",
    arguments=(
        Argument("periods", "The length of each path.", True),
        Argument("structure", 'Such as "rw" (the default), "smooth" or "arima(0,1,1) ma=-0.6".'),
    ),
    options=(
        Option("q", "The variance of the shocks.", "1"),
        Option("draws", "The number of paths.", "1"),
        Option("b0", "Where the paths start.", "0"),
        Option("phi", 'The parameter of "ar1", or a multiplier for "rw".'),
        Option(AR.name, AR.help),
        Option(MA.name, MA.help),
        SEED,
    ),
    example='=TVP_SIMULATE(100, "arima(1,1,0) ar=0.6", "draws", 3)',
    details="One seed gives every structure the same shocks.",
)
def TVP_SIMULATE(call: Call) -> Table:
    periods, draws = call.whole("periods", 0, least=1), call.whole("draws", 1, least=1)
    layout.require_output(periods * draws)
    paths = tvp_engine.simulate(
        periods,
        str(call.cell("structure") or "rw"),
        call.number("q", 1.0),
        draws=draws,
        seed=read_seed(call),
        b0=call.number("b0", 0.0),
        phi=call.number("phi", 1.0) if "phi" in call else None,
        ar=call.block("ar"),
        ma=call.block("ma"),
    )
    return layout.cells(paths)
