"""The recipes that regress one series on others."""

from itertools import pairwise

from workbook_templates.books.papers import sources
from workbook_templates.books.recipes.recipe import (
    BAND,
    US,
    Line,
    Picture,
    Recipe,
    Regression,
    Use,
    banded,
    smooth,
)
from workbook_templates.xlsx.style import GREY, ORANGE, TEAL


def beta() -> Recipe:
    model = Regression("bayes", 1, const=True)
    return Recipe(
        "Beta",
        "A drifting beta",
        "How strongly does a portfolio move with the market, and has that changed?",
        sources.read("us_value_factor"),
        "Monthly returns in percent: value stocks less growth stocks, and the market less bills. Fama and "
        "French.",
        (smooth("Alpha and beta", model, "bands", 6, banded("beta", 3)),),
        (Picture("The market beta of value less growth", (Line("beta", 2),), (BAND, 3)),),
        (
            "The coefficient on the market is the beta, and the constant is the alpha. Ordinary least "
            "squares gives one beta of -0.13 for all thirty years.",
            "The path shows what that average hides. The beta was about -0.5 in the technology boom of 2000, "
            "and +0.3 in 2009, when the value stocks were banks. Where the band lies clear of zero, the sign "
            "is not in doubt.",
        ),
        model,
    )


def hedge_ratio() -> Recipe:
    _, *prices = sources.read("crude_oil")
    changes = [
        [now[0], *(round(100 * (new / old - 1), 2) for old, new in zip(before[1:], now[1:], strict=True))]
        for before, now in pairwise(prices)
        if now[0] >= "1992"
    ]
    model = Regression("bayes", 1, const=True, drifting="WTI", errors="ar(4)")
    return Recipe(
        "Hedge ratio",
        "A hedge ratio",
        "How much of one asset offsets the risk in another?",
        [["month", "Brent", "WTI"], *changes],
        "Monthly changes in crude oil prices since 1992, in percent. US Energy Information Administration.",
        (smooth("The ratio", model, "bands", 6, banded("hedge ratio", 3)),),
        (Picture("Dollars of WTI that hedge a dollar of Brent", (Line("hedge ratio", 2),), (BAND, 3)),),
        (
            "Regress changes on changes. With prices in levels the path would fit every point, and leave no "
            'spread. "drifting" lets the ratio move and holds the constant still, and '
            '"errors" allows for the way in which a gap between the two prices closes again.',
            "The ratio stayed near 1, and dipped to about 0.9 in 2013, when WTI traded far below Brent. "
            "The last row is the ratio to use now. Earlier rows use later data too, so they show what the "
            "ratio was, and not what a trader could have known.",
        ),
        model,
    )


def nairu() -> Recipe:
    _, *rows = sources.us_quarterly("core inflation", "unemployment")
    data = [[now[0], round(now[1] - before[1], 3), now[2]] for before, now in pairwise(rows)]
    model = Regression("bayes", 1, const=True, ylags=2, drifting="const, lags")
    return Recipe(
        "NAIRU",
        "A NAIRU",
        "At what rate of unemployment does inflation neither rise nor fall?",
        [["quarter", "change in core inflation", "unemp"], *data],
        US,
        (_effect("The NAIRU", model, "-const / unemp", "NAIRU"),),
        (
            Picture(
                "The NAIRU and unemployment, in percent",
                (Line("unemployment", 1, GREY, "thin"), Line("NAIRU", 2)),
                ("68% band", 3),
            ),
        ),
        (
            "The change in inflation is a constant plus a slope times unemployment, so it is zero where "
            'unemployment equals -const / unemp. "ylags" adds two lags of y. "drifting" lets them and the '
            "constant move, and holds the slope still.",
            "The NAIRU stays between 5 and 6 percent: these data give little sign that it moved. The slope "
            "is small and uncertain, so even the 68% band is wide. Where the slope could be zero the band is "
            "#N/A, because the data then set no bounds at all.",
        ),
        model,
    )


def _effect(purpose: str, model: Regression, expression: str, name: str) -> Use:
    arguments = model.arguments(f'"{expression}"')
    return Use(purpose, f'TVP_EFFECT({arguments}, "level", 0.68)', 3, banded(name))


def taylor_rule() -> Recipe:
    _, *rows = sources.us_quarterly("federal funds rate", "core inflation", "CBO output gap")
    data = [
        [row[0], row[1], round(sum(each[2] for each in rows[at - 3 : at + 1]) / 4, 3), row[3]]
        for at, row in enumerate(rows)
        if at >= 3 and row[0] < "2008"
    ]
    model = Regression("bayes", 2, const=True, ylags=3, drifting="inflation")
    return Recipe(
        "Taylor rule",
        "A Taylor rule, or pass-through",
        "How far does the interest rate move, in the end, for a point more of inflation?",
        [["quarter", "rate", "inflation", "gap"], *data],
        "United States, quarterly, in percent: the federal funds rate, core inflation over a year, and the "
        "CBO's output gap.",
        (_effect("The response", model, "long run(inflation)", "response"),),
        (Picture("The long-run response of the rate to inflation", (Line("response", 3),), ("68% band", 4)),),
        (
            "The rate adjusts slowly, so the model has its lags. long run(inflation) is the coefficient on "
            "inflation over 1 less those on the lags: the whole of the move, once it has played out. Above "
            "1, the real rate rises with inflation, as Taylor's principle asks.",
            "It averages about 0.8 in the 1970s, and about 1.6 in the 1980s. Only that response may drift, "
            "as a drifting constant would take over part of the lags' work. It is suggestive and no more: "
            "the report's tests do not establish the change. The sample ends in 2007, as a rate held at zero "
            "follows no such rule.",
            "Pass-through is the same job. Regress the change in prices on that in oil or the exchange rate, "
            'add "xlags", and ask for "long run(oil)".',
        ),
        model,
    )


def outlier() -> Recipe:
    models = {q: Regression(q, 1, const=True) for q in ("bayes", "ml")}
    model, since = models["bayes"], '"2020Q1"'
    _, *rows = sources.us_quarterly("GDP growth", "ten-year yield", "Treasury bill rate", start="1984Q3")
    data = [
        [now[0], now[1], round(before[2] - before[3], 2)]
        for before, now in zip(rows, rows[2:], strict=False)
        if now[0] <= "2020Q2"
    ]
    return Recipe(
        "Outlier",
        "A sample with a huge outlier",
        "In 2020Q2, GDP fell by 8.5 percent. Does one quarter rewrite what the yield curve says of growth?",
        [["quarter", "GDP growth", "spread"], *data],
        "United States: growth at an annual rate, and the ten-year yield less the bill rate two quarters "
        "before. BEA and the Fed.",
        (
            *(
                Use(f"Its effect: {q}", f"TVP_REVISION({each.arguments(since)})", 6, {3: f"change, {q}"})
                for q, each in models.items()
            ),
            smooth("The weights", model, "influence", 1, {0: "influence"}),
        ),
        (
            Picture(
                "How that quarter changes the slope on the spread",
                (Line("Bayesian", 2), Line("maximum likelihood", 3, ORANGE)),
            ),
            Picture("The weight of each quarter; a typical one has 1", (Line("influence", 4, TEAL, "thin"),)),
        ),
        (
            "The sample ends with that quarter, and TVP_REVISION shows what adding it does. Maximum "
            'likelihood, "ml", takes every error to be of one size, so that one row moves its slope by more '
            "than 0.5, in every period back to 1985.",
            '"bayes" allows for outliers and turbulent spells. It gives that quarter almost no weight, and '
            "its slope stays put. Where a regressor is extreme in the same row, as unemployment would be, no "
            "method can tell an outlier from a new slope: TVP_REPORT names such rows.",
        ),
        model,
    )
