"""Do the standardised one-step errors look like white noise? (Durbin and Koopman, section 2.12)"""

from dataclasses import dataclass

import numpy as np

from tvp_engine.support.data import Array

FEWEST_ERRORS = 8  # the least that gives two lags and a third of three
MOST_LAGS = 10  # the customary choice; short samples take a quarter of their length


@dataclass(frozen=True)
class Diagnostic:
    name: str
    statistic: float
    p_value: float
    finding: str  # what a small p-value means


def diagnose(errors: Array) -> tuple[Diagnostic, ...]:
    from scipy.special import chdtrc, fdtr

    n = len(errors)
    if n < FEWEST_ERRORS or not errors.std() > 0:
        return ()
    centred = (errors - errors.mean()) / errors.std()
    lags = np.arange(1, min(MOST_LAGS, n // 4) + 1)
    correlations = np.array([centred[lag:] @ centred[:-lag] for lag in lags]) / n
    box = float(n * (n + 2) * (correlations**2 / (n - lags)).sum())
    squares = centred * centred
    bera = float(n * (np.mean(squares * centred) ** 2 / 6 + (np.mean(squares * squares) - 3) ** 2 / 24))
    third = round(n / 3)
    growth = float((errors[-third:] ** 2).sum() / (errors[:third] ** 2).sum())
    below = float(fdtr(third, third, growth))
    return (
        Diagnostic(
            f"Ljung-Box Q({len(lags)})",
            box,
            float(chdtrc(len(lags), box)),
            "The prediction errors are autocorrelated. A missing lag or regressor can pass for drift.",
        ),
        Diagnostic(
            "Jarque-Bera",
            bera,
            float(chdtrc(2, bera)),
            "The prediction errors are not normal.",
        ),
        Diagnostic(
            "variance, last third over first",
            growth,
            2 * min(below, 1 - below),
            "The size of the prediction errors changes over the sample.",
        ),
    )
