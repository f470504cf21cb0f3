"""A break as a posterior finds it."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Break:
    """A likely jump. Periods count from 0, and each is the first with the new value."""

    coefficients: tuple[int, ...]  # those that jumped
    period: int  # the likeliest
    first: int  # of the window
    last: int
    probability: float  # of a jump in the window
    sizes: tuple[
        float, ...
    ]  # for each of those, the mean sum of its jumps in the window, given that it has any
