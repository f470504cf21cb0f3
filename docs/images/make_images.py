"""Renews the pictures in this folder: `python docs/images/make_images.py`. Needs LibreOffice and poppler."""

import subprocess
import tempfile
from pathlib import Path

from addin.calc.office import find_libreoffice, profile_arguments
from workbook_templates.books.own_data import build_own_workbook
from workbook_templates.books.papers.sources import us_macro
from workbook_templates.catalog import TEMPLATES
from workbook_templates.dataset import OwnData

DOTS_PER_INCH = "130"


def own_workbook() -> bytes:
    (time_name, y_name, *x_names), *rows = us_macro("inflation", "unemployment", "GDP growth")
    times, y, X = [row[0] for row in rows], [row[1] for row in rows], [row[2:] for row in rows]
    return build_own_workbook(OwnData(time_name, times, y_name, y, x_names, X, True, "bayes", "us.csv", []))


def draw(name: str, workbook: bytes, number: int, height: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"{name}.xlsx")
        path.write_bytes(workbook)
        soffice = [str(find_libreoffice()), *profile_arguments(Path(folder, "profile")), "--headless"]
        subprocess.run([*soffice, "--convert-to", "pdf", "--outdir", folder, path], check=True)
        page = ["-f", str(number), "-l", str(number), "-r", DOTS_PER_INCH, "-singlefile", "-png"]
        crop = ["-x", "58", "-y", "52", "-W", "960", "-H", str(height)]
        subprocess.run(
            ["pdftoppm", *page, *crop, path.with_suffix(".pdf"), Path(__file__).with_name(name)], check=True
        )


if __name__ == "__main__":
    draw("oya", TEMPLATES["Oya"](), number=3, height=545)
    draw("own-data", own_workbook(), number=2, height=690)
