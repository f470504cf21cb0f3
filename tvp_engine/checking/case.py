"""A fitted regression, as the checks see it."""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from tvp_engine.findings import listed, short
from tvp_engine.model.identify import identify
from tvp_engine.model.regression import Regression
from tvp_engine.model.spec import Model
from tvp_engine.model.state_space import StateSpace
from tvp_engine.solvers.likelihood import innovations, likelihood
from tvp_engine.solvers.paths import Path, stacked
from tvp_engine.support.data import Array, Integers

Label = Callable[[int], str]  # of one of the user's rows, from 0
MOST_LISTED = 3
_MIXER = np.uint64(0x9E3779B97F4A7C15)


@dataclass(frozen=True)
class Surprises:
    """Of the rows that have a one-step error."""

    rows: Integers
    errors: Array
    standardised: Array


def surprises_of(model: StateSpace) -> Surprises:
    found = innovations(model)
    rows = np.flatnonzero((found.variances > 0) & (found.variances < np.inf))
    sds = np.sqrt(found.variances[rows] * likelihood(model, found).scale)
    return Surprises(rows, found.errors[rows], found.errors[rows] / sds)


@dataclass(frozen=True)
class Case:
    """Rows count in time order. Those of one period come in an order that their values decide."""

    stated: Regression
    typical: StateSpace  # with a number for every variance, and its rows as the user gave them
    source: Model | None  # None for one equation of a VAR
    label: Label

    @property
    def y_name(self) -> str:
        return "y" if self.source is None else short(self.source.y_names[0])

    @property
    def ylags(self) -> int:
        return 0 if self.source is None else self.source.ylags

    @cached_property
    def is_panel(self) -> bool:
        return bool(np.diff(self.typical.rows.first).max() > 1)

    @cached_property
    def periods(self) -> Integers:
        """(n,) of each row."""
        first = self.typical.rows.first
        return np.repeat(np.arange(len(first) - 1, dtype=np.intp), np.diff(first))

    @cached_property
    def _order(self) -> Integers:
        """A shuffle by the values' bits: sorting by their size would put a pattern into the errors."""
        rows = self.typical.rows
        if not self.is_panel:
            return np.arange(len(rows.y))
        return np.lexsort((*rows.Z.T, np.ascontiguousarray(rows.y).view(np.uint64) * _MIXER, self.periods))

    @cached_property
    def model(self) -> StateSpace:
        model, order = self.typical, self._order
        if not self.is_panel:
            return model
        rows = replace(model.rows, y=model.rows.y[order], Z=model.rows.Z[order])
        noise = model.noise[order] if len(model.noise) > 1 else model.noise
        return replace(model, rows=rows, identification=identify(rows, model.dynamics), noise=noise)

    @cached_property
    def surprises(self) -> Surprises:
        return surprises_of(self.model)

    @cached_property
    def path(self) -> Path:
        """Of every state. The solvers return as many of them as have names."""
        model = self.model
        return stacked(replace(model, rows=replace(model.rows, names=("",) * model.states)))

    @cached_property
    def residuals(self) -> Array:
        """(n,) With `errors`, this is their path."""
        Z, motion = self.model.rows.Z.copy(), self.stated.motion
        if motion.errors is not None:
            Z[:, np.flatnonzero(motion.components[-1].readout)] = 0.0
        return self.model.rows.y - np.einsum("ij,ij->i", Z, self.path.coef[self.periods])

    def by_period(self, values: Array) -> Array:
        """The mean of each period's values, which are given for the rows of `surprises`."""
        periods = self.periods[self.surprises.rows]
        counts = np.bincount(periods)
        return np.bincount(periods, values)[counts > 0] / counts[counts > 0]

    def where(self, rows: Integers, sizes: Array) -> str:
        """The largest of some rows, by their labels."""
        order, chosen = self.stated.sample.order, np.sort(rows[np.argsort(-sizes)[:MOST_LISTED]])
        own = self._order[chosen] if order is None else order[self._order[chosen]]
        labels = list(dict.fromkeys(as_time(self.label(row)) for row in own.tolist()))
        more = [f"{len(rows) - MOST_LISTED:,} more"] if len(rows) > MOST_LISTED else []
        return listed(labels + more)


def labeller(model: Model, time: Iterable[object] | None = None) -> Label:
    """For Python: by the index, else by the labels given as `time`, else by number."""
    labels = model.index
    if labels is None and time is not None:
        labels = list(time)
    return numbered if labels is None else partial(_among, labels)


def _among(labels: Sequence[object], row: int) -> str:
    return str(labels[row]).removesuffix(" 00:00:00").removesuffix(".0")[:24]


def as_time(label: str) -> str:
    """A small number alone would not read as a time in a sentence."""
    return f"period {label}" if re.fullmatch(r"-?\d{1,3}", label) else label


def numbered(row: int) -> str:
    return f"period {row + 1}"
