import functools

import pytest

from tests.support.workbooks import saved_values
from workbook_templates.catalog import TEMPLATES


@pytest.fixture(scope="session")
def saved():
    """The saved values of a built template, by its name."""
    return functools.cache(lambda stem: saved_values(TEMPLATES[stem]()))


@pytest.fixture
def opened(recalculating_calc, tmp_path):
    """Opens a copy of a template, by its name, or of a workbook's bytes."""

    def open_copy(workbook):
        path = tmp_path / "copy.xlsx"
        path.write_bytes(TEMPLATES[workbook]() if isinstance(workbook, str) else workbook)
        return recalculating_calc.open(path)

    return open_copy
