"""What a workbook for a regression is to hold."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from workbook_templates.dataset import Published, Setting

_IN_EVERY_WORKBOOK = (
    "structure", "drifting", "errors", "season", "volatility", "tails", "jumps", "drift_volatility",
)  # fmt: skip


@dataclass(frozen=True)
class Plan:
    title: str
    rows: list[list[Any]]  # of the sheet "Data": the header, then the time and the series of each period
    source: str
    notes: list[str]
    const: bool
    q: str | float | list[float]
    capacity: int  # periods, from the first of the sample
    forms: list[str]  # number formats of the series
    time_form: str
    most: int  # coefficients that there is room for
    is_large: bool  # too large for the bands that hold a whole path
    panels: int  # charts of coefficients
    y_name: str = ""
    x_names: list[str] | None = None  # of all the regressors; None if the user is to paste other data
    spare: int = 0  # columns for more regressors
    published: Published | None = None  # without it, the series are y and the regressors
    options: Mapping[str, Setting] = field(default_factory=dict)  # of the model, as the user gave them

    @property
    def offers_whole_path(self) -> bool:
        return not (self.is_large or self.has_bounds)

    @property
    def is_blank(self) -> bool:
        return self.x_names is None

    @property
    def has_bounds(self) -> bool:
        """With them there is no outlier, forecast, revision or drawn path."""
        return any(sign in str(self.options.get("impose", "")) for sign in "<>")

    @property
    def data(self) -> str:
        """The first two arguments of a formula."""
        return "y," if self.x_names is not None and not self.regressors else "y,X"

    def model(self, arguments: str = "") -> str:
        """All that the formulas share, with their own `arguments` after q."""
        more = "".join(f',"{name}",option_{name}' for name in self.more_options)
        return f'{self.data},q{arguments},settings,options{more},"time",dates'

    @property
    def more_options(self) -> dict[str, Setting]:
        """Those that get cells of their own, named option_phi and so on, as the usual cells lack them."""
        return {
            name: value
            for name, value in self.options.items()
            if name not in _IN_EVERY_WORKBOOK or isinstance(value, list)
        }

    def usual(self, name: str, default: str | None = None) -> Setting | None:
        """The first value of an option that every workbook has a cell for."""
        return None if name in self.more_options else self.options.get(name, default)

    @property
    def regressors(self) -> int:
        """The columns of X, which leaves out the lags that the formulas make."""
        return len(self.published.x) if self.published else len(self.rows[0]) - 2 + self.spare

    @property
    def lead(self) -> int:
        """The rows before the sample, which only transformations and lags use."""
        return self.published.first if self.published else 0

    @property
    def periods(self) -> int:
        return len(self.rows) - 1 - self.lead
