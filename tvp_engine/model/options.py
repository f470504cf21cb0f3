"""How an option of the model is declared. Python, the formulas and `tvp new` all read these declarations."""

from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any


class Reads(Enum):
    """The form of an option's value. Each way in has a reader for each form."""

    NUMBERS = auto()  # for each coefficient or each period, perhaps with labels
    NUMBERS_OR_WORD = auto()
    LIST = auto()  # of numbers that belong to no coefficient
    MATRIX = auto()  # in Python only
    STRUCTURES = auto()
    TEXTS = auto()  # one or several, as they were typed
    WORD = auto()
    FLAG = auto()
    NUMBER = auto()
    WHOLE = auto()
    LAGS = auto()
    TIME = auto()


class About(Enum):
    """The part of the model that an option states. Code that serves only some parts asks for them by this."""

    DATA = auto()  # which least squares takes too
    VARIANCES = auto()
    MOTION = auto()  # how the states move, where that is not as independent random walks
    PRIOR = auto()  # on the start
    ESTIMATION = auto()
    SIMULATION = auto()


@dataclass(frozen=True)
class Declared:
    reads: Reads
    about: About
    help: str
    shown_default: str = ""
    least: int = 0  # of a whole number
    over_periods: bool = False  # whether it may have a row for each period
    only_with: str | None = None  # the q that it needs
    idle: object = None  # a value that asks for nothing, and so goes with any q


def option(
    reads: Reads, about: About, help: str, shown_default: str = "", default: object = None, **more: Any
) -> Any:
    """A field of `Model`."""
    return field(default=default, metadata={"option": Declared(reads, about, help, shown_default, **more)})
