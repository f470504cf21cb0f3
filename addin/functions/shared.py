"""The arguments, options and outputs that several functions have in common."""

from addin.declaration import Argument, Option
from tvp_engine.model.options import About, Reads
from tvp_engine.model.spec import OPTIONS


def _declared(*about: About) -> dict[str, Option]:
    """q is an argument, and no range has the three axes that a matrix may need."""
    return {
        name: Option(name, each.help, each.shown_default)
        for name, each in OPTIONS.items()
        if each.about in about and name != "q" and each.reads is not Reads.MATRIX
    }


Y = Argument("y", "The dependent variable: one column or row, with or without a header.", True, data=True)
X = Argument("X", "The regressors, one column each. Left out, the model is a local level.", data=True)
Q = Argument("q", OPTIONS["q"].help)

CONST, TIME, GAPS, AR, MA, SEED = map(
    _declared(*About).__getitem__, ("const", "time", "gaps", "ar", "ma", "seed")
)
HEADER = Option("header", "TRUE or FALSE overrides the detection of a header row.")
MORE_X = Option("x", "More regressors, from another range. It may be repeated.")
LEVEL = Option("level", "The level of bands and intervals.", "0.95")
PERIOD = Option("period", 'The period that "cov" is of: a number from 1, or a time label.', "the last")
PERIOD2 = Option("period2", 'A second period: "cov" then runs across the two.')

DATA_OPTIONS = (*_declared(About.DATA).values(), HEADER, MORE_X)
MODEL_OPTIONS = (*DATA_OPTIONS, *_declared(*set(About) - {About.DATA, About.SIMULATION}).values())
POSTERIOR_OPTIONS = (*MODEL_OPTIONS, *_declared(About.SIMULATION).values())

ESTIMATE_OUTPUTS = {
    "coef": "The coefficients, one column each.",
    "se": "Their standard errors.",
    "lower": "The lower bounds of their bands.",
    "upper": "The upper bounds.",
    "bands": "Three columns for each coefficient: estimate, lower, upper.",
    "t": "Each coefficient over its standard error.",
}
PATH_OUTPUTS = ESTIMATE_OUTPUTS | {
    "fitted": "x times b, with any seasonal.",
    "resid": "y less the fitted value.",
    "contrib": "x times b, by regressor.",
    "cov": 'The k x k covariance of the coefficients of "period".',
}
SMOOTH_OUTPUTS = PATH_OUTPUTS | {
    "outliers": "The standardised smoothed noise. Beyond about 3, that observation does not fit.",
    "breaks": "The standardised smoothed shocks. Beyond about 3, the coefficient jumps into that period. "
    'With "jumps", only those that the model has missed show here.',
}
NOISE_OUTPUTS = {
    "volatility": "Three columns: the standard deviation of the noise, then its lower and upper bound.",
    "influence": "The weight of each observation, where a typical one has 1. Outliers stand out near 0.",
}
COMPONENT_OUTPUTS = NOISE_OUTPUTS | {
    "seasonal": 'The seasonal pattern, with the "season" option. y less this is seasonally adjusted.',
    "slope": 'The slope of each coefficient whose structure is "trend" or "smooth".',
}
JUMP_OUTPUTS = {"jumps": 'With "jumps", TRUE: the probability that each coefficient jumped into that period.'}
FILTER_OUTPUTS = PATH_OUTPUTS | {
    "predicted": "The coefficients given the periods before.",
    "gain": "The change in each coefficient for a unit of innovation.",
    "innovation": "The one-step prediction error.",
    "variance": "Its variance.",
    "standardized": "The innovation over its standard deviation.",
}
