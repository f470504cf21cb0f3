"""The model, the method and the sample in words."""

from tvp_engine.findings import listed, short
from tvp_engine.model.regression import Regression
from tvp_engine.model.spec import Model

MOST_NAMED = 4
_MOVES = {
    "rw": "as random walks",
    "smooth": "along smooth curves",
    "trend": "with a drifting slope",
    "ar1": "around a mean",
    "random": "at random around a mean",
}
_OF_A_LEVEL = {
    "rw": "drifts as a random walk",
    "smooth": "follows a smooth trend",
    "trend": "follows a trend whose slope drifts",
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
    motion = stated.motion
    kinds = {each.kind for each in motion.processes} - {"constant"}
    held = [short(name) for name, drifts in zip(model.names, motion.drifts, strict=True) if not drifts]
    if not kinds or (stated.method is None and not stated.drift.any() and motion.is_plain):
        moves = "The coefficients are held constant"
    else:
        how = _MOVES.get(kinds.pop(), "") if len(kinds) == 1 and motion.phi is None else ""
        moves = f"The coefficients drift {how or 'as their structures state'}"
        if held:
            moves += f", but for {listed(held) if len(held) < 3 else f'{len(held)} that are held constant'}"
    season = f", with a seasonal of {motion.season} periods" if motion.season else ""
    if not names:
        drifts = (
            "is held constant" if moves.endswith("constant") else _OF_A_LEVEL.get(motion.processes[0].kind)
        )
        jumps = ", and may jump" if model.jumps else ""
        return f"The underlying level of {short(model.y_names[0])}{season}. It {drifts or 'drifts'}{jumps}."
    constant = ["a constant"] if model.has_constant else []
    moves += ", and may jump" if model.jumps else ""
    return f"{short(model.y_names[0])} on {listed(constant + names)}{season}. {moves}."


def method_in_words(model: Model, stated: Regression, level: float) -> str:
    percent, bayes = f"{100 * level:.6g}%", stated.bayes
    errors = "" if stated.motion.errors is None else f" The errors are {model.errors}."
    if bayes is None:
        return (
            f"The speed of drift, q, is {_METHODS[stated.method]}. The {percent} bands take q as known, and "
            f"the noise as normal.{errors}"
        )
    volatility = {"changing": "changing", "ar1": "changing, mean-reverting", "constant": "constant"}
    errors += " That speed changes over time." if model.drift_volatility == "changing" else ""
    return (
        f"Bayesian, with {volatility[bayes.volatility]} volatility and {bayes.tails} tails. Estimates are "
        f"posterior means, and the {percent} bands allow for not knowing the speed of drift.{errors}"
    )


def sample_in_words(stated: Regression, first: str, last: str) -> str:
    rows = stated.rows
    used, span = len(rows.observed), int(rows.observed[-1] - rows.observed[0]) + 1
    missing = f"; {span - used:,} between them left out for missing values" if span > used else ""
    return f"{used:,} observations, from {first} to {last}{missing}."
