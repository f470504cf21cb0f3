"""Every file that we build for Excel, against the schemas of Microsoft's Open XML SDK."""

import functools
import io
import re
import zipfile
from pathlib import Path

import pytest
from openxml_audit import FileFormat, OpenXmlValidator

import workbook_templates
from addin.excel.standalone import vba_project
from addin.excel.xlam import RIBBON_PART, build_addin
from workbook_templates.catalog import BUILT, TEMPLATES
from workbook_templates.cli import main
from workbook_templates.lite import lite_workbook
from workbook_templates.rebuild import DESCRIPTIONS
from workbook_templates.selftest.workbook import build_self_test
from workbook_templates.xlsx.saving import save

FILES = {
    "tvp-excel.xlam": lambda: build_addin(TEMPLATES),
    "Self-test.xlsx": build_self_test,
    "Oya.xlsm": lambda: save(DESCRIPTIONS["Oya"](), vba_project()),
    "Oya for Lite.xlsx": lambda: lite_workbook(TEMPLATES["Oya"]()),
    **{path.name: path.read_bytes for path in sorted(BUILT.parent.rglob("*.xls?"))},
}


_ALIKE = bytes.maketrans(b"123456789", b"000000000")


@functools.cache
def form_of(element):
    return re.sub(rb"\$?[A-Z]{1,3}\$?\d+|-?\d[\d.]*(?:[eE][-+]?\d+)?", b"0", element)


def without_repeats(part):
    """One of each form of cell and chart point. The others differ only in digits, and would take minutes."""
    seen = set()

    def first(element):
        form = form_of(element[0].translate(_ALIKE))
        if form in seen:
            return b""
        seen.add(form)
        return element[0]

    part = re.sub(rb"<c [^>]*/>|<c .*?</c>|<c:pt .*?</c:pt>", first, part, flags=re.DOTALL)
    return re.sub(rb"<row [^>]*></row>", first, part)


@pytest.fixture
def faults(tmp_path):
    def validate(name, content, change=lambda name, part: part):
        with zipfile.ZipFile(io.BytesIO(content)) as whole, zipfile.ZipFile(tmp_path / name, "w") as thinned:
            for part in whole.namelist():
                data = change(part, whole.read(part))
                thinned.writestr(part, without_repeats(data) if part.endswith(".xml") else data)
        return list(map(str, OpenXmlValidator(FileFormat.MICROSOFT_365).validate(tmp_path / name).errors))

    return validate


@pytest.mark.parametrize("name", FILES)
def test_a_built_file_is_valid(faults, name):
    assert faults(name, FILES[name]()) == []


def test_every_template_is_among_them():
    assert {f"{stem}.xlsx" for stem in TEMPLATES} <= set(FILES)


def test_a_workbook_from_tvp_new_is_valid(faults, tmp_path):
    data, target = Path(workbook_templates.__file__).with_name("data") / "oya.csv", tmp_path / "own.xlsx"
    assert main(["new", str(data), "--y", "2", "--x", "3", "--const", "--out", str(target)]) == 0
    assert faults("new.xlsx", target.read_bytes()) == []


@pytest.mark.parametrize(
    ("name", "part", "old", "new"),
    [
        ("tvp-excel.xlam", RIBBON_PART, b'size="large"', b'size="huge"'),
        ("tvp-excel.xlam", RIBBON_PART, b"<tabs>", b"<tabs><button/>"),
        ("Self-test.xlsx", "xl/worksheets/sheet2.xml", b'<c r="B20"', b'<c r="B20" t="number"'),
        ("Self-test.xlsx", "xl/worksheets/sheet1.xml", b"<sheetData>", b"<pageMargins/><sheetData>"),
    ],
)
def test_the_validator_does_find_faults(faults, name, part, old, new):
    assert faults(name, FILES[name](), lambda each, data: data.replace(old, new) if each == part else data)
