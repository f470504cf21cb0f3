"""The formulas of the sheet that Excel's ribbon inserts, calculated in Calc, where nothing spills."""

import numpy as np
import pytest
import xlsxwriter

from addin.excel.sheets import regression_steps
from addin.functions import FUNCTIONS

noise, x = np.random.default_rng(2).standard_normal((2, 60))


def write_sheet(path, cells):
    with xlsxwriter.Workbook(path) as workbook:
        sheet, data = workbook.add_worksheet(), workbook.add_worksheet("Data")
        for row, values in enumerate(cells):
            data.write_row(row, 0, values)
        for kind, *parts in regression_steps(cells, "Data", 1, 1, "General"):
            if kind == "formula":
                assert len(parts[1]) <= 255 - 3 * 29  # FormulaArray's limit, with the longest name of a sheet
                sheet.write_array_formula(*parts)
            elif kind in ("text", "cell"):
                sheet.write(*parts)


@pytest.mark.parametrize("regressors", [1, 0])
def test_the_red_cell_holds_the_warnings_of_the_model_that_is_charted(calc, tmp_path, regressors):
    y = 1 + regressors * x + noise * np.where(np.arange(60) == 30, 40, 1)
    cells = [row[: 2 + regressors] for row in [["year", "y", "x"], *np.c_[1950:2010, y, x].tolist()]]
    time, y, X = ([row[start:stop] for row in cells] for start, stop in ((0, 1), (1, 2), (2, 3)))
    data, options = (y, X if regressors else None), ["time", time, "const", True]
    write_sheet(tmp_path / "book.xlsx", cells)
    with calc.open(tmp_path / "book.xlsx") as book:
        for q, lags in (("bayes", None), ("ml", None), (None, 1.0)):
            book.set("B4", [[q], [lags]])
            model = (*data, q or "ml", *options, "ylags", lags)
            warnings = [row[0] for row in FUNCTIONS["TVP_REPORT"](*model, "output", "warnings")]
            shown = [warnings, [""]] if q == "bayes" else [["Warnings"], ["\n\n".join(warnings)]]
            assert book.read("K9:K10") == shown  # "bayes" has dealt with the outlier
            paths = FUNCTIONS["TVP_REPORT"](*model, "output", "paths")
            assert FUNCTIONS["TVP_SMOOTH"](*model, "output", "bands")[0] == paths[0]
            if not lags:
                assert ("1980" in book.value("K10")) == (q == "ml")
                assert book.value("N40") == pytest.approx(paths[30][1])
        book.set("B4", [[0], [None]])
        book.set("Data!B32", 1.0)
        assert book.value("K9").startswith("No warnings") and book.value("K10") == ""
        book.set("B4", -1)
        assert book.value("K9") == "No result" and "q" in book.value("K10")
