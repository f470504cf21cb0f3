"""The model as the user states it: the one typed value that every estimator starts from."""

from dataclasses import dataclass, fields, replace
from typing import Any, Protocol

from tvp_engine.errors import InputError
from tvp_engine.model.blocks import Block
from tvp_engine.model.options import About, Declared, Reads, option
from tvp_engine.support.data import DEFAULT_SEED, Array, Integers

GAPS = ("adjacent", "missing")


class Times(Protocol):
    @property
    def periods(self) -> Integers:
        """Of each row, from 0 in time order."""

    @property
    def places(self) -> Integers | None:
        """The same with skipped periods counted; None where the labels follow no calendar."""


@dataclass(frozen=True)
class Model:
    """Its arrays are its own, with their rows in the order of y's. None is an option left out.

    `from_python.stated` makes one from Python values, and `addin.inputs.model.read_model` from cells.
    """

    y: Array  # (n,); or (n, series) for an autoregression or a vector y_t
    X: Array | None = None  # (n, columns) without the constant; (T, p, columns) for a vector y_t
    y_names: tuple[str, ...] = ("y",)
    x_names: tuple[str, ...] = ()
    index: Any = None  # the pandas index, if the input had one

    const: bool = option(
        Reads.FLAG, About.DATA, "TRUE puts a constant before the regressors.", "FALSE", default=False
    )
    time: Times | None = option(
        Reads.TIME,
        About.DATA,
        "A column of dates or labels, returned as the first column. Any order is understood. Rows with the "
        "same label share their coefficients.",
    )
    ylags: int = option(
        Reads.LAGS, About.DATA, 'Adds lags 1 to n of y as regressors, in the order of "time".', "0", default=0
    )
    xlags: int = option(Reads.LAGS, About.DATA, "Adds lags 1 to n of each regressor.", "0", default=0)
    weights: Block | None = option(
        Reads.NUMBERS,
        About.DATA,
        "A column of relative precisions: the noise of a row has the variance s2 / weight.",
        over_periods=True,
    )
    gaps: str = option(
        Reads.WORD,
        About.DATA,
        '"missing" counts a period that "time" skips as unobserved. "adjacent" closes it up.',
        '"adjacent"',
        default=GAPS[0],
    )

    q: Block | str = option(
        Reads.NUMBERS_OR_WORD,
        About.VARIANCES,
        "How fast the coefficients drift: a number, one for each, k x k, or a row for each period. Or "
        '"bayes", "ml" (the default), "mlfull", "ml1", "mue" or "fgls" to estimate it. Without "r" it is a '
        "ratio to the noise.",
        default="ml",
        over_periods=True,
    )
    r: Block | None = option(
        Reads.NUMBERS,
        About.VARIANCES,
        "The variance of the noise, or a column of them; it may be 0. With it, q is a variance too.",
        over_periods=True,
    )
    phi: Block | str | None = option(
        Reads.NUMBERS_OR_WORD,
        About.MOTION,
        'The transition: a number, one for each, k x k, a row for each period, or "ml".',
        "1",
        over_periods=True,
    )
    G: Block | None = option(Reads.MATRIX, About.MOTION, "What carries the shocks to the coefficients.")
    structure: Block | None = option(
        Reads.STRUCTURES,
        About.MOTION,
        'For all coefficients or for each: "rw", "smooth", "trend", "ar1", "random", "constant" or '
        '"arima(p,d,q)". Parameters may follow, as in "arima(1,1,0) ar=0.6".',
        '"rw"',
    )
    ar: Block | None = option(
        Reads.LIST, About.MOTION, "The autoregressive parameters of an ar1 or arima structure.", "estimated"
    )
    ma: Block | None = option(
        Reads.LIST,
        About.MOTION,
        "The moving-average parameters of an arima structure, with a plus sign.",
        "estimated",
    )
    errors: str | None = option(
        Reads.WORD,
        About.MOTION,
        '"ar(p)" or "arma(p,q)": the noise is that process. Parameters may follow, as in "ar(2) ar=1.3 '
        '-0.4".',
        "uncorrelated",
    )
    season: float | None = option(
        Reads.NUMBER,
        About.MOTION,
        "The periods in a year, such as 4 or 12: adds a seasonal pattern that drifts.",
    )
    season_q: float | None = option(
        Reads.NUMBER,
        About.VARIANCES,
        "The variance of the seasonal's drift, in the units of q. 0 fixes the pattern.",
        "estimated",
    )
    start: str | None = option(
        Reads.WORD,
        About.MOTION,
        '"diffuse", "estimated" (b_0 is an unknown constant) or "stationary".',
        '"diffuse"',
    )
    b0: Block | None = option(Reads.NUMBERS, About.PRIOR, "The mean of a prior on b_0. Alone, it fixes b_0.")
    p0: Block | None = option(
        Reads.NUMBERS, About.PRIOR, "The variance of a prior on b_0, in the forms and units of q."
    )
    burn: int = option(
        Reads.WHOLE,
        About.ESTIMATION,
        "The number of first observations left out of the likelihood.",
        "0",
        default=0,
    )
    shape: Block | None = option(
        Reads.NUMBERS,
        About.VARIANCES,
        'With q = "ml1": a known shape, in any form of q, of which one multiple is estimated.',
        over_periods=True,
        only_with="ml1",
    )
    iterations: int | None = option(
        Reads.WHOLE,
        About.ESTIMATION,
        "The most steps that the search for an estimate takes from each start.",
        "500",
        least=1,
    )
    volatility: str | None = option(
        Reads.WORD,
        About.VARIANCES,
        'With "bayes", the size of the noise: "changing", "ar1" or "constant".',
        '"changing"',
        only_with="bayes",
        idle="constant",
    )
    tails: str | None = option(
        Reads.WORD,
        About.VARIANCES,
        'With "bayes": "fat" (Student t), which discounts outliers, or "normal".',
        '"fat"',
        only_with="bayes",
        idle="normal",
    )
    drift_prior: Block | None = option(
        Reads.NUMBERS,
        About.VARIANCES,
        'With "bayes": the scale of the prior on the standard deviation of each coefficient\'s step, in its '
        "own units. One number, or one each.",
        "from the data",
        only_with="bayes",
    )
    drifting: tuple[str, ...] | None = option(
        Reads.TEXTS,
        About.MOTION,
        'The coefficients that may move, by name, as in "const, inflation". The rest are constant. "lags" '
        "names all lags.",
        "all",
    )
    impose: tuple[str, ...] | None = option(
        Reads.TEXTS,
        About.MOTION,
        'Linear conditions on named coefficients that hold in every period, as in "sum = 1; all >= 0". '
        '"sum" and "all" leave out the constant.',
    )
    jumps: bool = option(
        Reads.FLAG,
        About.VARIANCES,
        'With "bayes": TRUE lets the coefficients jump as well as drift.',
        "FALSE",
        default=False,
        only_with="bayes",
    )
    drift_volatility: str | None = option(
        Reads.WORD,
        About.VARIANCES,
        'With "bayes": "changing" lets the speed of drift itself change, or "constant".',
        '"constant"',
        only_with="bayes",
        idle="constant",
    )
    draws: int | None = option(
        Reads.WHOLE,
        About.SIMULATION,
        'With "bayes": the fewest draws to keep. It runs on until it has mixed.',
        "1000",
        least=1,
    )
    seed: int = option(
        Reads.WHOLE,
        About.SIMULATION,
        "The seed of the random numbers. A recalculation changes nothing.",
        str(DEFAULT_SEED),
        default=DEFAULT_SEED,
    )

    def given(self, *about: About) -> list[str]:
        """The options on these parts of the model that are not at their defaults."""
        values = vars(self)
        return [name for part in about for name in _ABOUT[part] if _differs(values[name], _DEFAULTS[name])]

    def without(self, *names: str) -> "Model":
        return replace(self, **{name: _DEFAULTS[name] for name in names})

    def only(self, *about: About) -> "Model":
        """With the options on every other part of the model at their defaults."""
        return self.without(*(name for name, each in OPTIONS.items() if each.about not in about))

    def needing_another_q(self, *methods: str | None) -> list[str]:
        """The options that ask for something that none of these ways to estimate q does."""
        values = vars(self)
        return [
            name
            for name, each in _FOR_ONE_Q
            if each.only_with not in methods
            and _differs(values[name], _DEFAULTS[name])
            and _differs(values[name], each.idle)
        ]

    @property
    def has_constant(self) -> bool:
        """Whether a column of ones is put first. With no regressor at all, it is the level."""
        return self.const or not (self.x_names or self.ylags)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients: the constant, X, the lags of y, then the lags of each regressor."""
        names = self.x_names
        if self.ylags or self.xlags:
            names += lag_names(self.y_names[0], self.ylags)
            names += tuple(lag for name in self.x_names for lag in lag_names(name, self.xlags))
        return ("const",) * self.const + names if names else ("level",)

    @property
    def period(self) -> Integers | None:
        """Of each row, from 0; None where the rows are the periods."""
        if self.time is None:
            if self.gaps == "missing":
                raise InputError('"gaps", "missing" finds skipped periods from "time". Give "time" too.')
            return None
        if self.gaps == "adjacent":
            return self.time.periods
        if self.time.places is None:
            raise InputError(
                '"gaps", "missing" needs time labels that follow a calendar, and these are uneven or are '
                "not times. Add a row with a blank y for each skipped period instead."
            )
        return self.time.places


def _differs(value: object, plain: object) -> bool:
    return value is not plain and (plain is None or value != plain)


_DATA = ("y", "X", "y_names", "x_names", "index")  # every other field must declare its option
OPTIONS: dict[str, Declared] = {
    each.name: each.metadata["option"] for each in fields(Model) if each.name not in _DATA
}
_DEFAULTS: dict[str, Any] = {each.name: each.default for each in fields(Model)}
_ABOUT = {part: [name for name, each in OPTIONS.items() if each.about is part] for part in About}
_FOR_ONE_Q = [(name, each) for name, each in OPTIONS.items() if each.only_with]


def lag_names(name: str, count: int) -> tuple[str, ...]:
    return tuple(f"{name} lag {lag + 1}" for lag in range(count))
