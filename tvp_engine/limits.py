"""The stated limits. Each sits above real use and is checked before any work is done."""

from tvp_engine.errors import InputError, LimitError

MAX_ROWS = 1_048_576
MAX_COEFFICIENTS = 200
MAX_STORED_NUMBERS = 250_000_000  # rows x states squared, which the backward pass keeps
MAX_OUTPUT_CELLS = 20_000_000
MAX_DESIGN_CELLS = 4_000_000
MAX_PARAMETERS = 80  # estimated by maximum likelihood
MAX_FIT_WORK = 1_000_000_000  # rows x states cubed
MAX_STRUCTURES = 50
MAX_RESTRICTIONS = 200
MAX_GRID = 10_000
MAX_FITTED_GRID = 100  # where each point needs a fit
MAX_HORIZON = 10_000
MAX_DRAWS = 100_000
MAX_SIMULATED_NUMBERS = 100_000_000  # draws x rows x coefficients


def require_at_most(count: int, limit: int, what: str, cure: str) -> None:
    if count > limit:
        raise LimitError(f"This needs {count:,} {what}; the limit is {limit:,}. {cure}")


def require_size(rows: int, coefficients: int) -> None:
    require_at_most(rows, MAX_ROWS, "rows", "Use a shorter sample.")
    require_at_most(coefficients, MAX_COEFFICIENTS, "coefficients", "Use fewer regressors.")
    require_at_most(
        rows * coefficients**2,
        MAX_STORED_NUMBERS,
        "stored numbers (rows x coefficients x coefficients)",
        "Use fewer rows or regressors.",
    )


def require_draws(draws: int, numbers_each: int, what: str = "draws") -> None:
    require_at_most(draws, MAX_DRAWS, what, f"Ask for fewer {what}.")
    require_at_most(
        draws * numbers_each,
        MAX_SIMULATED_NUMBERS,
        f"numbers ({what} x rows x coefficients)",
        f"Ask for fewer {what}.",
    )


def fewest_draws(level: float) -> int:
    """For a band of this level to rest on more than its most extreme draw."""
    return round(2 / (1 - level))


def require_enough_draws(draws: int, level: float) -> None:
    if draws < fewest_draws(level):
        raise InputError(
            f"A band of level {level:g} needs at least {fewest_draws(level)} draws; {draws} are too few."
        )
