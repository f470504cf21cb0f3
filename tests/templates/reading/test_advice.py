"""Every command that a refusal or a note advises succeeds."""

import argparse
import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import workbook_templates
from tests.support.data_files import QUARTERS, Files, advice, lines, said, xlsx_of
from tvp_engine.errors import InputError
from workbook_templates.cli import new

_rng = np.random.default_rng(8)


def table(times, name="y"):
    return lines(times, _rng.uniform(1, 9, len(times)).round(2), f"date,{name}")


def dated(count, frequency, name="y"):
    return table(pd.date_range("1990", periods=count, freq=frequency).date, name)


def rows(text):
    return [line.split(",") for line in text.splitlines()]


YEARS = range(1990, 1998)
MONTHS, OTHER = dated(96, "MS", "m"), dated(8, "QS", "z")
CHANGES = table(np.datetime64("1990-01-10") + np.cumsum([0, 40, 9, 70, 45, 800, 50, 61, 300, 47, 500, 420]))
TWO_DATES = "start,y,end,w\n" + "".join(f"1990-0{m}-01,{m**2},1990-0{m + 1}-01,{m**3}\n" for m in range(1, 9))
PANEL = "date,country,peg,y\n" + "".join(
    f"{quarter},{country},{peg},{_rng.uniform():.2f}\n"
    for country, peg in [("Aland", "Borland"), ("Borland", "Corland")]
    for quarter in QUARTERS
)
QUARTERS_IN_MONTHS = "date,y,w\n" + "".join(
    f"{1990 + at // 12}-{at % 12 + 1:02},{at**0.5 if at % 3 == 2 else ''},{at % 7}\n" for at in range(36)
)
# What each needs alone, it needs beside another file, which the cure must then leave as it is.
ONE_FILE = {
    "two sheets": xlsx_of(Old=rows(table(QUARTERS)), New=rows(table(QUARTERS))),
    "two tables": table(QUARTERS) + "\nSecond\n" + table(QUARTERS),
    "a mistyped last time": table([*QUARTERS, "1991Q"]),
    "a mistyped time within": table(["1989Q3", "1989Qq", *QUARTERS]),
    "two columns of dates": TWO_DATES,
    "a panel": PANEL,
    "a repeated period": table([*QUARTERS, QUARTERS[-1]]),
}
CASES = {
    **{name: ({"a": content}, "--y y") for name, content in ONE_FILE.items()},
    **{
        f"{name}, joined": (
            {"a": content, "b": dated(8, "MS" if "dates" in name else "QS", "z")},
            "--y y --x z",
        )
        for name, content in ONE_FILE.items()
    },
    "a label in two columns": ({"a": PANEL}, "--y 'Borland y'"),
    "a label in two files": ({"a": PANEL, "b": PANEL}, "--y 'Borland y'"),
    "a total": ({"a": "y,x\n1.5,2\n2.5,7\n4,1\n3,5\n11,15\n"}, "--y y --x x"),
    "the time as y": ({"a": table(YEARS)}, "--y date"),
    "day or month": ({"a": table(["01/02/1990", "02/03/1990", "03/04/1990", "04/05/1990"])}, "--y y"),
    "two frequencies": ({"a": table([*YEARS, *QUARTERS])}, "--y y"),
    "no sample": ({"a": MONTHS}, "--y m --frequency annual"),
    "skipped years": ({"a": table([1950, 1951, 1952, 1953, 1990])}, "--y y"),
    "two in a quarter": ({"a": dated(9, "QS") + "1992-01-20,3\n"}, "--y y --frequency quarterly"),
    "daily growth": ({"a": dated(900, "D")}, "--y y --yoy"),
    "changes": ({"a": CHANGES}, "--y y"),
    "changes by month": ({"a": CHANGES}, "--y y --month-end"),
    "changes by year": ({"a": CHANGES}, "--y y --frequency annual --sample mean"),
    "changes and months": ({"a": CHANGES, "b": MONTHS}, "--y m --x y"),
    "changes and days": ({"a": CHANGES, "b": dated(900, "B", "d")}, "--y d --x y"),
    "fortnights and days": ({"a": dated(60, "2W"), "b": dated(900, "B", "d")}, "--y d --x y"),
    "changes, with no sample": ({"a": CHANGES}, "--y y --frequency annual"),
    "three frequencies": ({"a": table(YEARS), "b": MONTHS, "c": dated(32, "QS", "z")}, "--y m --x y z"),
    "years as months": ({"a": table(YEARS), "b": MONTHS}, "--y m --x y --month-end"),
    "quarters in months": ({"a": QUARTERS_IN_MONTHS}, "--y y --x w"),
    "their lags": ({"a": QUARTERS_IN_MONTHS}, "--y y --x w --lags 1"),
    "split years": (
        {"a": table([f"{year}/{year - 1899}" for year in YEARS]), "b": MONTHS},
        "--y y --x m --frequency annual --sample mean",
    ),
    "financial years": ({"a": table([f"FY{year}" for year in YEARS]), "b": table(YEARS, "z")}, "--y y --x z"),
}


@pytest.mark.parametrize("name", CASES)
def test_each_piece_of_advice_works(tmp_path, name):
    contents, words = CASES[name]
    files = Files(tmp_path, **contents)
    try:
        message = said(files.read(words))
    except InputError as error:
        message = str(error)
    cures = advice(message)
    assert cures and len(set(cures)) == len(cures), message
    for cure in cures:
        data = files.read(f"{words} {cure}")
        assert "b.csv: --rows" not in said(data) and "lacks" not in said(data)


def test_every_flag_that_the_reader_names_exists():
    new.add_arguments(parser := argparse.ArgumentParser())
    sources = (Path(workbook_templates.__file__).parent / "reading").rglob("*.py")
    named = {flag for path in sources for flag in re.findall(r"--[a-z][a-z-]*", path.read_text("utf-8"))}
    assert len(named) > 20 and named <= set(re.findall(r"--[a-z][a-z-]*", parser.format_help()))
