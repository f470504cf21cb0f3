"""What the engine raises. Each message names the cause and, where there is one, the cure."""

from __future__ import annotations

from collections.abc import Sequence


class InputError(ValueError):
    """The input cannot give a right answer."""


class LimitError(InputError):
    """The request is past a stated limit."""


class CollinearError(InputError):
    """The data cannot tell some coefficients apart. `names` are their regressors."""

    def __init__(self, names: Sequence[str]) -> None:
        self.names = tuple(names)
        shown = [f'"{name[:30]}"' for name in self.names[:5]]
        if len(self.names) > len(shown):
            shown.append(f"{len(self.names) - len(shown)} more")
        if len(shown) == 1:
            message = f"X: {shown[0]} is zero in every observed row, so it has no coefficient. Drop it."
        else:
            message = f"X: {', '.join(shown[:-1])} and {shown[-1]} are collinear. Drop one of them."
        super().__init__(message)


class GappedDummyError(InputError):
    """A dummy whose zeros were left out, so that only its ones count as observed."""

    def __init__(self, name: str, gaps: int) -> None:
        super().__init__(
            f'X: "{name[:30]}" looks like a dummy with blanks for its zeros. A blank is a missing value, so '
            f"{gaps:,} rows would be dropped. Fill the blanks with 0, or with #N/A where a value is missing."
        )


class ConvergenceWarning(UserWarning):
    """The search for the maximum likelihood stopped short of it."""
