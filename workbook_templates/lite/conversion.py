"""From a saved workbook to the form in which xlwings Lite saves one.

That form is not documented. This follows workbooks that Lite has saved, and [MS-OWEXML] for the parts.
"""

import functools
import json
import re
from pathlib import Path
from xml.sax.saxutils import escape

from addin.functions import FUNCTIONS
from workbook_templates.lite.check_sheet import add_check_sheet
from workbook_templates.lite.package import OFFICE_RELATIONSHIPS, Package
from workbook_templates.xlsx.notices import NO_ADD_IN
from workbook_templates.xlsx.read_me import ADD_IN_ADVICE

# For users with no Python to download: a workbook, and the code to paste if Lite does not find it there.
BUILT_BLANK, BUILT_MAIN = Path(__file__).with_name("Blank.xlsx"), Path(__file__).with_name("main.txt")
LITE_NEXT_STEP = "To recalculate, add xlwings Lite to Excel and trust the workbook: see its sheet Lite."
PREFIX = "_xldudf_"
MOST_SETTINGS = 1_000_000  # characters: the lowest limit that Office puts on an add-in's settings in a file
# Versions that Lite has saved together. It keeps running a workbook on the ones that it was saved with.
_SETTINGS = {
    "pyodideVersion": "0.27.5",
    "addinVersion": "1.0.0.0-35",
    "requirements.txt": "xlwings==0.33.20\npython-dotenv==1.1.0\npyodide-http\nblack\nnumpy\nscipy\n",
}
_WORDING = {
    NO_ADD_IN: "The formulas need xlwings Lite: see the sheet Lite. Do not save until they calculate.",
    ADD_IN_ADVICE: "The saved results show without it. To recalculate them, follow the sheet Lite.",
}

_SCHEMAS = "http://schemas.microsoft.com/office"
_TASK_PANES = "xl/webextensions/taskpanes.xml"
_EXTENSION = "xl/webextensions/webextension1.xml"
_STORE = 'id="wa200008175" version="1.0.0.0" storeType="OMEX"'
_NAMES = "|".join(FUNCTIONS)
_CALL_OR_TEXT = re.compile(rf'"[^"]*"|(?<![\w.])({_NAMES})\(')
_FORMULA = re.compile(rf"(<f(?: [^>]*)?>)([^<]*?(?:{_NAMES})[^<]*)")
_CALLING_CELL = re.compile(rf'<c r="(\w+)"[^>]*><f(?: [^>]*)?>[^<]*{PREFIX}')


def lite_workbook(content: bytes) -> bytes:
    """`content` is an .xlsx file from `kit.saving.save`. Its cells and saved results stay as they are."""
    package = Package(content)
    for name, text in package.parts.items():
        for ours, lites in _WORDING.items():
            text = text.replace(escape(ours), escape(lites))
        package.parts[name] = text
    calls = []
    for sheet, part in package.sheets().items():
        package.parts[part] = _renamed(package.parts[part])
        calls += [f"'{sheet}'!{cell}" for cell in _CALLING_CELL.findall(package.parts[part])]
    part = add_check_sheet(package, calls)
    package.parts[part] = _renamed(package.parts[part])
    _add_extension(package)
    return package.saved()


def main_py() -> bytes:
    """The built copy, since building takes seconds. git may have changed its line ends."""
    return BUILT_MAIN.read_text("ascii").encode()


def _renamed(sheet: str) -> str:
    def call(found: re.Match[str]) -> str:
        return PREFIX + found[0] if found[1] else found[0]

    return _FORMULA.sub(lambda formula: formula[1] + _CALL_OR_TEXT.sub(call, formula[2]), sheet)


def _add_extension(package: Package) -> None:
    # A visible pane makes Excel offer the add-in to a user who lacks it.
    panes = (
        f'<wetp:taskpanes xmlns:wetp="{_SCHEMAS}/webextensions/taskpanes/2010/11">'
        '<wetp:taskpane dockstate="right" visibility="1" width="350" row="0">'
        f'<wetp:webextensionref xmlns:r="{OFFICE_RELATIONSHIPS}" r:id="rId1"/>'
        "</wetp:taskpane></wetp:taskpanes>"
    )
    for part, text, kind, owner in (
        (_TASK_PANES, panes, "webextensiontaskpanes", ""),
        (_EXTENSION, _extension(), "webextension", _TASK_PANES),
    ):
        relationship = f"{_SCHEMAS}/2011/relationships/{kind}"
        package.add(part, text, f"application/vnd.ms-office.{kind}+xml", owner, relationship)


@functools.cache
def _extension() -> str:
    settings = {name: json.dumps(text) for name, text in {"main.py": main_py().decode(), **_SETTINGS}.items()}
    if sum(map(len, settings.values())) > MOST_SETTINGS:
        raise ValueError("The engine has outgrown the room that Office gives an add-in in a workbook.")
    properties = "".join(
        f'<we:property name="{name}" value="{escape(text, {chr(34): "&quot;"})}"/>'
        for name, text in settings.items()
    )
    names = "".join(f"<we:customFunctionIds>{PREFIX}{name}</we:customFunctionIds>" for name in FUNCTIONS)
    return (
        f'<we:webextension xmlns:we="{_SCHEMAS}/webextensions/webextension/2010/11" '
        'xmlns:a="http://schemas.openxmlformats.org/drawingml/2006/main" '
        'id="{6B1F0C52-93D4-4A7E-8C35-2E7D41A9F0B6}">'
        f'<we:reference {_STORE} store="en-US"/>'
        f'<we:alternateReferences><we:reference {_STORE} store="wa200008175"/></we:alternateReferences>'
        f"<we:properties>{properties}</we:properties><we:bindings/><we:snapshot/><we:extLst>"
        '<a:ext uri="{D87F86FE-615C-45B5-9D79-34F1136793EB}"><we:containsCustomFunctions/></a:ext>'
        '<a:ext uri="{7C84B067-C214-45C3-A712-C9D94CD141B2}">'
        f"<we:customFunctionIdList>{names}</we:customFunctionIdList></a:ext></we:extLst></we:webextension>"
    )
