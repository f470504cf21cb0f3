"""The recipes on simulated data, so that each can show the truth beside its estimate."""

from typing import Any

import numpy as np

from tvp_engine.support.data import Array
from workbook_templates.books.recipes.recipe import (
    BAND,
    TIME,
    Line,
    Picture,
    Recipe,
    Regression,
    Use,
    banded,
    smooth,
)
from workbook_templates.xlsx.style import GREY, ORANGE, SERIES_COLOURS

SEED = 1
TRUE_BETAS = {  # at the start and at the end
    "utility": (0.5, 0.5),
    "retailer": (1.0, 1.0),
    "bank": (0.7, 1.7),
    "software": (1.8, 0.8),
}


def _rows(columns: dict[str, Array]) -> list[list[Any]]:
    values = np.column_stack([*columns.values()]).round(3).tolist()
    return [["period", *columns], *([float(period), *row] for period, row in enumerate(values, 1))]


def _shift(before: float, after: float, periods: int) -> Array:
    """Gradual, and fastest in the middle of the sample."""
    return before + (after - before) * (1 - np.cos(np.linspace(0, np.pi, periods))) / 2


def style_weights() -> Recipe:
    random, periods, assets = np.random.RandomState(SEED), 120, ("shares", "bonds", "gold")
    returns = random.normal(0.4, (4.0, 2.0, 4.0), (periods, 3))
    shares = _shift(0.8, 0.3, periods)
    fund = shares * returns[:, 0] + (1 - shares) * returns[:, 1] + random.normal(0, 0.4, periods)
    model = Regression("ml1", regressors=3, const=False, impose="sum = 1; all >= 0")
    lines = (Line(name, 5 + at, SERIES_COLOURS[at]) for at, name in enumerate(assets))
    return Recipe(
        "Style weights",
        "A fund's style weights",
        "What does a fund hold, to judge by its returns alone?",
        _rows({"fund": fund, **dict(zip(assets, returns.T, strict=True)), "true weight of shares": shares}),
        "Simulated monthly returns in percent. The fund moves from shares to bonds, and holds no gold.",
        (
            smooth(
                "The weights", model, "coef", 3, {at: f"weight of {name}" for at, name in enumerate(assets)}
            ),
        ),
        (
            Picture(
                "The weight of each asset (simulated data)",
                (*lines, Line("shares, in truth", 4, GREY, "dashed")),
            ),
        ),
        (
            '"impose" makes the weights sum to one in every period, and keeps each from going below zero. '
            '"ml1" estimates one speed of drift for them all. "bayes" takes the sum, but not the bounds.',
            "The estimate follows the true move from 80% in shares to 30%, and gives gold next to nothing. "
            "Assets whose returns move together are harder to tell apart than these.",
        ),
        model,
    )


def table_of_betas() -> Recipe:
    random, periods = np.random.RandomState(SEED), 120
    market = random.normal(0.6, 4.5, periods)
    stocks = {
        name: _shift(*ends, periods) * market + random.normal(0, 2.5, periods)
        for name, ends in TRUE_BETAS.items()
    }
    call = f'TVP_REPORT({{y}}, {{X}}, "bayes", {TIME}'
    shown = {0: "series", 5: "last beta", 6: "lower", 7: "upper", 8: "odds of drift", 10: "warning"}
    paths = {6 * at + 3: f"beta of {name}" for at, name in enumerate(stocks)}
    lines = (Line(name, 5 + at, SERIES_COLOURS[at]) for at, name in enumerate(stocks))
    return Recipe(
        "Table of betas",
        "A table of betas",
        "Which of many portfolios have a beta that has changed, and what is each beta now?",
        _rows({**stocks, "market": market}),
        "Simulated monthly returns in percent.",
        (
            Use("The table", f"{call})", 11, shown, rows=1 + len(stocks)),
            Use("The paths", f'{call}, "output", "paths")', 6 * len(stocks), paths),
        ),
        (Picture("The market betas (simulated data)", tuple(lines)),),
        (
            "With several columns in y, each is fitted alone and gets a row. The formula also gives each "
            "alpha, and the verdict in words. Odds above 10 are strong evidence of drift; among many series, "
            "a few will pass that by chance.",
            "In truth the utility's beta is 0.5 and the retailer's 1 throughout. The bank's rises from 0.7 "
            "to 1.7, and the software firm's falls from 1.8 to 0.8.",
        ),
        series=len(stocks),
    )


def local_projection() -> Recipe:
    random, periods, horizon = np.random.RandomState(SEED), 480, 2
    shock, other = random.normal(size=(2, periods + horizon))
    impact, output = _shift(2.0, 0.4, periods + horizon), np.zeros(periods + horizon)
    for at in range(1, len(output)):
        output[at] = 0.9 * output[at - 1] + impact[at] * shock[at] + 0.5 * other[at]
    columns = {
        "output 2 ahead": output[horizon:][1:],
        "shock": shock[1:periods],
        "output before": output[: periods - 1],
        "true response": 0.9**horizon * impact[1:periods],
    }
    model = Regression("bayes", regressors=2, const=True, drifting="shock")
    return Recipe(
        "Local projection",
        "A local projection",
        "How far has output moved two periods after a shock, and has that response changed?",
        _rows(columns),
        "Simulated: output keeps 0.9 of itself from period to period, and the shock's impact fades.",
        (smooth("The response", model, "bands", 9, banded("response", 3)),),
        (
            Picture(
                "The response after two periods (simulated data)",
                (Line("estimate", 4), Line("truth", 3, GREY, "dashed")),
                (BAND, 5),
            ),
        ),
        (
            "Put the later value in y, on the row of the shock, and repeat for each horizon. Let only the "
            "shock's coefficient drift. The errors overlap, and a drifting constant would absorb them, and "
            "the response with them.",
            "The warning below comes with every local projection: the overlap makes the errors "
            'autocorrelated. Do not answer it with "errors" or "ylags", which also take the response away. '
            "Read the band as too narrow.",
        ),
        model,
        lessons=("The errors are autocorrelated",),
    )


def instruments() -> Recipe:
    random, periods = np.random.RandomState(SEED), 200
    cost, taste, noise = random.normal(size=(3, periods))
    price, slope = cost + 0.7 * taste, _shift(-0.5, -1.5, periods)
    quantity = slope * price + taste + 0.5 * noise
    first = f'{{X}}, {{cost}}, 0, "const", TRUE, {TIME}'
    plain = Regression("bayes", regressors=1, const=True, drifting="price")
    model = Regression("bayes", regressors=1, x="{residual}", const=True, drifting="price")
    return Recipe(
        "Instruments",
        "A regression with an instrument",
        "How does demand answer to the price, when the price also answers to demand?",
        _rows({"quantity": quantity, "price": price, "cost": cost, "true slope": slope}),
        "Simulated: tastes raise both the price and the quantity, and the cost moves only the price.",
        (
            Use("The first stage", f'TVP_SMOOTH({first}, "output", "resid")', 1, {0: "residual"}),
            smooth("The second stage", model, "bands", 9, banded("slope", 3)),
            smooth("With no instrument", plain, "coef", 2, {1: "biased slope"}),
        ),
        (
            Picture(
                "The slope of demand (simulated data)",
                (
                    Line("estimate", 5),
                    Line("truth", 3, GREY, "dashed"),
                    Line("with no instrument", 8, ORANGE, "thin"),
                ),
                (BAND, 6),
            ),
        ),
        (
            'The first stage regresses the price on the instrument, by least squares (q = 0). "x" adds its '
            "residual to the second stage, where it takes up the part of the price that answers to demand. "
            "With nothing drifting, this is two-stage least squares.",
            "The band leaves out the error of the first stage, so it is too narrow, and more so with a weak "
            'instrument. If the first stage may itself have changed, give it "bayes" in place of 0.',
        ),
        model,
    )
