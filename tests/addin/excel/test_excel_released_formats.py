"""Add-ins, self-contained workbooks and settings of each released format keep working with today's Python."""

import dataclasses
import importlib.util
import re
import sys
import time
import zipfile
from pathlib import Path

import numpy as np
import pytest
from pyopenvba.interpreter import parse_module

from addin.excel import xlwings_source
from addin.excel.places import Places, Settings
from addin.functions import FUNCTIONS
from tests.support.excel_vba import PYTHON, Desk
from tests.support.host_calls import X_CELLS, Y_CELLS, local_level
from tests.support.releases import FORMATS

pytestmark = pytest.mark.parametrize("number", FORMATS)
COMMANDS = {1: 4, 2: 10}  # the calls of Python in each format's macros, other than of worksheet functions


def released(number, kind):
    declarations, procedures = xlwings_source.connection_code(xlwings_source.installed_vba())
    with zipfile.ZipFile(FORMATS[number] / "vba.zip") as archive:
        return {
            name.partition("/")[2]: archive.read(name)
            .decode()
            .replace("'{xlwings declarations}", declarations)
            .replace("'{xlwings procedures}", procedures)
            for name in archive.namelist()
            if name.startswith(kind)
        }


@pytest.fixture(params=["xlam", "xlsm"])
def old_desk(request, number, server, meter):
    return Desk(server, released(number, request.param))


def test_every_module_and_function_that_they_call_takes_their_arguments(number, server):
    sources = released(number, "xlam") | released(number, "xlsm")
    code = "\n".join(sources.values())
    assert importlib.util.find_spec(re.search(r"-m (\S+) \$\(CLSID\)", code)[1])
    assert xlwings_source.TESTED_VERSION == "0.37.8"  # they load the DLL that has this in its name
    for constant, module in re.findall(r'Const (PYTHON_SIDE|WAITING) As String = (".*")', code):
        code = code.replace(constant, module)
    code = code.replace('Awaited("', 'Ask("workbook_templates.cli.ribbon", "')
    commands = set(re.findall(r'Ask(?:Again)?[( ]"([\w.]+)", "(\w+)"', code))
    assert len(commands) == COMMANDS[number]
    assert all(getattr(importlib.import_module(module), name).__xlfunc__ for module, name in commands)
    udfs = importlib.import_module(re.search(r'\("([\w.]+)", functionName', code)[1])
    for wrapper in parse_module(sources["TvpFunctions.bas"]).procedures:
        names = [each["name"] for each in getattr(udfs, wrapper.name).__xlfunc__["args"]]
        assert names[: len(wrapper.params)] == [each.name for each in wrapper.params]


def test_they_bind_and_calculate(old_desk):
    old_desk.fill("A1", [[1.0], [4.0], [2.0]])
    old_desk.sheet.sheet.vba_get("Range", ["C1"]).vba_set("Formula2", "=_xludf.TVP_VERSION()")
    old_desk.excel.add_module("Sub Opened()\nBinder.Bind ActiveWorkbook\nEnd Sub", name="Opening")
    old_desk.excel.run("Opened")
    assert (old_desk.sheet.formula("C1"), old_desk.messages) == ("=TVP_VERSION()", [])
    result = old_desk.evaluate('TVP_SMOOTH(Range("A1:A3"), , 0.5)')
    np.testing.assert_allclose(np.ravel(result), local_level([1, 4, 2], 0.5), rtol=1e-12)


def test_they_get_the_result_of_a_slow_formula(number, old_desk, monkeypatch):
    """Those of format 1 cannot ask twice."""
    old_desk.evaluate("TVP_VERSION()")
    called = sys.modules["addin.excel.udfs" if number == 1 else "addin.excel.waiting"]
    slow = dataclasses.replace(FUNCTIONS["TVP_VERSION"], compute=lambda call: time.sleep(0.4) or [["late"]])
    registered = called.register(slow) if number == 1 else called.register(slow, called.begin)
    monkeypatch.setattr(called, "TVP_VERSION", registered)
    assert old_desk.evaluate("TVP_VERSION()") == [["late"]]


def test_the_old_ribbon_follows_todays_plan_of_a_sheet(number, server, meter, charts):
    desk = Desk(server, released(number, "xlam"))
    desk.fill("A1", [[*y, *x] for y, x in zip(Y_CELLS, X_CELLS, strict=True)])
    desk.click("tvpInsert")
    assert (desk.messages, len(desk.excel.sheets())) == ([], 2)
    assert charts(".Values")


def test_the_settings_are_read_by_python_and_by_the_vba(number, desk, monkeypatch):
    saved = (FORMATS[number] / "excel-settings.txt").read_bytes()
    monkeypatch.setenv("LOCALAPPDATA", "local")
    assert Places.of_user().settings == Path("local/tvp-excel/excel-settings.txt")
    assert Settings.decode(saved) == Settings(
        Path(rf"{PYTHON}\Scripts\pythonw.exe"), Path(PYTHON), number == 2
    )
    desk.settings = saved.decode("utf-16")
    assert desk.evaluate("TVP_VERSION()") == FUNCTIONS["TVP_VERSION"]()
    assert desk.starts[0].folder == f"{PYTHON}\\Scripts\\"
