import pytest

from tests.support.calc_reference import sample


@pytest.fixture
def book(calc):
    """y in A1:A12 and X in B1:C12."""
    y, X = sample()
    with calc.new() as book:
        book.set("A1", y)
        book.set("B1", X)
        yield book
