import functools

import pytest
from pyopenvba.apps.excel import Range, Worksheet
from pyopenvba.interpreter import _runtime

from tests.support.excel_model import behave_as_excel
from tests.support.excel_vba import Desk, Recorder
from tests.support.xlwings_com import windows_xlwings

_parsed_once = functools.cache(_runtime.parse_module)


@pytest.fixture(autouse=True)
def parse_each_module_once(monkeypatch):
    monkeypatch.setattr(_runtime, "parse_module", _parsed_once)


@pytest.fixture(scope="module")
def server():
    with windows_xlwings() as found:
        yield found


@pytest.fixture
def meter(monkeypatch):
    return behave_as_excel(monkeypatch)


@pytest.fixture
def desk(server, meter):
    return Desk(server)


@pytest.fixture
def entered(meter, monkeypatch):
    """Every assignment to a range, as address, property and text."""
    log, assign = [], Range.vba_set

    def noted(self, name, value, *args, **named):
        assign(self, name, value, *args, **named)
        log.append((self.vba_get("Address", [False, False]), name, value))

    monkeypatch.setattr(Range, "vba_set", noted)
    return log


@pytest.fixture
def charts(meter, monkeypatch):
    log, own = [], Worksheet.vba_get

    def get(self, name, *args):
        return Recorder(log) if name == "ChartObjects" else own(self, name, *args)

    monkeypatch.setattr(Worksheet, "vba_get", get)
    return lambda member: [value for path, value in log if path.endswith(member)]
