"""The worked example quotes what the formulas give. They are simulated, so each figure has a margin."""

import re
from pathlib import Path

import pandas as pd
import pytest

from addin import functions as f
from tests.support.cells import grid, labelled
from workbook_templates.cli import main

ROOT = Path(__file__).parent.parent
PAGE = (ROOT / "docs/guide/worked-example.md").read_text(encoding="utf-8")
README = (ROOT / "README.md").read_text(encoding="utf-8")
TEXT = " ".join(PAGE.split())
PRICES = pd.read_csv(ROOT / "workbook_templates/data/us_quarterly.csv", index_col=0)[["core_pce", "pce"]]
DATA = 100 * PRICES.pct_change()[1:]
Y, X = grid(DATA.core_pce, "core_pce"), grid(DATA.pce, "pce")
COMMON = ("const", True, "time", [["quarter"], *([each] for each in DATA.index)])


def quotes(sentence, *values):
    """Each # is a figure, which must be within two units of its second decimal, or one of its first."""
    found = re.search(re.escape(sentence).replace(r"\#", r"(-?\d+\.\d+)"), TEXT)
    assert found, sentence
    for text, value in zip(found.groups(), values, strict=True):
        assert value == pytest.approx(float(text), abs=0.1 if text[-2] == "." else 0.02), sentence


def test_the_readmes_command_runs_in_the_checkout_and_leads_with_its_finding(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    (command,) = re.findall(r"^    \.venv/bin/tvp (new .*)", README, re.MULTILINE)
    assert f"    tvp {command}\n" in PAGE
    assert main([*command.split(), "--out", str(tmp_path / "out.csv")]) == 0
    told, _, rest = " ".join(capsys.readouterr().out.split()).partition("No warnings")
    assert re.search(r"growth of pce fell from 0.7\d in 19[78]\dQ\d to 0.[12]\d in 20", told)
    assert "effective draws" in rest


def test_the_report_and_the_path():
    report = labelled(f.TVP_REPORT(Y, X, None, *COMMON))
    assert report["Verdict"][3].startswith("The coefficients change over time")
    assert report["Warnings"][3].startswith("No warnings")
    quotes("least squares gives # for", report["pce, OLS"][0])
    path = labelled(f.TVP_SMOOTH(Y, X, "bayes", *COMMON, "output", "bands"))
    slopes = (path[quarter][3] for quarter in ("1974Q4", "2003Q1", "2022Q3", "2019Q4"))
    quotes("fell from # in 1974Q4 to # in 2003Q1, and ended at # in", *(next(slopes) for _ in range(3)))
    quotes("already at # in 2019Q4", *slopes)
    quotes("band of # to #.", *path["2022Q3"][4:6])
    (restriction,) = re.findall(r'"(pce\[.*?)"', TEXT)
    quotes("p-value is about #,", labelled(f.TVP_WALD(Y, X, "bayes", restriction, *COMMON))["p-value"][0])


def test_the_readme_quotes_the_same_finding():
    (finding,) = re.findall(r"slope fell from .*? in \d{4}Q\d,", " ".join(README.split()))
    assert finding in TEXT


def test_the_other_model():
    table = f.TVP_REPORT(Y, X, None, *COMMON, "ylags", 1)
    quotes("recovers, and ends at #.", labelled(table)["pce, last"][0])
    slope = [row[1] for row in f.TVP_SMOOTH(Y, X, "bayes", "const", True, "ylags", 1)[2:]]
    assert min(slope) < min(slope[0], slope[-1]) - 0.15
    assert any("lag 1" in row[4] and "rests on the drift" in row[4] for row in table if row[0] == "Warning")
