"""What the self-test workbook checks. The expected values are in `values.json`.

They are computed without the engine, by `python -m tests.support.self_test_oracle`.
"""

from dataclasses import dataclass

# Made-up data. In the sheet, `ys` is Y, `xs` is a constant beside X, `pair` is Y beside X, `headed` is the
# same under y and x, and `gaps` is Y with #N/A in one period and a blank in another.
Y = (
    2.7, 3.9, 5.1, 2.8, 1.2, 7.0, 2.7, 2.5, 6.8, 6.7, 3.6, 5.4,
    7.1, 3.9, 3.5, 7.5, 7.8, 7.1, 10.7, 6.1, 10.3, 4.4, 7.7, 7.0,
)  # fmt: skip
X = (
    1.4, 2.5, 2.8, 1.1, 1.4, 3.8, 1.2, 1.4, 3.8, 2.9, 2.1, 2.5,
    3.0, 1.8, 1.4, 3.4, 3.0, 2.5, 3.5, 2.6, 3.9, 1.6, 2.7, 2.5,
)  # fmt: skip
NOT_AVAILABLE_PERIOD, BLANK_PERIOD = 5, 12


@dataclass(frozen=True)
class Check:
    function: str
    subject: str
    formula: str  # it gives one number
    tolerance: float = 1e-8

    @property
    def key(self) -> str:
        return f"{self.function}: {self.subject}"


def _cell(call: str, row: int, column: int, subject: str, tolerance: float = 1e-8) -> Check:
    return Check(call.partition("(")[0], subject, f"INDEX({call},{row},{column})", tolerance)


CHECKS = (
    _cell('TVP_REPORT(ys,xs,0.1,"output","paths")', 12, 4, "slope in period 12"),
    _cell("TVP_SMOOTH(ys,xs,0.1)", 12, 2, "slope in period 12"),
    _cell('TVP_SMOOTH(ys,xs,0.1,"output","se")', 12, 2, "its standard error"),
    _cell("TVP_SMOOTH(gaps,xs,0.1)", 12, 2, "#N/A and blanks are missing"),
    _cell("TVP_SMOOTH(ys,xs,0.2,settings)", 12, 2, "options from a block of cells"),
    _cell("TVP_SMOOTH(ys,,no_value)", 24, 1, "a blank q is estimated, not 0", 1e-4),
    Check("TVP_SMOOTH", "bad input is a real #VALUE!", "ERROR.TYPE(INDEX(TVP_SMOOTH(ys,xs,-1),1,1))"),
    _cell('TVP_SMOOTH(ys,,0.01,"const",TRUE,"ylags",1)', 12, 2, "a lag of y"),
    _cell('TVP_SMOOTH(ys,,0.01,"x",INDEX(xs,0,2),"xlags",1)', 12, 2, "a lag of another regressor"),
    _cell('TVP_SMOOTH(ys,,0.1,"weights",INDEX(xs,0,2))', 12, 1, "a level, with weights"),
    _cell('TVP_SMOOTH({1;3;2;6},,0.5,"time",{1;2;3;5},"gaps","missing")', 4, 2, "after a skipped period"),
    _cell('TVP_SMOOTH(ys,,0.1,"errors","ar(1) ar=0.5")', 12, 1, "with autocorrelated errors"),
    _cell('TVP_SMOOTH(ys,,0.1,"season",4,"season_q",0.05)', 12, 1, "with a drifting seasonal"),
    _cell('TVP_SMOOTH(ys,,0.1,"structure","trend slope=0.01")', 24, 1, "with a drifting slope"),
    _cell(
        'TVP_SMOOTH(ys,,"bayes","volatility","constant","tails","normal","drift_prior",0.5)',
        24,
        1,
        "a posterior mean",
        0.08,  # a tenth of its standard deviation
    ),
    _cell("TVP_GAIN(ys,xs,0.1,12)", 10, 2, "weight of period 10 in that slope"),
    # The row's target is 0, so either sign states the same equation.
    Check("TVP_DESIGN", "weight of a change in the slope", "ABS(INDEX(TVP_DESIGN(ys,xs,0.1),26,4))"),
    _cell("KALMAN_FILTER(ys,xs,0.1)", 12, 2, "slope given periods 1 to 12"),
    Check("KALMAN_FILTER", "the unknown is a real #N/A", "ERROR.TYPE(INDEX(KALMAN_FILTER(ys,xs,0.1),1,2))"),
    _cell('KALMAN_SMOOTH(ys,xs,0.1,"method","two-filter")', 12, 2, "slope in period 12"),
    _cell('TVP_FIT(ys,,"ml","output","ratio")', 1, 1, "most likely drift of a level", 1e-5),
    _cell("TVP_LOGLIK(ys,xs,0.1)", 1, 1, "log-likelihood at q = 0.1"),
    _cell('TVP_LOGLIK(ys,xs,"mlfull")', 1, 1, "its maximum over a full q", 1e-4),
    _cell("TVP_PROFILE(ys,xs,{0.1,1})", 1, 2, "log-likelihood at q = 1"),
    _cell('TVP_COMPARE(ys,,{"constant","rw"},"q",0.01)', 3, 3, "probability of a random walk"),
    Check(
        "TVP_SIMULATE",
        "spread of 2,000 random walks",
        'STDEV(INDEX(TVP_SIMULATE(4,"rw","q",4,"draws",2000),4,0))',
        0.25,  # four standard errors, as for TVP_DRAW
    ),
    _cell('TVP_AR(ys,1,0.01,"const",TRUE)', 12, 2, "first lag in period 12"),
    _cell("TVP_VAR(pair,1,0.01)", 12, 3, "lag of y in the equation of x"),
    _cell("TVP_RANDOM(ys,xs,{0,2},{1;0.5})", 1, 2, "slope with one random effect"),
    _cell("RECURSIVE_LS(ys,xs)", 12, 2, "slope on periods 1 to 12"),
    _cell("ROLLING_LS(ys,xs,8)", 12, 2, "slope on periods 5 to 12"),
    _cell("DISCOUNTED_LS(ys,xs,0.9)", 12, 2, "slope with a discount of 0.9"),
    _cell("TVP_TEST(ys,xs)", 2, 2, "joint Nyblom-Hansen statistic"),
    _cell('TVP_TEST(ys,,"robust",TRUE)', 2, 2, "its robust form, for a level"),
    _cell('TVP_TEST(ys,,"output","dates")', 2, 1, "last period before a break"),
    _cell("TVP_WALD(ys,xs,0.1,{1,24})", 1, 2, "first period against last"),
    _cell("TVP_FORECAST(ys,xs,0.1,{1,3})", 1, 3, "upper bound of the next y"),
    Check(
        "TVP_DRAW",
        "mean of 1,000 draws of a level",
        'AVERAGE(INDEX(TVP_DRAW(ys,,0.1,"r",1,"draws",1000),12,0))',
        0.05,
    ),
    _cell('TVP_EFFECT(ys,xs,0.1,"x1 / x2")', 12, 3, "upper bound of a ratio"),
    _cell("TVP_BACKTEST(ys,xs,{0,0.1})", 3, 2, "RMSE of 12 forecasts"),
    _cell('TVP_REVISION(ys,,"ml",18)', 18, 3, "part due to the new q", 1e-4),
    _cell(
        'TVP_MODEL(headed,{"y = level + slope*x + shock(s)";"level = level(-1) + shock(0.3*s)";'
        '"slope = slope(-1) + shock(0.3*s)"},,"output","bands","uncertainty","path")',
        13,
        6,
        "upper bound of a slope, typed as equations",
        1e-6,
    ),
    Check("TVP_HELP", "explains a function", 'FIND("TVP_GAIN(",INDEX(TVP_HELP("tvp_gain"),1,1))'),
    Check("TVP_VERSION", "gives a version number", 'SIGN(FIND(".",INDEX(TVP_VERSION(),1,1)))'),
)
