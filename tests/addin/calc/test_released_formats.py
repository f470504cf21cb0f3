"""Files that Calc saved with the extension of each released format."""

import numpy as np
import pytest

from tests.support.calc_reference import assert_cells, dense_smooth
from tests.support.releases import FORMATS

CHECKS = {1: 28, 2: 43}


@pytest.mark.parametrize("number", FORMATS)
@pytest.mark.parametrize("suffix", [".ods", ".xlsx"])
def test_every_released_function_and_form_recalculates(calc, number, suffix, tmp_path):
    path = tmp_path / f"copy{suffix}"
    path.write_bytes((FORMATS[number] / f"saved-by-calc{suffix}").read_bytes())
    with calc.open(path) as book:
        book.recalculate()
        assert book.value("A2") == f"PASS: all {CHECKS[number]} checks agree"
        book.set("Data!A9", 20.0)
        expected = dense_smooth(np.ravel(book.read("ys")), np.array(book.read("xs")), 0.1)
        assert_cells(book.read("Data!L4:O27"), np.hstack([expected, expected]))
