"""Builds the templates from their descriptions. `python -m workbook_templates.rebuild` renews the copies."""

from collections.abc import Callable

from addin.files import write_file
from workbook_templates.books import var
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
    "Blank": describe_blank,
}


def main() -> None:
    for stem, describe in DESCRIPTIONS.items():
        write_file(BUILT / f"{stem}.xlsx", save(describe()), overwrite=True)
        print(f"Wrote {BUILT / stem}.xlsx")


if __name__ == "__main__":
    main()
