"""Small data files for the tests of `tvp new`."""

import argparse
import io
import re
import shlex

import openpyxl
import pytest

from tvp_engine.errors import InputError
from workbook_templates.cli import new
from workbook_templates.reading import Request, read_data

Y = [1.5, -2.25, 1234.5, 4.0, 5.75, 6.5]
QUARTERS = ["1990Q1", "1990Q2", "1990Q3", "1990Q4", "1991Q1", "1991Q2"]


def lines(times=QUARTERS, values=Y, header="date,y", separator=","):
    rows = [f"{time}{separator}{value}" for time, value in zip(times, values, strict=False)]
    return "\n".join([header, *rows]) + "\n"


def read(folder, content, y="y", **options):
    path = folder / "data"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_data(path, Request(y, **options))


def said(data):
    return "\n".join(data.notes)


def xlsx_of(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(content := io.BytesIO())
    return content.getvalue()


class Files:
    """Files in a folder, read as `tvp new` reads them. Rows are saved as CSV, with quotes."""

    def __init__(self, folder, content=None, **named):
        self.paths = [folder / f"{name}.csv" for name in named or ["data"]]
        for path, each in zip(self.paths, named.values() or [content], strict=True):
            if isinstance(each, list):
                each = "".join(",".join(f'"{cell}"' for cell in row) + "\n" for row in each)
            path.write_bytes(each if isinstance(each, bytes) else each.encode())

    @classmethod
    def at(cls, *paths):
        files = cls.__new__(cls)
        files.paths = paths
        return files

    def read(self, words):
        new.add_arguments(parser := argparse.ArgumentParser())
        arguments = parser.parse_args([*map(str, self.paths), *shlex.split(words)])
        return read_data(arguments.files, new.request_of(arguments))

    def refusal(self, words):
        with pytest.raises(InputError) as refused:
            self.read(words)
        return str(refused.value)

    def followed(self, words):
        """The data after each piece of a refusal's advice in turn is added to the command."""
        return [self.read(f"{words} {flags}") for flags in advice(self.refusal(words))]


def advice(message):
    """The runs of flags with their values that a message offers."""
    flag = r"""(?:--month-end|--carry(?=\.)|--[a-z-]+ (?:"[^"]*"|'[^']*'|[^\s,;]*[^\s,;.]))"""
    return re.findall(rf"(?:^  |[Aa]dd |as in |give |or )({flag}(?: {flag})*)", message, re.MULTILINE)
