"""The estimated model as a table."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from addin import layout
from addin.call import Call
from addin.cells import Cell, Table
from addin.declaration import worksheet_function
from addin.functions.shared import LEVEL, POSTERIOR_OPTIONS, Q, X, Y
from addin.inputs.model import read_level, read_model
from tvp_engine.errors import InputError
from tvp_engine.findings import Severity, sentences

if TYPE_CHECKING:
    from tvp_engine.fitting import Fit

SUMMARY_HEADER: list[Cell] = ["parameter", "estimate", "se", "lower", "upper"]


def summary_rows(fit: "Fit") -> Table:
    rows: Table = [
        [each.name, *map(layout.number, (each.value, each.se, each.lower, each.upper))]
        for each in fit.parameters
    ]
    figures = {"log-likelihood": fit.loglik, "AIC": fit.aic, "BIC": fit.bic, "observations": fit.observations}
    if fit.evidence is not None:  # a posterior has no one likelihood
        figures = {
            "observations": fit.observations,
            "effective draws": fit.effective_draws,
            "R-hat": fit.r_hat,
        }
    for each in fit.diagnostics:
        figures |= {each.name: each.statistic, f"{each.name}: p-value": each.p_value}
    rows += [[name, layout.number(value)] for name, value in figures.items()]
    is_slow = any((each.code, each.severity) == ("poor_mixing", Severity.WARNING) for each in fit.findings)
    rows.append(["converged", "slowly" if is_slow else "yes" if fit.converged else "no"])
    if fit.evidence is None:
        criteria = {"comparable AIC": fit.comparable_aic, "comparable BIC": fit.comparable_bic}
        rows += [[name, layout.number(value)] for name, value in criteria.items()]
    return rows + [["note", note] for note in sentences(fit.findings, "cell")]


def feed(fits: Sequence["Fit"], output: str) -> Table:
    """An estimate in the form that another formula reads: of one regression, or equation by equation."""
    for fit in fits:
        if not fit.converged:
            raise InputError(fit.findings[0].worded("cell"))
    if output == "structure":
        return layout.padded([[text for fit in fits for text in fit.structure]])
    if output == "errors":
        return [[fit.errors or "none" for fit in fits]]
    blocks = [np.asarray(getattr(fit, output)) for fit in fits]
    if output == "ratio" and np.isnan(blocks).any():
        raise InputError(
            'There is no ratio, since r is zero or varies. Use the "q" and "r" outputs together.'
        )
    if output == "season_q" and np.isnan(blocks).any():
        raise InputError('This model has no seasonal. Add "season", such as 4 or 12.')
    if blocks[0].ndim > 2 or (len(fits) > 1 and blocks[0].ndim == 2):
        raise InputError(
            f"{output} is a matrix for each period or equation here, which one block cannot hold."
        )
    shape = (-1, 1) if output == "r" else (1, -1)
    return layout.cells(np.hstack([each if each.ndim == 2 else each.reshape(shape) for each in blocks]))


@worksheet_function(
    "Estimates how fast the coefficients drift, with standard errors, diagnostics and notes.",
    arguments=(Y, X, Q),
    options=(*POSTERIOR_OPTIONS, LEVEL),
    outputs={
        "summary": "A labelled table of five columns: each parameter with its standard error and interval, "
        "then the log-likelihood, AIC, BIC, diagnostics of the one-step errors, the comparable AIC and BIC "
        "by which to choose regressors, and notes.",
        "q": 'The variances of the drift, as a row. Feed them to another formula together with "r".',
        "r": "The variance of the noise.",
        "ratio": 'q over r. Feed it as q, with no "r".',
        "phi": "The transition, as a row.",
        "b0": "The coefficients before the first period, by GLS; for a coefficient around a mean, that mean.",
        "structure": "The structure of each coefficient, with its parameters.",
        "errors": 'The process of the errors with its parameters, for the "errors" option.',
        "season_q": 'The variance of the seasonal\'s drift. Feed it together with "q" and "r".',
    },
    example='=TVP_FIT(B1:B34, C1:D34, "ml", "const", TRUE)',
    details="Formulas on the same data and options share one fit. If it does not converge, the summary says "
    "so and every other formula that uses it refuses. When q is estimated by maximum likelihood, "
    "p0 is a variance.",
)
def TVP_FIT(call: Call) -> Table:
    from tvp_engine.fitting import fit_of
    from tvp_engine.inference import inference_of
    from tvp_engine.model.regression import regression_of

    output, level = call.output, read_level(call)
    data, model = read_model(call)
    stated = regression_of(model)
    if output != "summary":
        return feed([inference_of(stated).fit(None, cache=True)], output)
    return layout.padded([SUMMARY_HEADER, *summary_rows(fit_of(stated, level, True, model, data.row_label))])
