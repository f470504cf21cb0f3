"""A word that the user typed as one of a few choices, a refusal that knows what people mean, and plurals."""

import difflib
import re
from collections.abc import Mapping, Sequence

from tvp_engine.errors import InputError

LIKENESS = 0.7  # below this, two words share letters by chance, as "intercept" and "iterations" do

# What other packages and textbooks call each of our words. The first of ours that is on offer is suggested.
_OTHER_WORDS = {
    "const constant level": "intercept constant const cons c alpha addconstant drift",
    "time": "date dates period periods year years index labels quarter month t",
    "header": "headers heading labels names title",
    "output": "result results return out show type stats what",
    "level": "confidence conf ci coverage alpha significance probability",
    "r": "noise variance sigma sigma2 s2 h obsvar",
    "phi": "rho transition persistence decay",
    "structure": "model process dynamics",
    "start": "init initial initialization initialisation",
    "b0": "prior mean beta0 a0 priormean",
    "p0": "priorvariance v0",
    "burn": "burnin warmup skip",
    "iterations": "maxiter maxit",
    "draws": "reps replications simulations nsim samples bootstrap",
    "seed": "randomstate rng",
    "horizon": "steps h ahead nahead",
    "ylags lags": "lag lags p order",
    "x": "exog regressors controls covariates",
    "weights gain": "weight w wls",
    "season seasonal": "seasonal seasonality season frequency",
    "volatility": "sv vol garch heteroskedasticity heteroscedasticity stochasticvolatility",
    "robust": "hac neweywest nw",
    "impulse": "irf irfs response responses impulseresponse oirf",
    "impulse_bands": "irfbands",
    "fevd": "vd variancedecomposition decomposition",
    "spillover": "connectedness tci",
    "coef paths": "beta betas b coefficient coefficients params estimate estimates states path",
    "se": "stderr stderror standarderror standarderrors sd std bse",
    "bands": "ci interval intervals confidence confint bounds",
    "t": "tstat tstats tvalue tvalues tratio",
    "fitted forecast": "yhat fit predict prediction",
    "resid": "residual residuals error errors e",
    "cov": "vcov covariance",
    "summary table": "table summary stats results",
    "cholesky": "orthogonal orthogonalised orthogonalized recursive chol",
    "ml": "mle maximumlikelihood likelihood estimate estimated auto",
    "bayes": "bayesian mcmc gibbs posterior",
    "mue": "medianunbiased stockwatson",
    "fat": "t student studentt heavy",
    "normal": "gaussian thin",
    "changing": "sv stochastic rw randomwalk true yes",
    "constant": "fixed none false no",
    "rw": "randomwalk walk locallevel",
}


def spelt_like(word: str, choices: Sequence[str], likeness: float = LIKENESS) -> list[str]:
    """The closest choice, or none. For the user's own names, which have no other words."""
    return difflib.get_close_matches(word, choices, n=1, cutoff=likeness)


def nearest(word: str, choices: Sequence[str]) -> str | None:
    """The choice that a word probably stands for: by its meaning, or else by its spelling."""
    word = word.strip().lower()[:40]
    bare = re.sub(r"[\W_]", "", word)
    for ours, others in _OTHER_WORDS.items():
        meant = [each for each in ours.split() if each in choices]
        if meant and bare in others.split():
            return meant[0]
    begun = [each for each in choices if len(word) > 2 and each.startswith(word)]
    return next(iter(spelt_like(word, choices) + begun), None)


def one_of(
    word: object, choices: Sequence[str], name: str, elsewhere: Mapping[str, str] | None = None
) -> str:
    """`elsewhere` holds words that belong in another place, each with the way to write it there."""
    text = str(word).strip()
    if text.lower() in choices:
        return text.lower()
    written = {**(elsewhere or {}), **{each: f'"{each}"' for each in choices}}
    meant = text.lower() if text.lower() in written else nearest(text, list(written))
    hint = f"Did you mean {written[meant]}?" if meant else f"Use one of: {', '.join(choices)}."
    raise InputError(f'Unknown {name} "{text[:40]}". {hint}')


def counted(count: int, noun: str) -> str:
    return f"1 {noun}" if count == 1 else f"{count:,} {noun}s"
