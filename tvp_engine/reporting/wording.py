"""The model, the method and the sample in words."""

from collections.abc import Callable

from tvp_engine.model.regression import Regression
from tvp_engine.model.spec import Model
from tvp_engine.reporting.cautions import joined, short

MOST_NAMED = 4
_MOVES = {
    "rw": "as random walks",
    "smooth": "along smooth curves",
    "trend": "with a drifting slope",
    "ar1": "around a mean",
    "random": "at random around a mean",
}
_METHODS = {
    "ml": "estimated by maximum likelihood",
    "mlfull": "estimated by maximum likelihood, with correlated steps",
    "ml1": "one value for all coefficients, estimated by maximum likelihood",
    "mue": "the median-unbiased estimate",
    "fgls": "from feasible GLS",
    None: "as given",
}


def model_in_words(model: Model, stated: Regression) -> str:
    names = [short(name) for name in model.names[model.has_constant :]]
    if len(names) > MOST_NAMED:
        names[MOST_NAMED - 1 :] = [f"{len(names) - MOST_NAMED + 1} more regressors"]
    constant = ["a constant" if names else "a level"] * model.has_constant
    motion = stated.motion
    kinds = {each.kind for each in motion.processes} - {"constant"}
    held = [short(name) for name, drifts in zip(model.names, motion.drifts, strict=True) if not drifts]
    if not kinds or (stated.method is None and not stated.drift.any() and motion.is_plain):
        moves = "The coefficients are held constant"
    else:
        how = _MOVES.get(kinds.pop(), "") if len(kinds) == 1 and motion.phi is None else ""
        moves = f"The coefficients drift {how or 'as their structures state'}"
        if held:
            moves += f", but for {joined(held) if len(held) < 3 else f'{len(held)} that are held constant'}"
    season = f", with a seasonal of {motion.season} periods" * bool(motion.season)
    return f"{short(model.y_names[0])} on {joined(constant + names)}{season}. {moves}."


def method_in_words(model: Model, stated: Regression, level: float) -> str:
    percent, bayes = f"{100 * level:.6g}%", stated.bayes
    errors = f" The errors are {model.errors}." * (stated.motion.errors is not None)
    if bayes is None:
        return (
            f"The speed of drift, q, is {_METHODS[stated.method]}. The {percent} bands take q as known, and "
            f"the noise as normal.{errors}"
        )
    volatility = {"changing": "changing", "ar1": "changing, mean-reverting", "constant": "constant"}
    return (
        f"Bayesian, with {volatility[bayes.volatility]} volatility and {bayes.tails} tails. Estimates are "
        f"posterior means, and the {percent} bands allow for not knowing the speed of drift.{errors}"
    )


def sample_in_words(stated: Regression, first: int, last: int, label: Callable[[int], str]) -> str:
    """`first` and `last` are the user's rows."""
    rows = stated.rows
    used, span = len(rows.observed), int(rows.observed[-1] - rows.observed[0]) + 1
    missing = f"; {span - used:,} between them left out for missing values" * (span > used)
    return f"{used:,} observations, from {label(first)} to {label(last)}{missing}."
