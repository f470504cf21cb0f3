"""The recipes for one series: its trend, its cycle, its seasons and its forecasts."""

import math

from workbook_templates.books.papers import sources
from workbook_templates.books.recipes.recipe import BAND, TIME, US, Line, Picture, Recipe, Use, banded, smooth
from workbook_templates.xlsx.style import GREY, ORANGE, STEEL, TEAL


def trend_inflation() -> Recipe:
    model = '{y}, , "bayes", ' + TIME
    return Recipe(
        "Trend inflation",
        "Trend inflation",
        "Where would inflation settle, once the passing shocks had faded?",
        sources.us_macro("inflation"),
        US,
        (
            smooth("The trend", model, "bands", 3, banded("trend")),
            smooth("The volatility", model, "volatility", 3, banded("volatility")),
        ),
        (
            Picture(
                "Inflation and its trend", (Line("inflation", 0, GREY, "hair"), Line("trend", 1)), (BAND, 2)
            ),
            Picture("The size of the passing shocks", (Line("standard deviation", 4),), (BAND, 5)),
        ),
        (
            'With X left out, the model is a level that drifts. "bayes" also estimates how large the passing '
            "shocks were. It trusts calm quarters more, and so the trend hardly follows the collapse of oil "
            "prices in 2008.",
            "The warning below matters. Here the shocks last one quarter, so all that lasts longer counts as "
            'trend. Add "errors", "ar(3)" and the 1970s become one long shock around a far flatter trend. '
            "Say which you mean.",
        ),
        model,
    )


def output_gap() -> Recipe:
    _, *rows = sources.read("us_macro")
    model = '{y}, , "bayes", "structure", "smooth", "errors", "ar(2)", ' + TIME
    return Recipe(
        "Output gap",
        "An output gap",
        "How far is GDP from its trend?",
        [["quarter", "100 x log GDP"], *([row[0], round(100 * math.log(row[1]), 3)] for row in rows)],
        "US real GDP, quarterly. FRED.",
        (
            smooth("The gap", model, "resid", 1, {0: "gap"}),
            smooth(
                "The HP filter", '{y}, , 1/1600, "structure", "smooth", ' + TIME, "resid", 1, {0: "HP gap"}
            ),
            smooth("Trend growth", model, "slope", 1, {0: "trend growth"}),
        ),
        (
            Picture(
                "The gap, in percent of trend",
                (Line("estimated", 1), Line("Hodrick-Prescott", 2, ORANGE, "thin")),
            ),
            Picture("Trend growth, in percent a quarter", (Line("slope", 3),)),
        ),
        (
            'The structure "smooth" is a trend whose growth rate drifts. With "errors", what is left is a '
            'cycle, and the output "resid" is that cycle. Without "errors" the trend would swallow it.',
            "The Hodrick-Prescott filter is the same trend with no cycle, and q fixed at 1 / 1600. Its trend "
            "bends more, so its gaps are smaller and shorter. Either way the last few quarters are the least "
            "certain, and will be revised.",
        ),
        model,
    )


def seasonal() -> Recipe:
    model = '{y}, , "ml", "structure", "smooth", "season", 12, ' + TIME
    _, *rows = sources.read("euro_turnover")
    return Recipe(
        "Seasonal",
        "A seasonal series",
        "What is the series doing, apart from the time of year?",
        [
            ["month", "100 x log turnover"],
            *([month, round(100 * math.log(index), 3)] for month, index in rows),
        ],
        "Turnover of euro-area makers of electrical equipment, monthly index. Eurostat.",
        (
            smooth("The trend", model, "coef", 1, {0: "trend"}),
            smooth("The seasonal", model, "seasonal", 1, {0: "seasonal"}),
        ),
        (
            Picture(
                "100 x the log of turnover, and its trend",
                (Line("turnover", 0, STEEL, "hair"), Line("trend", 1)),
            ),
            Picture("The seasonal pattern, in percent", (Line("seasonal", 2, TEAL, "hair"),)),
        ),
        (
            '"season" is the number of periods in a year. The pattern may change slowly, as the second chart '
            'shows. In logs, it is a percentage of the level. The structure "smooth" is a trend whose growth '
            "drifts.",
            "The series less the seasonal is the seasonally adjusted series. The trend also leaves out the "
            'noise. "season" works beside regressors too, and adds no column to the coefficients.',
        ),
        model,
    )


def forecast_race() -> Recipe:
    call = (
        'TVP_BACKTEST({y}, , "0, ml, bayes, rolling 40", "const", TRUE, "ylags", 1, "first", "1979Q3", '
        + TIME
    )
    return Recipe(
        "Forecast race",
        "A forecast race",
        "Would drifting coefficients have forecast better than constant ones?",
        sources.us_macro("inflation"),
        US,
        (
            Use("The scores", f"{call})", 7, rows=5),
            Use(
                "The forecasts",
                f'{call}, "output", "forecasts")',
                4,
                dict(enumerate(("OLS", "ml", "bayes", "rolling 40"))),
            ),
        ),
        (
            Picture(
                "Inflation, and its forecasts from a quarter before",
                (
                    Line("inflation", 0, GREY, "hair"),
                    Line("OLS", 1, ORANGE, "thin"),
                    Line("Bayesian", 3, look="thin"),
                ),
            ),
        ),
        (
            "Each quarter from 1979Q3 is forecast from the quarters before it alone, with everything "
            "estimated "
            "afresh. Method 0 is ordinary least squares (OLS), and the others are compared with it.",
            "RMSE and MAE are average errors, so lower is better. The log score judges the whole band, and "
            "higher is better. Coverage should be near 0.95. A small p-value says that the difference from "
            "OLS in squared errors is more than luck.",
        ),
    )


def update() -> Recipe:
    call = 'TVP_REVISION({y}, , "ml", "2008Q3", ' + TIME + ")"
    header, *rows = sources.us_macro("inflation")
    return Recipe(
        "Update",
        "The quarterly update",
        "Four new quarters have arrived. Why has the history of trend inflation changed?",
        [header, *(row for row in rows if row[0] >= "1985")],
        US,
        (Use("The revision", call, 3, dict(enumerate(("change", "from new rows", "from new q")))),),
        (
            Picture(
                "The revision of trend inflation since 2008Q3, in points",
                (
                    Line("in all", 1),
                    Line("from the new rows", 2, ORANGE, "thin"),
                    Line("from the new q", 3, TEAL, "thin"),
                ),
            ),
        ),
        (
            "A smoothed path uses all the data, so new rows change old estimates. The fourth argument is the "
            "last period that you had before.",
            "The change has two parts. The new rows bear on the quarters just before them. They also change "
            "the estimate of how fast the trend drifts, q, and that revises the whole history a little.",
        ),
    )
