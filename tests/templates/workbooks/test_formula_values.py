"""The evaluator behind the saved values. Calc checks it on the templates; these are its corners."""

import pytest

from addin.cells import NA, VALUE
from workbook_templates.xlsx.book import Book, Sheet
from workbook_templates.xlsx.evaluation import Values


@pytest.fixture
def book():
    sheet = Sheet("My data")
    sheet.fill(sheet.area(0, 0), [[1], [None], ["text"], [4]])
    return Book("", {sheet.name: sheet}, {"column": str(sheet.area(0, 0, 4))})


@pytest.mark.parametrize(
    ("formula", "value"),
    [
        ("-2^2", 4), ("1-2-3", -4), ("2+3*4&1", "141"), ('"a""b"="A""B"', True), ('"1">5', True),
        ("SUM(column)", 5), ("COUNTA(column)", 3), ('INDEX(column,2)=""', True), ("INDEX(column,2)=0", True),
        ("SUM(column*2)", VALUE), ("SUM(IFERROR(column*2,0))", 10), ("1/0", VALUE), ("NA()+1", NA),
        ('MATCH("TEXT",column,0)', 3), ("MATCH(7,column,0)", NA), ("CHOOSE(2,1/0,5)", 5),
        ("DATE(2000,14,1)", 36923), ("EDATE(36556,1)", 36585), ("FIXED(0.125,2)", "0.13"),
        ("TVP_SMOOTH(INDEX(column,1),,0,\"r\",1)", 1),
    ],
)  # fmt: skip
def test_value(book, formula, value):
    assert Values(book).formula(formula) == value


def test_a_result_is_never_cut_to_its_range(book):
    area = book.sheets["My data"].array(book.sheets["My data"].area(0, 1, 3), "column")
    with pytest.raises(AssertionError, match="needs"):
        Values(book).of(area)


@pytest.mark.parametrize("formula", ["1+", "SUM(1", "1 2", "A1:B2"])
def test_what_it_cannot_read_is_refused(book, formula):
    with pytest.raises(SyntaxError):
        Values(book).formula(formula)
