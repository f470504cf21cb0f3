"""Values by period, and how a period is labelled."""

from dataclasses import dataclass
from datetime import date, datetime, timedelta

from addin.times.period_labels import MONTHS_IN
from addin.times.period_readings import NUMBERED, Period
from tvp_engine.support.data import Array
from tvp_engine.support.spacing import Step

FREQUENCIES = {
    "annual": "year", "half-yearly": "half", "quarterly": "quarter", "monthly": "month", "weekly": "week",
    "daily": "day",
}  # fmt: skip
ADJECTIVES = {unit: adjective for adjective, unit in FREQUENCIES.items()}
MONTHS = (
    "January", "February", "March", "April", "May", "June", "July", "August", "September", "October",
    "November", "December",
)  # fmt: skip


@dataclass(frozen=True)
class Year:
    """The twelve months that a series calls a year."""

    offset: int = 0  # months from January of the year that names it to its own first month
    doubt: str = ""  # if it may not be the calendar's and its start is unknown: why, and what to add
    is_split: bool = False  # written as 2019/20, so surely not the calendar's

    def __str__(self) -> str:
        return f"{MONTHS[self.offset % 12]} to {MONTHS[(self.offset - 1) % 12]}"


@dataclass(frozen=True)
class Series:
    """`starts` rise and are as in `Period`; `values` has a row for each and a column for each series."""

    starts: list[float]
    frequency: str
    values: Array
    step: Step | None = None  # known once the skipped periods have their rows
    year: Year = Year()

    def label(self, at: int) -> str | float | date:
        return label_of(Period(self.starts[at], self.frequency))

    def labels(self) -> list[str | float | date]:
        """All of one kind: where some have a time of day, midnight has one too."""
        labels = [self.label(at) for at in range(len(self.starts))]
        if any(isinstance(label, datetime) for label in labels):
            return [datetime.fromisoformat(str(label)) for label in labels]
        return labels

    def shown(self, at: int) -> str:
        return shown_time(self.label(at))


def label_of(period: Period) -> str | float | date:
    start, frequency = period
    if frequency == NUMBERED:
        return start
    day = date.fromordinal(int(start))
    if frequency == "day":
        seconds = round(start % 1 * 86400)
        return datetime.fromordinal(int(start)) + timedelta(seconds=seconds) if seconds else day
    if frequency == "week":
        return "{}-W{:02}".format(*day.isocalendar())
    if frequency == "year":
        return float(day.year)
    part = (day.month - 1) // MONTHS_IN[frequency] + 1
    return f"{day.year}-{part:02}" if frequency == "month" else f"{day.year}{frequency[0].upper()}{part}"


def shown_time(label: str | float | date) -> str:
    return f"{label:.15g}" if isinstance(label, float) else str(label)
