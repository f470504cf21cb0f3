"""One regression as the report sees it: its path, the evidence on it, and the names of its parts."""

import math
import re
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from tvp_engine.checking.case import Label, as_time
from tvp_engine.errors import InputError
from tvp_engine.estimation.result import Fit
from tvp_engine.findings import short
from tvp_engine.fitting import fit_of
from tvp_engine.inference import inference_of
from tvp_engine.inference.interface import Inference
from tvp_engine.model.regression import Regression, regression_of
from tvp_engine.model.spec import Model
from tvp_engine.reporting.evidence import Evidence, Judgement, Status, gather, judge
from tvp_engine.support.cache import content_key
from tvp_engine.support.data import Array, Integers, Mask

LARGEST_SIZE = 0.05  # of the tests: asking for narrower bands must not make the verdict rash
_FREQUENCIES = {r"\d{4}": "year", r"\d{4}\W?Q[1-4]": "quarter", r"\d{4}(-|M)\d\d": "month"}


@dataclass(frozen=True)
class Subject:
    """Paths here have a row for each period that is observed, oldest first."""

    model: Model
    level: float
    label: Label
    _drawn: dict[bytes, Array | None] = field(default_factory=dict, init=False, repr=False, compare=False)

    @cached_property
    def stated(self) -> Regression:
        return regression_of(self.model)

    @cached_property
    def inference(self) -> Inference:
        return inference_of(self.stated)

    @cached_property
    def whole_bands(self) -> Array:
        """(T, k, 3) estimate, lower and upper, in every period."""
        path = self.inference.path()
        return np.stack([path.coef, *self.inference.band(path.coef, path.se, self.level)], axis=-1)

    @cached_property
    def periods(self) -> Integers:
        rows = self.stated.rows
        return np.unique(np.searchsorted(rows.first, rows.observed, side="right") - 1)

    @cached_property
    def bands(self) -> Array:
        return self.whole_bands[self.periods]

    @cached_property
    def fit(self) -> Fit:
        return fit_of(self.stated, None, True, self.model, self.label)

    @cached_property
    def evidence(self) -> Evidence | None:
        return gather(self.model)

    @property
    def size(self) -> float:
        return min(1 - self.level, LARGEST_SIZE)

    @cached_property
    def may_move(self) -> Mask:
        """(k,) whether the model lets each coefficient change."""
        stated = self.stated
        is_estimated = stated.method is not None and self.model.drift_prior is None
        return (stated.motion.drifts & is_estimated) | self.does_move

    @cached_property
    def does_move(self) -> Mask:
        path = self.bands[:, :, 0]
        return np.ptp(path, axis=0) > 1e-6 * np.ptp(self.bands[:, :, 1:], axis=2).min(axis=0) + 1e-12 * abs(
            path[0]
        )

    @cached_property
    def has_trend(self) -> Mask:
        return np.isin(np.arange(len(self.model.names)), list(self.stated.motion.slope_readouts()))

    @cached_property
    def odds(self) -> Array:
        """(k,) of change against none; NaN without a posterior, and where the question has no answer."""
        if self.fit.evidence is None:
            return np.full(len(self.model.names), np.nan)
        odds, equalities = np.array(self.fit.evidence, dtype=float), self.stated.motion.equalities
        for j in np.flatnonzero(self.has_trend & self.may_move).tolist():  # its slope drifts too
            odds[j] = self.inference.odds([j])
        return odds if equalities is None else np.where(equalities.tied, np.nan, odds)

    @cached_property
    def joint_odds(self) -> float:
        moving = np.flatnonzero(self.may_move).tolist()
        if len(moving) == 1 and not math.isnan(self.odds[moving[0]]):
            return float(self.odds[moving[0]])
        return self.inference.odds(moving) if moving else math.nan

    @cached_property
    def judgement(self) -> Judgement:
        if any(each.code == "exact_fit" for each in self.fit.findings):
            return Judgement(Status.EXACT_FIT)
        apart = self.bands[:, :, 1].max(axis=0) > self.bands[:, :, 2].min(axis=0)
        return judge(self.evidence, self.size, self.odds, self.joint_odds, self.has_trend & apart)

    def drawn(self, places: Integers, draws: int) -> Array | None:
        """(k, p, draws) each coefficient at its own `places` (k, p); None if paths cannot be drawn."""
        if (key := content_key((places, draws))) not in self._drawn:
            self._drawn[key] = self._draw(self.periods[places], draws)
        return self._drawn[key]

    def _draw(self, periods: Integers, draws: int) -> Array | None:
        found = np.empty((*periods.shape, draws))
        try:
            for span, share, block in self.inference.drawn_paths(draws, self.model.seed, "path")():
                start, stop, _ = span.indices(self.stated.rows.periods)
                inside = (periods >= start) & (periods < stop)
                found[inside, share] = block[periods[inside] - start, np.nonzero(inside)[0]]
        except InputError:
            return None
        return found

    def when(self, place: int) -> str:
        """An observed period as a sentence names it."""
        return as_time(self.label_of(place))

    def label_of(self, place: int) -> str:
        sample = self.stated.sample
        row = sample.first[self.periods[place]]
        return self.label(int(row if sample.order is None else sample.order[row]))

    @property
    def unit_of_time(self) -> str:
        first, second = self.when(0), self.when(min(1, len(self.periods) - 1))
        if first.isdigit() and second.isdigit() and int(second) != int(first) + 1:
            return "period"
        return next((unit for form, unit in _FREQUENCIES.items() if re.fullmatch(form, first)), "period")

    @property
    def y_name(self) -> str:
        return short(self.model.y_names[0])

    @property
    def is_level(self) -> bool:
        return len(self.model.names) == 1 and self.model.has_constant

    def name(self, j: int) -> str:
        """As a sentence names a coefficient."""
        if self.is_level:
            return f"the {'trend' if self.has_trend[0] else 'level'} of {self.y_name}"
        return (
            "the intercept"
            if self.model.has_constant and not j
            else f"the coefficient on {short(self.model.names[j])}"
        )

    def shown(self, j: int, value: float) -> str:
        """With the digits that the coefficient's band makes worth showing."""
        return figure(value, float(np.median(np.ptp(self.bands[:, j, 1:], axis=1))))


def figure(value: float, width: float) -> str:
    """`width` is that of its band, of which two digits are shown."""
    width = max(width, 1e-4 * abs(value)) if math.isfinite(width) else abs(value)
    if not 1e-6 < width < 1e12:
        return f"{value:.3g}"
    decimals = 1 - math.floor(math.log10(width))
    decimals = 0 if decimals == -1 else decimals  # whole numbers read better than rounded tens
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def capital(words: str) -> str:
    return words[:1].upper() + words[1:]
