"""What the coefficients imply, and why their history changed."""

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Table
from addin.declaration import Argument, Option, worksheet_function
from addin.functions.shared import LEVEL, MODEL_OPTIONS, POSTERIOR_OPTIONS, SEED, Q, X, Y
from addin.inputs.model import read_level, read_model, read_periods
from addin.parsing import shown
from tvp_engine.errors import InputError
from tvp_engine.limits import require_at_most

MAX_EXPRESSIONS = 50


def _expressions(call: Call) -> list[str]:
    cells = call.cells("expression")
    require_at_most(len(cells), MAX_EXPRESSIONS, "expressions", "Use a formula for each few.")
    for cell in cells:
        if not isinstance(cell, str):
            raise InputError(f'expression must be text, such as "-const / unemp"; it is {shown(cell)}.')
    return [cell.strip() for cell in cells]


@worksheet_function(
    "The path of a function of the coefficients, such as a NAIRU or a long-run effect, with its band.",
    arguments=(
        Y,
        X,
        Q,
        Argument(
            "expression",
            'Text such as "-const / unemp", "[oil] + [oil lag 1]" or "long run(oil)": numbers, the names of '
            "coefficients, + - * / ^, brackets, log and exp. A range holds one in each cell.",
            True,
        ),
    ),
    options=(
        *MODEL_OPTIONS,
        LEVEL,
        Option("uncertainty", '"path" takes q as known; "q" allows for its being estimated.', '"path"'),
        Option(
            "draws", "The number of paths drawn where the band is simulated, 1000 at least.", "up to 4000"
        ),
        SEED,
    ),
    example='=TVP_EFFECT(B1:B34, C1:C34, "ml", "-const / unemp", "const", TRUE)',
    details="Three columns for each expression: estimate, lower, upper. The band is #N/A where that of a "
    "denominator holds zero, since the data then set no bounds. long run(oil) is the sum of the coefficients "
    "of oil and its lags, over 1 less those of the lags of y; it is #N/A where these reach 1.",
)
def TVP_EFFECT(call: Call) -> Table:
    from tvp_engine.drawing import UNCERTAINTIES
    from tvp_engine.effects import effect_of

    expressions, level, uncertainty = (
        _expressions(call),
        read_level(call),
        call.choice("uncertainty", UNCERTAINTIES),
    )
    data, model = read_model(call)
    layout.require_output(3 * len(expressions) * len(data.Y))
    found = [effect_of(model, expression, level, uncertainty) for expression in expressions]
    estimate, lower, upper = np.stack([(each.estimate, each.lower, each.upper) for each in found], axis=-1)
    return layout.path(data, *layout.banded(estimate, lower, upper, expressions))


@worksheet_function(
    "How the smoothed path has changed since the data ended at an earlier period, and why.",
    arguments=(
        Y,
        X,
        Q,
        Argument("since", "The last period of the earlier data: a time label, or a number from 1.", True),
    ),
    options=POSTERIOR_OPTIONS,
    example='=TVP_REVISION(B1:B34, C1:D34, "ml", 1980, "const", TRUE, "time", A1:A34)',
    details="Three columns for each coefficient: the change, the part due to the new rows with q as it was "
    'then, and the part due to the new estimate of q. Rows after "since" had no path then, and are #N/A. '
    "The earlier data are taken to be today's rows up to that period, so revisions of the data are not seen.",
)
def TVP_REVISION(call: Call) -> Table:
    from tvp_engine.revising import revision_of

    data, model = read_model(call)
    found = revision_of(model, read_periods(call, data, "since")[0] - 1)
    names = [f"{name} {part}" for name in data.names for part in ("change", "from new rows", "from new q")]
    return layout.path(data, np.stack([found.change, found.new_rows, found.new_q], axis=-1), names)
