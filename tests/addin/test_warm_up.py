import pytest

from addin.cells import VALUE
from addin.functions import FUNCTIONS
from addin.warm_up import warm_up


def test_warming_up_reports_a_function_that_fails(monkeypatch):
    warm_up()
    monkeypatch.setitem(FUNCTIONS, "TVP_GAIN", lambda *cells: [[VALUE, "no kernels"]])
    with pytest.raises(OSError, match="no kernels"):
        warm_up()
