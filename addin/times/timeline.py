"""The "time" option: the period that each row belongs to."""

import datetime
import functools
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from addin.cells import MAX_TEXT, Cell, is_blank, serial
from addin.parsing import error_name, is_missing, is_word, readings, shown
from addin.times.period_labels import parse_label
from addin.times.periods import Times, period_keys, sortable_times
from tvp_engine.errors import InputError
from tvp_engine.support.cache import Cache, content_key
from tvp_engine.support.data import Array, Integers
from tvp_engine.support.spacing import calendar_places


@dataclass(frozen=True)
class Timeline:
    name: str
    labels: list[Cell]  # of each row, as the user gave them
    periods: Integers  # of each row, from 0 in time order
    starts: Array | None = None  # of each period, where the labels say when it is
    dated: bool = False  # `starts` count days as `date.toordinal` does, and are not plain numbers

    @functools.cached_property
    def places(self) -> Integers | None:
        """Of each row on the even calendar, from 0; None if the labels are no times, or are uneven.

        They exceed `periods` after a skipped period.
        """
        places = None if self.starts is None else calendar_places(self.starts, self.dated)
        return None if places is None else places[self.periods]

    @property
    def count(self) -> int:
        return int(self.periods.max()) + 1

    def first_row(self, period: int) -> int:
        """Of a period counted from 1."""
        return int(np.argmax(self.periods == period - 1))

    def label(self, period: int) -> Cell:
        return self.labels[self.first_row(period)]

    def period_of(self, cell: Any, name: str) -> int:
        """The period, from 1, of a label; failing that, of a number that counts from 1."""
        wanted = _comparable(cell)
        rows = [row for row, label in enumerate(self.labels) if _comparable(label) == wanted]
        rows = [row for row in rows if self.labels[row] == cell] or rows  # as text, 1990.10 is not 1990.1
        if len(set(self.periods[rows].tolist())) > 1:
            raise InputError(
                f"{name} {shown(cell)} fits more than one time label. Put it in quotes, as text."
            )
        if rows:
            return int(self.periods[rows[0]]) + 1
        if isinstance(wanted, float) and wanted % 1 == 0 and 1 <= wanted <= self.count:
            return int(wanted)
        if isinstance(cell, str | datetime.date):  # the same period, written another way
            try:
                keys = period_keys([*self.labels, cell]) or [0.0]
            except InputError:
                keys = [0.0]
            if keys[-1] in keys[:-1]:
                return int(self.periods[keys.index(keys[-1])]) + 1
        raise InputError(
            f"{name} {shown(cell)} is not in time, which runs from {shown(self.label(1))} to "
            f"{shown(self.label(self.count))}. Give one of its labels, or a number from 1 to {self.count}."
        )


def _comparable(label: Any) -> float | str:
    """Hosts pass a date as a date or as its serial number, and a year as a number or as text."""
    if isinstance(label, str):
        text = label.strip().casefold()
        try:
            return _comparable(datetime.date.fromisoformat(text)) if "-" in text else readings(text)["."]
        except (KeyError, ValueError):
            return text
    if isinstance(label, datetime.date):
        return serial(label)
    return float(label)


def _refuse_stray_label(labels: Sequence[Any], header: bool, unit: str) -> None:
    """One slip among times must not switch off their sorting."""
    strays = [row for row, label in enumerate(labels) if is_word(label) and parse_label(label) is None]
    if strays and 2 * len(strays) < len(labels):
        raise InputError(
            f"time: {unit} {strays[0] + header + 1} holds {shown(labels[strays[0]])}, "
            "which is not a time like "
            "the others. Mend it."
        )


_latest: Cache[Times | None] = Cache()


def _sortable_times(labels: list[Any], name: str) -> Times | None:
    """Every formula of a sheet brings the same labels, and text is slow to read."""
    if set(map(type, labels)) != {str}:
        return sortable_times(labels, name)
    return _latest.get(content_key((name, labels)), lambda: sortable_times(labels, name), 1)


def read_timeline(cells: Sequence[Any], header: bool, unit: str) -> Timeline:
    name = str(cells[0]).strip()[:MAX_TEXT] if header and not is_blank(cells[0]) else "time"
    labels = list(cells[header:])
    if set(map(type, labels)) != {float} or not np.isfinite(labels).all():
        for row, label in enumerate(labels):
            if is_missing(label) or error_name(label):
                raise InputError(
                    f"time: {unit} {row + header + 1} holds {shown(label)}. Every {unit} needs a label."
                )
        labels = [label[:MAX_TEXT] if isinstance(label, str) else label for label in labels]
    try:
        times = _sortable_times(labels, name)
    except InputError as error:
        raise InputError(f"time: {error}") from None
    if times is None:  # labels that are not times are taken in the order in which they come
        _refuse_stray_label(labels, header, unit)
        seen: dict[float | str, int] = {}
        order = [seen.setdefault(_comparable(label), len(seen)) for label in cells[header:]]
        return Timeline(name, labels, np.array(order, dtype=np.intp))
    starts, periods = np.unique(times.starts, return_inverse=True)
    return Timeline(name, labels, periods.astype(np.intp), starts if times.certain else None, times.dated)
