"""Builds the templates from their descriptions. `python -m workbook_templates.rebuild` renews the copies."""

import json
from collections.abc import Callable

from addin.files import write_file
from tvp_engine.support.threads import one_thread
from workbook_templates import origin
from workbook_templates.books import models, var
from workbook_templates.books.own_data import describe_blank
from workbook_templates.books.papers import ito, oya, pollock, sant, sarris
from workbook_templates.books.recipes import workbook as recipes
from workbook_templates.catalog import BUILT
from workbook_templates.xlsx.book import Book
from workbook_templates.xlsx.saving import save

DESCRIPTIONS: dict[str, Callable[[], Book]] = {
    "Recipes": recipes.describe,
    "Oya": oya.describe,
    "Ito": ito.describe,
    "Sarris": sarris.describe,
    "Sant": sant.describe,
    "Pollock": pollock.describe,
    "VAR": var.describe,
    "Models": models.describe,
    "Blank": describe_blank,
}


def main() -> None:
    sources, copies = origin.sources(), {}
    for stem, describe in DESCRIPTIONS.items():
        with one_thread():  # as in the tests and the hosts: more threads may round otherwise
            content = save(describe())
        write_file(BUILT / f"{stem}.xlsx", content, overwrite=True)
        copies[stem] = origin.digest(content)
        print(f"Wrote {BUILT / stem}.xlsx")
    record = {"sources": sources, "machine": origin.machine(), "copies": copies}
    write_file(origin.RECORD, f"{json.dumps(record, indent=1)}\n".encode(), overwrite=True)
    print(f"Wrote {origin.RECORD}")


if __name__ == "__main__":
    main()
