"""Run by the Python of a user's installation: is the checkout's code there, nothing else, and does it run?"""

import filecmp
import runpy
import sys
from importlib import metadata
from pathlib import Path

import numpy as np

import tvp_engine
from addin.functions import TVP_SMOOTH, TVP_VERSION

PACKAGES = ("tvp_engine", "addin", "workbook_templates")
checkout, installed = Path(sys.argv[1]), Path(tvp_engine.__file__).parents[1]
assert installed.is_relative_to(sys.prefix), f"{installed} is not the installed package"


def files(root: Path) -> set[str]:
    found = (path for package in PACKAGES for path in (root / package).rglob("*") if path.is_file())
    return {path.relative_to(root).as_posix() for path in found if "__pycache__" not in path.parts}


_, different, missing = filecmp.cmpfiles(checkout, installed, files(checkout) | files(installed), False)
assert not different + missing, f"not as in the checkout: {sorted(different + missing)}"

version = runpy.run_path(str(checkout / "tvp_engine/version.py"))["__version__"]
assert TVP_VERSION() == [[version]] == [[metadata.version("tvp-excel")]]
# A local level with q = 1 minimises (0 - a)^2 + (3 - b)^2 + (b - a)^2.
np.testing.assert_allclose(TVP_SMOOTH([0.0, 3.0], None, 1.0), [[1.0], [2.0]], rtol=1e-12)
print(f"Version {version} is installed, and runs.")
