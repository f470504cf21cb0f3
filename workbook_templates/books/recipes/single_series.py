"""The recipes for one series: its trend, its cycle, its seasons and its forecasts."""

import math

from workbook_templates.books.papers import sources
from workbook_templates.books.recipes.recipe import (
    BAND,
    TIME,
    US,
    Line,
    Picture,
    Recipe,
    Regression,
    Use,
    banded,
    smooth,
)
from workbook_templates.xlsx.style import GREY, ORANGE, STEEL, TEAL


def break_date() -> Recipe:
    model = Regression("bayes", jumps=True)
    return Recipe(
        "Break",
        "When did it change?",
        "Did the flow of the Nile fall gradually, or in one year?",
        sources.read("nile"),
        "The annual flow at Aswan, in 100 million cubic metres. Cobb (1978).",
        (
            smooth("The level", model, "bands", 3, banded("level")),
            smooth("The date", model, "jumps", 1, {0: "probability"}),
        ),
        (
            Picture("The flow and its level", (Line("flow", 0, GREY, "hair"), Line("level", 1)), (BAND, 2)),
            Picture("The probability of a break in each year", (Line("probability", 4, TEAL),)),
        ),
        (
            '"jumps" lets a coefficient jump as well as drift, and the data choose. The level falls by a '
            'quarter, most likely in 1899. Without "jumps", that fall is spread over years.',
            "The chance of one break is often shared among a few periods. TVP_REPORT with the output "
            '"story" adds it up, and gives each likely break a date, a window and a size. All this works '
            "with regressors too.",
        ),
        model,
    )


def trend_inflation() -> Recipe:
    model = Regression("bayes", drift_volatility="changing")
    return Recipe(
        "Trend inflation",
        "Trend inflation",
        "Where would inflation settle, once the passing shocks had faded?",
        sources.us_quarterly("core inflation"),
        US,
        (
            smooth("The trend", model, "bands", 3, banded("trend")),
            smooth("The volatility", model, "volatility", 3, banded("volatility")),
        ),
        (
            Picture(
                "Core inflation and its trend",
                (Line("inflation", 0, GREY, "hair"), Line("trend", 1)),
                (BAND, 2),
            ),
            Picture("The size of the passing shocks", (Line("standard deviation", 4),), (BAND, 5)),
        ),
        (
            'With X left out, the model is a level that drifts. "bayes" lets the size of the passing shocks '
            'change, and "drift_volatility" that of the lasting ones. This is Stock and Watson\'s UCSV '
            "model. It takes several seconds.",
            "In the 1970s nearly every move of inflation was lasting, and the trend follows it to 11 "
            "percent. From 1995 to 2019 nearly none was, and the trend stays close to 2 or below. It ends at "
            "about 4.5.",
        ),
        model,
    )


def output_gap() -> Recipe:
    model = Regression("bayes", structure="smooth", errors="ar(2)")
    filtered = f'TVP_SMOOTH({{y}}, , 1/1600, "structure", "smooth", {TIME}, "output", "resid")'
    return Recipe(
        "Output gap",
        "An output gap",
        "How far is GDP from its trend?",
        sources.us_quarterly("100 log GDP", "CBO output gap"),
        "US real GDP (BEA), and its gap in percent to the potential of the Congressional Budget Office.",
        (
            smooth("The gap", model, "resid", 1, {0: "gap"}),
            Use("The HP filter", filtered, 1, {0: "HP gap"}),
            smooth("Trend growth", model, "slope", 1, {0: "trend growth"}),
        ),
        (
            Picture(
                "The gap, in percent",
                (Line("estimated", 2), Line("CBO", 1, ORANGE, "thin"), Line("HP", 3, STEEL, "hair")),
            ),
            Picture("Trend growth, in percent a quarter", (Line("slope", 4),)),
        ),
        (
            'The structure "smooth" is a trend whose growth rate drifts. With "errors", what is left is a '
            'cycle, and the output "resid" is that cycle. The Hodrick-Prescott (HP) filter is the same trend '
            "with no cycle, and q fixed at 1 / 1600. It bends more, so its gaps are smaller and shorter.",
            "The estimate moves with the CBO's (a correlation of 0.9), which it does not use. It misses the "
            "level of late: it sees GDP alone, so it takes the slow growth after 2008 for slack, where the "
            "CBO also sees an ageing workforce and low unemployment. It ends near -2.7, and the CBO's "
            "at -0.9. Trust its swings more than its level, and its last quarters least.",
        ),
        model,
    )


def seasonal() -> Recipe:
    model = Regression("ml", structure="smooth", season=12)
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
        'TVP_BACKTEST({y}, , "0, ml, bayes, rolling 40", "const", TRUE, "ylags", 1, "first", "2005Q1", '
        + TIME
    )
    scores = ("method", "RMSE", "MAE", "log score", "coverage", "p-value")
    return Recipe(
        "Forecast race",
        "A forecast race",
        "Would drifting coefficients have forecast better than constant ones?",
        sources.us_quarterly("core inflation", start="1975"),
        US,
        (
            Use("The scores", f"{call})", 7, dict(enumerate(scores)), rows=5),
            Use(
                "The forecasts",
                f'{call}, "output", "forecasts")',
                4,
                dict(enumerate(("OLS", "ml", "bayes", "rolling 40"))),
            ),
        ),
        (
            Picture(
                "Core inflation, and its forecasts from a quarter before",
                (
                    Line("inflation", 0, GREY, "hair"),
                    Line("OLS", 1, ORANGE, "thin"),
                    Line("Bayesian", 3, look="thin"),
                ),
            ),
        ),
        (
            "Each quarter from 2005Q1 is forecast from the quarters before it alone, with everything "
            "estimated afresh. Method 0 is ordinary least squares (OLS), and the rest are compared with it.",
            "RMSE and MAE are average errors, so lower is better. The log score judges the whole band, and "
            "higher is better. Coverage should be near 0.95. A small p-value says that the difference from "
            "OLS in squared errors is more than luck.",
            'Here no method clearly beats OLS on errors. But "bayes" has the best log score: its band '
            "narrows in calm years and widens in turbulent ones.",
        ),
    )


def update() -> Recipe:
    model, since = Regression("bayes"), '"2021Q3"'
    call = f"TVP_REVISION({model.arguments(since)})"
    return Recipe(
        "Update",
        "The quarterly update",
        "Four new quarters have arrived. Why has the history of trend inflation changed?",
        sources.us_quarterly("core inflation", start="1995"),
        US,
        (Use("The revision", call, 3, dict(enumerate(("change", "from new rows", "from new q")))),),
        (
            Picture(
                "The revision of trend inflation since 2021Q3, in points",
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
        model,
    )
