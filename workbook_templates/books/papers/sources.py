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
US_QUARTERLY = (
    "US output and prices from the Bureau of Economic Analysis, potential output from the Congressional "
    "Budget Office, consumer prices and unemployment from the Bureau of Labor Statistics, and interest "
    "rates from the Federal Reserve Board, by way of FRED and gretl, as of October 2022. Public domain."
)
US_QUARTERLY_IN_BRIEF = (
    "United States, to 2022Q3. Source: BEA, BLS, CBO and the Fed, by way of FRED; public domain."
)
US_MONTHLY = (
    "US consumer prices, unemployment and payrolls from the Bureau of Labor Statistics, and interest rates "
    "and industrial production from the Federal Reserve Board, by way of FRED and gretl, as of October "
    "2022. Public domain."
)
NILE = (
    "The annual flow of the Nile at Aswan, 1871 to 1970, in 100 million cubic metres, from Cobb (1978), "
    "Biometrika 65, by way of statsmodels. Public domain."
)


def read(name: str) -> list[list[Any]]:
    """The rows of a file, under its header. Labels stay text, and a blank is None."""
    with (_FOLDER / f"{name}.csv").open(encoding="utf-8", newline="") as file:
        header, *rows = csv.reader(file)
    labelled = not rows[0][0].isdecimal()
    return [
        header,
        *(
            [label if labelled else float(label), *(float(value) if value else None for value in values)]
            for label, *values in rows
        ),
    ]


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


def us_quarterly(*names: str, start: str = "1959Q2") -> list[list[Any]]:
    """The quarter and these series from `start` to 2022Q3, under a header.

    A name is a column of the file, or one of those below. Growth and inflation are in percent at an annual
    rate, and the output gap is in percent of the CBO's potential.
    """
    columns = _columns("us_quarterly")
    gdp, unemployment = columns["real_gdp"], columns["unemployment"]
    columns |= {
        "GDP growth": _growth(gdp, 4),
        "100 log GDP": [100 * math.log(level) for level in gdp],
        "CBO output gap": [
            100 * (level / potential - 1)
            for level, potential in zip(gdp, columns["potential_gdp"], strict=True)
        ],
        "inflation": _growth(columns["cpi"], 4),
        "PCE inflation": _growth(columns["pce"], 4),
        "core inflation": _growth(columns["core_pce"], 4),
        "change in unemployment": [None, *(now - before for before, now in pairwise(unemployment))],
    }
    return _complete_rows(columns, ["quarter", *names], start)


def us_monthly(*names: str, start: str = "") -> list[list[Any]]:
    """The month and these series to 2022-09, from `start` or the first complete month, under a header."""
    columns = _columns("us_monthly")
    columns |= {
        "inflation": _growth(columns["cpi"], 12),
        "payroll growth": _growth(columns["payrolls"], 12),
        "production growth": _growth(columns["industrial_production"], 12),
    }
    return _complete_rows(columns, ["month", *names], start)


def _columns(name: str) -> dict[str, list[Any]]:
    columns = {header: values for header, *values in zip(*read(name), strict=True)}
    return columns | {
        "federal funds rate": columns["fed_funds"],
        "Treasury bill rate": columns["tbill"],
        "ten-year yield": columns["ten_year"],
    }


def _growth(levels: list[float | None], periods_a_year: int) -> list[float | None]:
    return [
        100 * periods_a_year * math.log(now / before) if before and now else None
        for before, now in pairwise([None, *levels])
    ]


def _complete_rows(columns: dict[str, list[Any]], names: list[str], start: str) -> list[list[Any]]:
    return [
        names,
        *(
            [label, *(round(value, 3) for value in values)]
            for label, *values in zip(*(columns[name] for name in names), strict=True)
            if label >= start and None not in values
        ),
    ]
