"""What a workbook file holds, to compare with what a spreadsheet shows."""

import io
import re
import zipfile
from dataclasses import dataclass, field
from xml.etree import ElementTree

from xlsxwriter.utility import xl_cell_to_rowcol

from addin.excel.rebinding import rebound

Place = tuple[int, int]  # row and column, from 0


@dataclass
class SavedSheet:
    numbers: dict[Place, float] = field(default_factory=dict)
    typed: list[Place] = field(default_factory=list)  # the numbers that no formula gives
    ours: list[Place] = field(default_factory=list)  # the numbers that a formula of ours gives


def saved_sheets(content: bytes) -> dict[str, SavedSheet]:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        links = ElementTree.fromstring(package.read("xl/_rels/workbook.xml.rels"))
        parts = {link.attrib["Id"]: f"xl/{link.attrib['Target']}" for link in links}
        return {
            sheet.attrib["name"]: _sheet(package.read(parts[link]))
            for sheet in ElementTree.fromstring(package.read("xl/workbook.xml")).iterfind(".//{*}sheet")
            for key, link in sheet.attrib.items()
            if key.endswith("}id")
        }


def chart_count(content: bytes) -> int:
    with zipfile.ZipFile(io.BytesIO(content)) as package:
        return sum(bool(re.fullmatch(r"xl/charts/chart\d+\.xml", name)) for name in package.namelist())


def _sheet(part: bytes) -> SavedSheet:
    sheet = SavedSheet()
    is_ours: dict[Place, bool] = {}  # for every cell that a formula fills
    for cell in ElementTree.fromstring(part).iterfind(".//{*}c"):
        place = xl_cell_to_rowcol(cell.attrib["r"])
        if (formula := cell.find("{*}f")) is not None:
            bottom, right = xl_cell_to_rowcol(formula.get("ref", cell.attrib["r"]).rpartition(":")[2])
            block = (
                (row, column) for row in range(place[0], bottom + 1) for column in range(place[1], right + 1)
            )
            is_ours |= dict.fromkeys(block, rebound(formula.text or "") is not None)
        if cell.get("t", "n") == "n" and (value := cell.findtext("{*}v")):
            sheet.numbers[place] = float(value)
            if place not in is_ours:
                sheet.typed.append(place)
            elif is_ours[place]:
                sheet.ours.append(place)
    return sheet
