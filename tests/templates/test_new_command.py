import csv
import re
import shlex
import time
import zipfile
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import tvp_engine
from tests.support.workbooks import column_under, notice, saved_values
from tvp_engine.findings import cure, warning
from tvp_engine.model.spec import OPTIONS
from workbook_templates.cli import main
from workbook_templates.cli.progress import progress
from workbook_templates.dataset import OwnData
from workbook_templates.own_results import as_text, estimate

US_QUARTERLY = Path(__file__).parents[2] / "workbook_templates/data/us_quarterly.csv"
PERIODS = 40
_rng = np.random.default_rng(3)
X = _rng.normal(size=PERIODS).round(3)
Y = (2 + np.linspace(-1, 2, PERIODS) * X + 0.3 * _rng.normal(size=PERIODS)).round(3)
QUARTERS = [f"{1990 + at // 4}Q{at % 4 + 1}" for at in range(PERIODS)]


@pytest.fixture(autouse=True)
def data(tmp_path, monkeypatch):
    """A German export, newest first."""
    monkeypatch.chdir(tmp_path)
    rows = [f"{quarter};{y};{x}".replace(".", ",") for quarter, y, x in zip(QUARTERS, Y, X, strict=True)]
    path = tmp_path / "data.csv"
    path.write_text("\n".join(["Tabelle 1", "Quartal;Y;Löhne", *rows[::-1], "Quelle: wir"]), "cp1252")
    return path


def new(words, *more):
    return main(["new", "data.csv", *words.split(), *more])


def results():
    with open("out.csv", encoding="utf-8-sig", newline="") as file:
        header, *rows = csv.reader(file)
    return header, [row[0] for row in rows], np.array([row[1:] for row in rows], dtype=float)


def stacked_regression(y, X, q):
    """Coefficients and standard errors from the dense textbook form."""
    periods, width = X.shape
    observed = np.kron(np.eye(periods), np.ones(width)) * X.ravel()
    design = np.vstack([observed, np.kron(np.diff(np.eye(periods), axis=0), np.diag(np.power(q, -0.5)))])
    coef, [squares], *_ = np.linalg.lstsq(design, np.r_[y, np.zeros(len(design) - periods)])
    se = np.sqrt(np.diag(np.linalg.inv(design.T @ design)) * squares / (periods - width))
    return np.hstack([coef.reshape(X.shape), se.reshape(X.shape)])


def test_the_csv_holds_times_then_coefficients_then_standard_errors(capsys):
    assert new("--y y --x LÖHNE --const --lags 1 --q 0.01,0.5,0.1 --out out.csv") == 0
    header, times, values = results()
    assert header[0] == "Quartal"
    assert header[2:4] + header[5:] == ["Löhne", "Y lag 1", "Löhne se", "Y lag 1 se"]
    assert times == QUARTERS[1:]
    regressors = np.column_stack([np.ones(PERIODS - 1), X[1:], Y[:-1]])
    np.testing.assert_allclose(values, stacked_regression(Y[1:], regressors, [0.01, 0.5, 0.1]), atol=1e-10)
    printed = capsys.readouterr().out
    for words in (
        "Read 40 rows",
        "1990Q1 to 1999Q4",
        "newest first",
        "Quelle: wir",
        "likelihood",
        "Wrote out.csv",
    ):
        assert words in printed


def test_without_regressors_the_model_is_a_drifting_level():
    assert new("--y 2 --q 0.2 --out out.csv") == 0
    np.testing.assert_allclose(results()[2], stacked_regression(Y, np.ones((PERIODS, 1)), [0.2]), atol=1e-10)


def test_q_is_estimated_by_default():
    assert new("--y y --x löhne --out out.csv") == 0
    fit = tvp_engine.fit(Y, X[:, None])
    expected = stacked_regression(Y, X[:, None], np.ravel(fit.q) / fit.r)
    np.testing.assert_allclose(results()[2], expected, atol=1e-6)


def test_the_printed_q_repeats_the_fit(capsys):
    assert new("--y y --x löhne --const --out out.csv") == 0
    estimated = results()[2][:, :2]
    q = capsys.readouterr().out.partition("This fit is --q")[2].split()[0]
    assert new(f"--y y --x löhne --const --q {q} --out out.csv --force") == 0
    np.testing.assert_allclose(results()[2][:, :2], estimated, atol=1e-5)


@pytest.mark.parametrize("estimator", ["ML1", "mue", "fgls"])
def test_each_estimator_finds_the_rising_slope(estimator):
    assert new(f"--y y --x löhne --const --q {estimator} --out out.csv") == 0
    assert np.corrcoef(results()[2][:, 1], np.arange(PERIODS))[0, 1] > 0.9


def test_names_stay_text_in_the_csv(data):
    data.write_text(data.read_text("cp1252").replace("Quartal;Y;Löhne", "@when;Y;=1+1"))
    assert new("--y y --x 3 --q 1 --out out.csv") == 0
    assert results()[0] == ["'@when", "'=1+1", "'=1+1 se"]


def test_the_workbook_holds_the_data_and_the_same_estimates():
    assert new("--y y --x löhne --const --q 0.1") == 0
    book = openpyxl.load_workbook("data-tvp.xlsx", data_only=True)
    columns = [
        [cell for cell in column if isinstance(cell, int | float)]
        for sheet in book
        for column in sheet.iter_cols(values_only=True)
    ]
    expected = stacked_regression(Y, np.column_stack([np.ones(PERIODS), X]), [0.1, 0.1])
    for wanted in (Y, X, *expected.T[:2]):
        assert any(len(column) == PERIODS and np.allclose(column, wanted, atol=1e-10) for column in columns)


def test_every_option_has_the_flag_that_a_cure_names(capsys):
    with pytest.raises(SystemExit):
        new("--help")
    listed = capsys.readouterr().out.replace(",", " ").split()
    assert [name for name in OPTIONS if cure(**{name: True}).worded("command") not in listed] == [
        "weights",
        "G",
    ]


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("--errors ar(1) --burn 3", {"errors": "ar(1)", "burn": 3}),
        ("--structure constant,smooth rw", {"structure": ["constant", "smooth", "rw"]}),
        ("--phi 1 0.9,0.8 --r 0.2", {"phi": [1, 0.9, 0.8], "r": 0.2}),
        ("--season 4 --season-q 0 --structure smooth", {"season": 4, "season_q": 0, "structure": "smooth"}),
    ],
)
def test_options_reach_the_csv_and_the_workbook(capsys, flags, options):
    words = f"--y y --x löhne --const --lags 1 --q 0.1 {flags}"
    assert new(f"{words} --out out.csv") == new(words) == 0
    [model] = {line for line in capsys.readouterr().out.splitlines() if line.startswith("Model:")}
    assert {word for word in flags.split() if word.startswith("--")} <= set(model.split())
    expected = tvp_engine.smooth(Y, X[:, None], q=0.1, const=True, ylags=1, **options).coef[1:, :3]
    np.testing.assert_allclose(results()[2][:, :3], expected, atol=1e-7)
    values = saved_values(Path("data-tvp.xlsx").read_bytes())
    assert column_under(values["Paths"], "Paths, with bands", 4) == pytest.approx(expected[:, 1], abs=1e-7)
    assert not notice(values["Summary"])


@pytest.mark.parametrize(
    ("flags", "advised"),
    [
        ("--y core_pce --x unemployment --growth core_pce", "--const"),
        (
            "--y core_pce --x unemployment --growth core_pce --const --lags 1 --drifting const",
            "--drifting none",
        ),
        ("--y pce --growth --const --lags 1 --drifting const --structure rw", "no --structure"),
        ("--y real_gdp --log", "--errors"),
    ],
)
def test_each_printed_cure_is_a_command_that_runs_and_changes_the_result(capsys, monkeypatch, flags, advised):
    found = []

    def remembering(data):
        found.append(estimate(data))
        return found[-1]

    monkeypatch.setattr("workbook_templates.cli.new.estimate", remembering)
    command = ["new", str(US_QUARTERLY), "--from", "1970", "--to", "1994", "--out", "out.csv", "--force"]
    assert main([*command, *flags.split()]) == 0
    printed, before = " ".join(capsys.readouterr().out.split()), results()
    cures = {each.worded("command") for finding in found[0].findings for each in finding.cures}
    assert any(advised in each for each in cures), cures
    for text in sorted(cures):
        assert text in printed
        kept = flags
        for dropped in re.findall(r"no (--[\w-]+)", text):
            kept = re.sub(rf"{dropped}( [^-]\S*)*", "", kept)
        added = shlex.split(re.sub(r"no --[\w-]+| with", "", text))
        assert main([*command, *kept.split(), *added]) == 0, text
        assert not np.array_equal(results()[2], before[2]), text


def test_slow_mixing_is_told_once():
    data = OwnData("t", QUARTERS, "y", Y.tolist(), [], [[]] * PERIODS, True, "bayes", "", [])
    found = estimate(data)
    slow = warning("poor_mixing", "The simulation mixed slowly: 90 effective draws.")
    for findings in ((), (slow,)):
        text = as_text(data, found._replace(findings=findings))
        assert text.count("effective draws") == 1 and "converged" not in text


def test_no_fit_writes_every_period_as_it_was_read(data, capsys):
    data.write_text(data.read_text("cp1252").replace("Löhne", "=1+1"))
    words = "--y y --x 3 --diff y --lags 39 --no-fit"
    assert new(words) == 0
    with open("data-data.csv", newline="") as file:
        header, *rows = csv.reader(file)
    assert header[:5] == ["Quartal", "Y", "'=1+1", "change in Y", "change in Y lag 1"]
    assert [[row[0], float(row[1]), float(row[2])] for row in rows] == [
        *map(list, zip(QUARTERS, Y, X, strict=True))
    ]
    assert [rows[0][3], float(rows[1][3])] == ["", Y[1] - Y[0]]
    assert new(words) == new(f"{words} --force --out data.csv") == 1


def test_a_lite_workbook_carries_its_code(capsys):
    assert new("--y y --x löhne --q 0.1 --lite") == 0
    with zipfile.ZipFile("data-tvp.xlsx") as book:
        assert any(name.startswith("xl/webextensions/") for name in book.namelist())
    assert "Lite" in capsys.readouterr().out


def test_no_file_is_replaced_unasked(data, tmp_path, capsys):
    before = data.read_bytes()
    (tmp_path / "out.csv").write_text("mine")
    (tmp_path / "link.csv").hardlink_to(data)
    assert new("--y y --q 1 --out out.csv") == 1
    assert "--force" in capsys.readouterr().err
    assert new("--y nothing --q 1 --out out.csv --force") == 1
    assert (tmp_path / "out.csv").read_text() == "mine"
    for name in ("data.csv", "link.csv"):
        assert new("--y y --q 1 --force --out", name) == 1
        assert "never replaced" in capsys.readouterr().err
    assert data.read_bytes() == before
    assert new("--y y --q 1 --out out.csv --force") == 0
    assert results()[1] == QUARTERS


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("--y y --out out.xls", ".xlsx or .csv"),
        ("--y y --lite --out out.csv", "--lite makes a workbook"),
        ("--y y --x 3 --q 1,2", "--q has 2 numbers"),
        ("--y y --month-end", "cannot be made monthly"),
        ("--y y --month-end --frequency annual", "one or the other"),
        ("--y y --sample last", "needs --frequency"),
        ("--y y --encoding klingon", "unknown"),
        ("--y y --no-fit --out out.xlsx", "--no-fit writes a .csv"),
        ("--y y --jumps", "Add --q bayes"),
        ("--y y --weights löhne", "Use it in a formula"),
        ("--y y --season four", "--season: give a number"),
        ("--y y --phi 0,09", "write 0.09"),
        ("--y y --q 1 --structure smoth", "smooth"),
    ],
)
def test_a_refusal_names_its_cause_and_writes_nothing(tmp_path, capsys, words, cause):
    assert new(words) == 1
    assert cause in capsys.readouterr().err
    assert [path.name for path in tmp_path.iterdir()] == ["data.csv"]


@pytest.mark.parametrize("out", ["out.csv", "out.xlsx"])
def test_the_engines_refusal_reaches_the_user(data, capsys, out):
    data.write_text("y,a,b\n" + "".join(f"{y},{x},{2 * x}\n" for y, x in zip(Y, X, strict=True)))
    assert new("--y y --x a b --q 1 --out", out) == 1
    assert '"a" and "b" are collinear' in capsys.readouterr().err


@pytest.mark.parametrize(
    "words", ["--q=-1", "--q nan", "--q 0,05", "--q best", "--lags=-1", "--rows 5", "--where a"]
)
def test_a_bad_value_names_its_flag(capsys, words):
    with pytest.raises(SystemExit):
        new(f"--y y {words}")
    assert f"argument {words.replace('=', ' ').split()[0]}" in capsys.readouterr().err


def test_only_a_long_step_shows_progress(capsys):
    with progress("Quick", patience=600):
        pass
    assert capsys.readouterr().err == ""
    shown = ""
    with progress("Slow", patience=0.001):
        for _ in range(3000):
            if shown := capsys.readouterr().err:
                break
            time.sleep(0.01)
    assert shown.startswith("Slow ...")
