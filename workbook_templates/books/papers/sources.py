"""The example data in `workbook_templates/data`, and the credit that each workbook carries."""

import calendar
import csv
import datetime
import math
from itertools import pairwise
from pathlib import Path
from typing import Any

from addin.cells import serial

_FOLDER = Path(__file__).parents[2] / "data"

OYA = "Oya (1988), Table 1, from Nikkei NEEDS. Published figures, reproduced with credit."
STOCKS = (
    "The value-weighted US market return (Mkt-RF plus RF) of Eugene F. Fama and Kenneth R. French, based on "
    "CRSP data, from French's Data Library by way of the Python package arch 9.0 (copyright 2017 Kevin "
    "Sheppard, NCSA licence). The data remain their authors'; credit them if you publish."
)
MACRO = (
    "US national accounts, prices and interest rates from FRED (Federal Reserve Bank of St. Louis) and "
    "unemployment from the Bureau of Labor Statistics, as of December 2009, by way of statsmodels. "
    "Public domain."
)
MACRO_IN_BRIEF = (
    "United States, 1959Q2 to 2009Q3. Source: FRED and BLS, by way of statsmodels; public domain."
)
NILE = (
    "The annual flow of the Nile at Aswan, 1871 to 1970, in 100 million cubic metres, from Cobb (1978), "
    "Biometrika 65, by way of statsmodels. Public domain."
)


def read(name: str) -> list[list[Any]]:
    """The rows of a file, under its header. Labels stay text."""
    with (_FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    labelled = not rows[0][0].isdecimal()
    return [header, *([row[0] if labelled else float(row[0]), *map(float, row[1:])] for row in rows)]


def month_end(label: str) -> float:
    year, month = map(int, label.split("-"))
    return serial(datetime.date(year, month, calendar.monthrange(year, month)[1]))


def us_macro(*names: str) -> list[list[Any]]:
    """The quarter and these series, under a header. Growth and inflation are in percent at an annual rate."""
    header, *rows = read("us_macro")

    def series(before: dict[str, Any], now: dict[str, Any]) -> dict[str, float]:
        levels = {"GDP": "realgdp", "consumption": "realcons", "income": "realdpi"}
        return {f"{name} growth": 400 * math.log(now[key] / before[key]) for name, key in levels.items()} | {
            "inflation": now["infl"],
            "unemployment": now["unemp"],
            "change in unemployment": now["unemp"] - before["unemp"],
            "Treasury bill rate": now["tbilrate"],
        }

    quarters = [dict(zip(header, row, strict=True)) for row in rows]
    return [
        ["quarter", *names],
        *(
            [now["quarter"], *(round(series(before, now)[name], 2) for name in names)]
            for before, now in pairwise(quarters)
        ),
    ]
