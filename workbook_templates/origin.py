"""What a built template comes from: the code and data, and the machine that calculated it.

A sampler takes another path where the last digit is rounded otherwise, so the size of a difference cannot
tell another machine from another engine. This record can.
"""

import ast
import hashlib
import platform
from importlib import metadata
from pathlib import Path

import scipy.linalg  # noqa: F401 (it loads a BLAS of its own)
from numpy._core._multiarray_umath import __cpu_features__
from threadpoolctl import threadpool_info

from addin.lite.fingerprints import essence
from tvp_engine.kernels.compiled import HAVE_NUMBA
from workbook_templates.catalog import BUILT

RECORD = BUILT / "origin.json"
_PACKAGES = ("tvp_engine", "addin", "workbook_templates")
_NO_PART_IN_TEMPLATES = (
    *(f"addin/{host}/" for host in ("excel", "calc", "lite")),
    *(f"workbook_templates/{folder}/" for folder in ("cli", "lite", "selftest")),
)


def digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:16]


def sources(root: Path = BUILT.parents[1]) -> str:
    """A hash of the code and data, in which comments, layout and line ends do not count."""
    found = {}
    for path in (path for package in _PACKAGES for path in (root / package).rglob("*")):
        name = path.relative_to(root).as_posix()
        if path.suffix in (".py", ".csv") and not name.startswith(_NO_PART_IN_TEMPLATES):
            text = path.read_text("utf-8")
            found[name] = essence(ast.parse(text)) if path.suffix == ".py" else text
    return digest(ascii(sorted(found.items())).encode())


def machine() -> str:
    """A hash of all else that decides how a number is rounded."""
    libraries = [metadata.version(name) for name in ("numpy", "scipy")]
    if HAVE_NUMBA:
        from llvmlite.binding import get_host_cpu_name

        libraries += [metadata.version("numba"), get_host_cpu_name()]
    blas = sorted({str(pool.get("architecture")) for pool in threadpool_info() if pool["user_api"] == "blas"})
    system = [platform.system(), platform.libc_ver(), platform.python_version(), __cpu_features__]
    return digest(ascii([system, libraries, blas]).encode())
