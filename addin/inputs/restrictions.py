"""TVP_WALD's restriction, read from periods, equations in text, or a block of weights."""

import re
from collections import defaultdict
from itertools import pairwise
from typing import Any

import numpy as np

from addin.call import Call
from addin.cells import Grid, is_blank
from addin.inputs.observations import Observations
from addin.inputs.settings import read_setting
from addin.parsing import readings, shown
from tvp_engine.errors import InputError
from tvp_engine.model.sample import Period
from tvp_engine.support.data import one_of

Terms = dict[tuple[Period, int | str], float]
_NUMBER = r"(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?"


def read_restrictions(call: Call, data: Observations) -> list[tuple[str, Terms, float]]:
    """Each restriction's label, weights and value."""
    cells = call.cells("restriction")
    value = call.number("value", 0.0)
    if any(isinstance(cell, str) and "[" in cell for cell in cells):
        if "value" in call or "coef" in call:
            raise InputError(
                '"value" and "coef" do not go with equations, which state their own. Leave them out.'
            )
        texts = [part.strip() for cell in cells for part in str(cell).split(";") if part.strip()]
        return [(text, *_equation(text, data)) for text in texts]
    if len(cells) == 1 and isinstance(cells[0], str) and not readings(cells[0]):
        cells = [part.strip() for part in re.split(r"[=;]|,\s", cells[0])]
    if len(cells) > 2 or _is_spread_out(call.values["restriction"], data):
        return [("weighted sum", _weights(call, data), value)]
    periods = [data.period(cell, "restriction") for cell in cells]
    if len(set(periods)) < len(periods):
        raise InputError("restriction names the same period twice. Name two different ones.")
    signs = (-1.0, 1.0)[-len(periods) :]
    chosen = [_coefficient(cell, data) for cell in call.cells("coef")] or range(len(data.names))
    label = "change in {}" if len(periods) == 2 else "{}"
    return [
        (
            label.format(data.names[j]),
            {(period, j): sign for period, sign in zip(periods, signs, strict=True)},
            value,
        )
        for j in chosen
    ]


def _is_spread_out(grid: Grid, data: Observations) -> bool:
    """Whether a range is laid out as weights are, however few of its cells are filled."""
    cells = [cell for row in grid for cell in row]
    after_a_blank = any(is_blank(first) and not is_blank(second) for first, second in pairwise(cells))
    return len(cells) > 2 and (after_a_blank or max(len(grid), len(grid[0])) >= len(data.Y))


def _coefficient(cell: Any, data: Observations) -> int:
    names = [name.lower() for name in data.names]
    if not isinstance(cell, str) and cell in range(1, len(names) + 1):
        return int(cell) - 1
    name = one_of(cell, names, "coefficient")
    if names.count(name) > 1:
        raise InputError(f"Two regressors are named {shown(cell)}. Rename one.")
    return names.index(name)


def _weights(call: Call, data: Observations) -> Terms:
    weights = read_setting(call, "restriction", data).columns_by(data.names)
    if weights.shape != (len(data.Y), len(data.names)):
        raise InputError(
            f"restriction must be one or two periods, equations such as x1[5] = x1[20], or weights in "
            f"{len(data.Y)} rows and {len(data.names)} columns."
        )
    terms: Terms = defaultdict(float)
    for row, column in np.argwhere(weights).tolist():
        terms[row + 1 if data.time is None else int(data.time.periods[row]) + 1, column] += weights[
            row, column
        ]
    return terms


def _equation(text: str, data: Observations) -> tuple[Terms, float]:
    """Such as `2*cpi[1980] - cpi[1960] = 1`."""
    known = "|".join(re.escape(name) for name in sorted(data.names, key=len, reverse=True))
    term = re.compile(
        rf"\s*(?P<sign>[+-]?)\s*(?:(?:(?P<weight>{_NUMBER})\s*\*\s*)?(?P<name>{known}|[^\W\d][\w .]*?)\s*"
        rf"\[(?P<period>[^\]]+)\]|(?P<number>{_NUMBER}))\s*",
        re.IGNORECASE,
    )
    sides = text.split("=")
    terms: Terms = defaultdict(float)
    value = 0.0
    for direction, side in zip((1.0, -1.0), sides, strict=False):
        position = 0
        while position < len(side) or position == 0:
            match = term.match(side, position) if len(sides) == 2 else None
            if match is None or (position and not match["sign"]):
                raise InputError(
                    f"restriction: cannot read {shown(text)}. Write it like {data.names[-1][:30]}[5] = "
                    f"{data.names[-1][:30]}[20], with periods in brackets and a point for decimals."
                )
            sign = -direction if match["sign"] == "-" else direction
            if match["number"]:
                value -= sign * float(match["number"])
            else:
                place = data.period(match["period"].strip(), "restriction"), _coefficient(match["name"], data)
                terms[place] += sign * float(match["weight"] or 1)
            position = match.end()
    return terms, value
