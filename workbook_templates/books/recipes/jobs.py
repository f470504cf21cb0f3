"""The recipes, in the order of their sheets. docs/guide/recipes.md has the same formulas."""

from workbook_templates.books.papers import sources
from workbook_templates.books.recipes import regressions, simulated, single_series

JOBS = (
    regressions.beta,
    simulated.table_of_betas,
    simulated.style_weights,
    regressions.hedge_ratio,
    regressions.nairu,
    regressions.taylor_rule,
    simulated.local_projection,
    simulated.instruments,
    single_series.break_date,
    single_series.trend_inflation,
    single_series.output_gap,
    single_series.seasonal,
    regressions.outlier,
    single_series.forecast_race,
    single_series.update,
)
SOURCES = {
    "US economy": sources.US_QUARTERLY,
    "The Nile": sources.NILE,
    "Stock returns": (
        "The value factor (HML) and the market's excess return of Eugene F. Fama and Kenneth R. French, "
        "based on CRSP data, by way of the Python package arch 9.0 (copyright 2017 Kevin Sheppard, NCSA "
        "licence). The data remain their authors'; credit them if you publish."
    ),
    "Oil": (
        "Monthly spot prices of Brent and West Texas Intermediate from the US Energy Information "
        "Administration, by way of FRED and arch 9.0. Public domain."
    ),
    "Turnover": (
        "The turnover index of euro-area makers of electrical equipment, not seasonally adjusted, from "
        "Eurostat by way of statsmodels, which gives it as public domain."
    ),
}
