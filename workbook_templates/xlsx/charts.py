"""Native charts in the house style."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.style import FONT, GREY, INK, NAVY, RULE, STEEL, WHITE

_SMALL = {"name": FONT, "size": 9, "color": GREY, "bold": False}
_LINES: dict[str, dict[str, Any]] = {
    "line": {"width": 1.75},
    "thin": {"width": 1.0},
    "hair": {"width": 0.5},
    "dashed": {"width": 1.0, "dash_type": "dash"},
}
_MARKERS = {"dots": 3, "point": 9}
_LABEL_FORM = "[<100000]0;[<1000000]0000\\-00;0000\\-00\\-00"
_LABEL_CEILING = 1e12  # on an axis this tall, every label lies on the floor


class LiveTitle(NamedTuple):
    """Excel shows the cell. Calc keeps the saved text for good, so that must be true of any data."""

    cell: Area
    saved: str


@dataclass(frozen=True)
class Series:
    name: str | Area | None  # None keeps it out of the legend
    values: Area
    colour: str = NAVY
    look: str = "line"  # a key of _LINES or _MARKERS
    x: Area | None = None  # in a scatter chart, if not the chart's


@dataclass(frozen=True)
class Band:
    """Shaded as an area of this width, stacked on an invisible one."""

    name: str | Area
    lower: Area
    width: Area


@dataclass(frozen=True)
class Chart:
    title: str | LiveTitle
    x: Area
    series: Sequence[Series]
    band: Band | None = None
    kind: str = "time"  # or "scatter" or "column"
    x_axis: dict[str, Any] = field(default_factory=dict)  # XlsxWriter's options
    y_axis: dict[str, Any] = field(default_factory=dict)
    labels: Area | None = None  # of a time axis, in place of the spreadsheet's own
    is_titled: bool = True  # False where a cell above it is the title, which follows the data in Calc too

    @property
    def caption(self) -> str:
        return self.title if isinstance(self.title, str) else self.title.saved


def draw(workbook: Any, chart: Chart, width: int, height: int) -> Any:
    kinds = {"scatter": {"type": "scatter", "subtype": "straight"}, "column": {"type": "column"}}
    drawn = lines = workbook.add_chart(kinds.get(chart.kind, {"type": "line"}))
    for series in chart.series:
        lines.add_series(_cells(series.name, series.x or chart.x, series.values) | _look(series, chart.kind))
    names = [series.name for series in chart.series]
    if chart.labels:
        _label(lines, chart.x, chart.labels)
        names.append(None)
    if band := chart.band:
        drawn = workbook.add_chart({"type": "area", "subtype": "stacked"})
        for name, values, fill in ((None, band.lower, {"none": True}), (band.name, band.width, _BAND)):
            drawn.add_series(_cells(name, chart.x, values) | {"fill": fill, "border": {"none": True}})
        drawn.combine(lines)
        names = [None, band.name, *names]
    unnamed = [position for position, name in enumerate(names) if name is None]
    legend = {"position": "bottom", "font": _SMALL | {"color": INK}, "delete_series": unnamed}
    drawn.set_legend(legend if len(unnamed) < len(names) else {"none": True})
    if not chart.is_titled:
        title: dict[str, Any] = {"none": True}
    elif isinstance(chart.title, LiveTitle):
        title = {"name": f"={chart.title.cell}", "data": [chart.title.saved]}
    else:
        title = {"name": _as_text(chart.title)}
    drawn.set_title(
        {
            **title,
            "name_font": {"name": FONT, "size": 11, "bold": True, "color": NAVY},
            "layout": {"x": 6 / width, "y": 6 / height},
        }
    )
    axis = {"num_font": _SMALL | {"rotation": 0}, "name_font": _SMALL, "label_position": "low"}
    across: dict[str, Any] = {
        "line": {"color": GREY, "width": 0.75},
        "major_tick_mark": "outside",
        "minor_tick_mark": "none",
    }
    if chart.kind == "time":
        across |= {"date_axis": True, "position_axis": "on_tick"}
    if chart.labels:  # blank labels keep the room; Calc would lay out hundreds, at every change
        across |= {"num_format": '" "', "major_tick_mark": "none"}
        across |= {"line": {"color": INK, "width": 0.75}}
        across |= {"major_unit": 100, "major_unit_type": "years"}
    drawn.set_x_axis(axis | across | chart.x_axis)
    gridlines = {"visible": True, "line": {"color": RULE, "width": 0.5}}
    upright = {"line": {"none": True}, "major_gridlines": gridlines, "major_tick_mark": "none"}
    if not chart.labels:  # with them, the axis is free to mark zero, and does not stretch the scale to do so
        upright["crossing"] = "min"
    drawn.set_y_axis(axis | upright | {"num_format": "General"} | chart.y_axis)
    drawn.set_chartarea({"border": {"none": True}, "fill": {"color": WHITE}})
    if chart.kind != "column":
        drawn.show_blanks_as("span")  # with gaps, Calc draws #N/A as 0
    drawn.set_size({"width": width, "height": height})
    return drawn


def _label(lines: Any, x: Area, labels: Area) -> None:
    """A series on an unseen second axis: its markers are the ticks, and its values the labels."""
    tick = {"type": "plus", "size": 5, "border": {"color": GREY}, "fill": {"none": True}}
    shown = {"value": True, "position": "below", "num_format": _LABEL_FORM, "font": _SMALL}
    look = {"y2_axis": True, "line": {"none": True}, "marker": tick, "data_labels": shown}
    lines.add_series(_cells(None, x, labels) | look)
    # Not deleted, or Excel would plot the series on the first axis.
    unseen = {"label_position": "none", "line": {"none": True}, "major_tick_mark": "none"}
    lines.set_y2_axis(unseen | {"min": 0, "max": _LABEL_CEILING, "major_unit": _LABEL_CEILING})
    lines.set_x2_axis(
        {"date_axis": True, "position_axis": "on_tick", "visible": False, "label_position": "none"}
    )


def mended(chart: bytes) -> bytes:
    """A chart's XML, with what XlsxWriter cannot be told."""
    # Lines share the band's axes, though their chart also has a series on the second pair.
    if b"<c:areaChart>" in chart:
        band, lines = re.findall(rb'(?:<c:axId val="\d+"/>){2}', chart)[:2]
        chart = chart.replace(lines, band)
    # A date axis for certain, not only if the cells have a date's format.
    return chart.replace(b'<c:auto val="1"/>', b'<c:auto val="0"/>')


def _as_text(name: str) -> str:
    """XlsxWriter would take a name such as "Data!A1" for a reference. An unseen joiner breaks it."""
    return re.sub(r"!(?=\$?[A-Z]+\$?\d)", "!\u2060", name)


_BAND = {"color": STEEL, "transparency": 66}  # clear enough for the line at zero to show through


def _cells(name: str | Area | None, x: Area, values: Area) -> dict[str, Any]:
    cells = {"categories": f"={x}", "values": f"={values}"}
    return (
        cells if name is None else cells | {"name": f"={name}" if isinstance(name, Area) else _as_text(name)}
    )


def _look(series: Series, kind: str) -> dict[str, Any]:
    colour = {"color": series.colour}
    if kind == "column":
        return {"fill": colour, "gap": 70}
    if series.look in _LINES:
        return {"line": colour | _LINES[series.look]}
    marker = {"type": "circle", "size": _MARKERS[series.look], "border": colour, "fill": colour}
    return {"line": {"none": True}, "marker": marker}
