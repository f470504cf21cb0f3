"""Is the drift real?"""

from addin import layout
from addin.call import Call
from addin.cells import Cell, Table
from addin.declaration import Option, worksheet_function
from addin.functions.shared import DATA_OPTIONS, SEED, X, Y
from addin.inputs.model import read_level, read_model
from addin.inputs.observations import Observations

HEADER: list[Cell] = ["test", "statistic", "p-value", "verdict", "peak"]
_CHARTS = {"cusum": "cusum", "olscusum": "ols_cusum", "cusumsq": "cusumsq", "f": "f"}
DATES_HEADER = "last period before a break"


def _period(data: Observations, row: int | None) -> Cell:
    if row is None:
        return ""
    return float(row + 1) if data.time is None else data.time.labels[row]


@worksheet_function(
    "Tests of whether the coefficients are constant, each with a p-value and a verdict.",
    arguments=(Y, X),
    options=(
        *DATA_OPTIONS,
        Option("season", "The periods in a year, such as 4 or 12: takes a fixed seasonal pattern out first."),
        Option("trim", "The share at each end in which no break is sought, from 0.01 to 0.45.", "0.15"),
        Option("level", "The level of verdicts and bounds: 0.95 tests at 5%.", "0.95"),
        Option("robust", "TRUE allows for autocorrelated and heteroskedastic errors.", "FALSE"),
        Option("draws", "Adds the bootstrap likelihood ratio of q = 0, with so many draws; try 199."),
        SEED,
    ),
    outputs={
        "table": "Under a header row: each test's name, statistic, p-value and verdict, and the period "
        "where its path peaks. For sup-F that is the last period before the break.",
        "cusum": "The CUSUM of recursive residuals, with its lower and upper bounds.",
        "olscusum": "The CUSUM of OLS residuals, with its bounds.",
        "cusumsq": "The CUSUM of squared recursive residuals, with its bounds.",
        "f": "The Wald statistic (k times F) of a break after each period, and the bound of sup-F.",
        "dates": "Bai and Perron's breaks, their number chosen by BIC: a header, then a row for each break "
        "with the last period before it.",
    },
    example='=TVP_TEST(B1:B34, C1:D34, "const", TRUE, "time", A1:A34)',
    details="Read the first row, Nyblom-Hansen, for gradual drift, and sup-F for one break. The tests "
    'take the regressors as free of trends. Without "robust" they take the errors as uncorrelated, and say '
    "when they are not. Missing rows are left out.",
)
def TVP_TEST(call: Call) -> Table:
    from tvp_engine.constancy.report import DEFAULT_TRIM, constancy_tests_of

    output, (data, model) = call.output, read_model(call)
    trim, robust = call.number("trim", DEFAULT_TRIM), bool(call.flag("robust"))
    draws = model.draws if output == "table" else None
    result = constancy_tests_of(model, trim, read_level(call), robust, draws, model.seed)
    if output == "dates":
        breaks = result.breaks
        remark = "" if breaks.rows else " (none is found)"
        if breaks.doubtful:
            remark = ' (the errors are autocorrelated, which can pass for breaks: add "robust", TRUE)'
        return [[DATES_HEADER + remark], *([_period(data, row)] for row in breaks.rows)]
    if output != "table":
        names = ["F", "upper"] if output == "f" else [output, "lower", "upper"]
        return layout.path(data, getattr(result, _CHARTS[output]), names)
    rows: Table = [
        [
            test.name,
            *map(layout.number, (test.statistic, test.p_value)),
            test.verdict,
            _period(data, test.row),
        ]
        for test in result.tests
    ]
    return layout.padded([HEADER, *rows])
