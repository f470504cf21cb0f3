"""The house style: one palette, and the looks of cells."""

from collections.abc import Mapping
from typing import Any

Style = Mapping[str, Any]  # XlsxWriter's format properties

NAVY, ORANGE, TEAL, PLUM = "#17375E", "#D1681A", "#1F8A84", "#8E3B73"
INK, GREY, RULE, WHITE, RED = "#222B35", "#69737F", "#D5DAE0", "#FFFFFF", "#B3261E"
STEEL = "#7F9CC0"
PALE, INPUT_FILL = "#EAF0F7", "#FFF8DC"
SERIES_COLOURS = (NAVY, ORANGE, TEAL, PLUM)

FONT = "Calibri"
BASE: Style = {"font_name": FONT, "font_size": 10, "font_color": INK, "valign": "vcenter"}
TITLE: Style = {"font_size": 17, "bold": True, "font_color": NAVY}
SUBTITLE: Style = {"font_size": 11, "font_color": GREY, "valign": "top"}
NOTICE: Style = {"bold": True, "font_color": RED}
WARNING: Style = {"font_color": RED}
HEADING: Style = {
    "font_size": 12, "bold": True, "font_color": NAVY, "valign": "bottom", "bottom": 1, "bottom_color": NAVY,
}  # fmt: skip
CAPTION: Style = {"bold": True, "font_color": NAVY, "valign": "bottom"}
HEADER: Style = {
    "bold": True, "font_color": NAVY, "bg_color": PALE, "align": "right", "text_wrap": True,
    "bottom": 1, "bottom_color": NAVY,
}  # fmt: skip
LINED: Style = {"bottom": 1, "bottom_color": RULE}
PROSE: Style = {"text_wrap": True, "valign": "top"}
NOTE: Style = {"font_color": GREY}
LEFT: Style = {"align": "left"}
RIGHT: Style = {"align": "right"}
LINK: Style = {"font_color": NAVY, "bold": True, "underline": 1}
INPUT: Style = {"font_color": "#0B45C4", "bg_color": INPUT_FILL, "border": 1, "border_color": "#E3D5A0"}

# Conditional formats
HIDDEN: Style = {"font_color": WHITE}

SCIENTIFIC = "0.00E+00"
LAST_YEAR = 2200  # a time up to this is a year or a count, and one above it is a date


def number(form: str) -> Style:
    return {"num_format": form, "align": "right"}


def time_format(date_form: str) -> str:
    """Suits years and dates alike, so that either can be pasted."""
    return f"[<{LAST_YEAR}]General;{date_form}"


DATES = time_format("yyyy-mm-dd")
