import io

import openpyxl
import pytest

from addin.functions import FUNCTIONS
from tests.support.self_test_oracle import computed_values
from workbook_templates.selftest.checks import CHECKS
from workbook_templates.selftest.workbook import (
    FIRST_ROW,
    SHEET,
    VERDICT_CELL,
    build_self_test,
    expected_values,
)


@pytest.fixture
def path(tmp_path):
    path = tmp_path / "self-test.xlsx"
    path.write_bytes(build_self_test())
    return path


def failures(book):
    rows = book.sheet(SHEET)[FIRST_ROW - 1 :][: len(CHECKS)]
    return {f"{row[0]}: {row[1]}": row[2:4] for row in rows if row[5] != "pass"}


def test_every_function_has_a_check():
    assert {check.function for check in CHECKS} == set(FUNCTIONS)
    assert all(f"{check.function}(" in check.formula for check in CHECKS)


def test_the_stored_values_are_current():
    assert sorted(expected_values()) == sorted(check.key for check in CHECKS)
    assert expected_values() == pytest.approx(computed_values(), rel=0, abs=1e-9)


def test_no_verdict_is_saved():
    assert build_self_test() == build_self_test()
    sheet = openpyxl.load_workbook(io.BytesIO(build_self_test()), data_only=True)[SHEET]
    cells = [VERDICT_CELL, *(f"{column}{FIRST_ROW + row}" for column in "CF" for row in range(len(CHECKS)))]
    assert {sheet[cell].value for cell in cells} == {"not run"}


def test_it_passes_in_calc_as_soon_as_it_opens(calc, path):
    with calc.open(path) as book:
        assert failures(book) == {}
        assert book.value(VERDICT_CELL).startswith("PASS")


def test_a_slightly_wrong_number_fails(calc, path):
    with calc.open(path) as book:
        book.set(f"D{FIRST_ROW}", book.value(f"D{FIRST_ROW}") + 1e-7)
        assert list(failures(book)) == [CHECKS[0].key]
        assert book.value(VERDICT_CELL).startswith("FAIL: 1 of")


def test_a_blank_taken_for_zero_would_fail(calc, path):
    with calc.open(path) as book:
        book.set("no_value", 0)
        assert list(failures(book)) == ["TVP_SMOOTH: a blank q is estimated, not 0"]


def test_nothing_passes_without_the_add_in(calc_without_add_in, path):
    with calc_without_add_in.open(path) as book:
        for _ in ("as saved", "recalculated"):
            assert len(failures(book)) == len(CHECKS)
            assert "PASS" not in book.value(VERDICT_CELL)
            book.recalculate()
        assert book.value(VERDICT_CELL).startswith("FAIL")
