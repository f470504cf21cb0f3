"""The recipes that regress one series on others."""

from itertools import pairwise

from workbook_templates.books.papers import sources
from workbook_templates.books.recipes.recipe import BAND, TIME, US, Line, Picture, Recipe, Use, banded, smooth
from workbook_templates.xlsx.style import GREY, ORANGE, TEAL


def beta() -> Recipe:
    model = '{y}, {X}, "bayes", "const", TRUE, ' + TIME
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
    ]
    model = '{y}, {X}, "bayes", "const", TRUE, "structure", "constant, rw", "errors", "ar(4)", ' + TIME
    return Recipe(
        "Hedge ratio",
        "A hedge ratio",
        "How much of one asset offsets the risk in another?",
        [["month", "Brent", "WTI"], *changes],
        "Monthly changes in the price of crude oil, in percent. US Energy Information Administration.",
        (smooth("The ratio", model, "bands", 6, banded("hedge ratio", 3)),),
        (Picture("Dollars of WTI that hedge a dollar of Brent", (Line("hedge ratio", 2),), (BAND, 3)),),
        (
            "Regress changes on changes. With prices in levels the path would fit every point, and leave no "
            'spread. "structure" holds the constant still and lets the ratio follow a random walk, and '
            '"errors" allows for the way in which a gap between the two prices closes again.',
            "The last row is the ratio to use now. Earlier rows use later data too, so they show what the "
            "ratio was, and not what a trader could have known.",
        ),
        model,
    )


def nairu() -> Recipe:
    _, *rows = sources.us_macro("inflation", "unemployment")
    data = [[now[0], round(now[1] - before[1], 2), now[2]] for before, now in pairwise(rows)]
    options = '"const", TRUE, "ylags", 2, "structure", "rw, constant, constant, constant", ' + TIME
    return Recipe(
        "NAIRU",
        "A NAIRU",
        "At what rate of unemployment does inflation neither rise nor fall?",
        [["quarter", "change in inflation", "unemp"], *data],
        US,
        (
            Use(
                "The NAIRU",
                f'TVP_EFFECT({{y}}, {{X}}, "bayes", "-const / unemp", {options}, "level", 0.68)',
                3,
                banded("NAIRU"),
            ),
        ),
        (
            Picture(
                "The NAIRU and unemployment, in percent",
                (Line("unemployment", 1, GREY, "thin"), Line("NAIRU", 2)),
                ("68% band", 3),
            ),
        ),
        (
            "The change in inflation is a constant plus a slope times unemployment, so it is zero where "
            'unemployment equals -const / unemp. "ylags" adds two lags of y, and "structure" lets only the '
            "constant drift.",
            "The NAIRU stays near 6 percent: these data give little sign that it moved. The slope is small "
            "and uncertain, so even the 68% band is wide. Where the slope could be zero the band is #N/A, "
            "because the data then set no bounds at all.",
        ),
        f'{{y}}, {{X}}, "bayes", {options}',
    )


def taylor_rule() -> Recipe:
    _, *rows = sources.us_macro("Treasury bill rate", "inflation", "unemployment")
    data = [
        [row[0], row[1], round(sum(each[2] for each in rows[at - 3 : at + 1]) / 4, 2), row[3]]
        for at, row in enumerate(rows)
        if at >= 3
    ]
    options = '"const", TRUE, "ylags", 2, "structure", "rw, rw, constant, constant, constant", ' + TIME
    return Recipe(
        "Taylor rule",
        "A Taylor rule, or pass-through",
        "How far does the interest rate move, in the end, for a point more of inflation?",
        [["quarter", "rate", "inflation", "unemp"], *data],
        "United States, quarterly, in percent: the Treasury bill rate, inflation over a year, unemployment.",
        (
            Use(
                "The response",
                f'TVP_EFFECT({{y}}, {{X}}, "bayes", "long run(inflation)", {options}, "level", 0.68)',
                3,
                banded("response"),
            ),
        ),
        (Picture("The long-run response of the rate to inflation", (Line("response", 3),), ("68% band", 4)),),
        (
            "The rate adjusts slowly, so the model has its lags. long run(inflation) is the coefficient on "
            "inflation over 1 less those on the lags: the whole of the move, once it has played out. Above "
            "1, the real rate rises with inflation, as Taylor's principle asks. The response peaks in the "
            "early 1980s. Its band is wide, because the constant drifts too, and can also explain a high "
            "rate.",
            "Pass-through is the same job. Regress the change in prices on that in oil or the exchange rate, "
            'add "xlags", and ask for "long run(oil)".',
        ),
        f'{{y}}, {{X}}, "bayes", {options}',
    )


def outlier() -> Recipe:
    options = '"const", TRUE, "ylags", 1, ' + TIME
    model = f'{{y}}, {{X}}, "bayes", {options}'
    header, *rows = sources.us_macro("inflation", "unemployment")
    return Recipe(
        "Outlier",
        "A sample with a huge outlier",
        "In 2008Q4, prices fell at an annual rate of 9 percent. Does one quarter rewrite the Phillips curve?",
        [header, *(row for row in rows if row[0] <= "2008Q4")],
        US,
        (
            *(
                Use(
                    f"Its effect: {q}",
                    f'TVP_REVISION({{y}}, {{X}}, "{q}", "2008Q3", {options})',
                    9,
                    {3: f"change, {q}"},
                )
                for q in ("bayes", "ml")
            ),
            smooth("The weights", model, "influence", 1, {0: "influence"}),
        ),
        (
            Picture(
                "How that quarter changes the slope on unemployment",
                (Line("Bayesian", 2), Line("maximum likelihood", 3, ORANGE)),
            ),
            Picture("The weight of each quarter; a typical one has 1", (Line("influence", 4, TEAL, "thin"),)),
        ),
        (
            "The sample ends with that quarter, and TVP_REVISION shows what adding it does. Maximum "
            'likelihood, "ml", takes every error to be of one size, so it can explain the fall only by '
            "moving the coefficients.",
            '"bayes" allows for outliers and turbulent spells. It gives that quarter almost no weight, and '
            "its slope stays put. Where a regressor is extreme in the same row, as in 2020, no method can "
            "tell an outlier from a new slope: TVP_REPORT names such rows.",
        ),
        model,
    )
