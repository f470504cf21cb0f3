"""Renews the pictures in this folder: `python docs/images/make_images.py`.

It draws the built templates, so rebuild those first. It needs LibreOffice and poppler.
"""

import subprocess
import tempfile
from pathlib import Path

from addin.calc.office import find_libreoffice, profile_arguments
from workbook_templates.catalog import TEMPLATES

DOTS_PER_INCH = "130"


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
    draw("own-data", TEMPLATES["Blank"](), number=2, height=610)
