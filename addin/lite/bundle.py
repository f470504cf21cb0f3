"""Write main.py: a registration for each function, then the sources and the kernels, compressed."""

import base64
import itertools
import json
import re
import textwrap
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import addin
import tvp_engine
from addin.declaration import WorksheetFunction
from addin.excel.parameters import description, parameters
from addin.functions import FUNCTIONS
from addin.lite.fingerprints import EngineSource
from tvp_engine.kernels.webassembly import PAYLOAD
from tvp_engine.version import __version__

MODULE_FILE = Path(__file__).with_name("kernels.wasm")
MANIFEST_FILE = Path(__file__).with_name("kernels.json")
_NOT_FOR_LITE = (
    r"addin/(excel/|calc/|process|running|time_limit|warm_up|sample_calls|lite/(?!calls|__init__))"
)

_HEAD = '''"""tvp-excel {version} for xlwings Lite: regressions whose coefficients drift over time.

Made by `tvp build`, under the MIT licence. Paste all of it into main.py, and add the lines numpy and
scipy to requirements.txt. Then =TVP_HELP() lists the functions.
"""

from xlwings import arg, func
'''
_TAIL = '''ARCHIVE = """
{archive}
"""

load_bundle(ARCHIVE)


def _call(*values):
    from addin.lite.calls import call

    return call(*values)
'''


def build_bundle() -> bytes:
    loader = Path(__file__).with_name("loader.py").read_text("utf-8").partition("\n")[2]
    files = sources()
    payload = f"ENTRIES = {current_entries(files)!r}\nMODULE = {_packed(MODULE_FILE.read_bytes())!r}\n"
    archive = _packed(
        json.dumps(files | {f"{PAYLOAD.replace('.', '/')}.py": payload}, sort_keys=True).encode()
    )
    parts = [
        _HEAD.format(version=__version__) + re.sub(r"  # type: ignore.*", "", loader),
        *map(_registration, FUNCTIONS.values()),
        _TAIL.format(archive="\n".join(re.findall(".{1,100}", archive))),
    ]
    return "\n\n".join(parts).encode("ascii")  # no clipboard or editor can garble it


def _packed(content: bytes) -> str:
    return base64.b64encode(zlib.compress(content, 9)).decode()


def current_entries(files: Mapping[str, str]) -> dict[str, Any]:
    """The module's entry points, less those of kernels that have changed since it was built."""
    source = EngineSource(files)
    return {
        name: built["entries"]
        for name, built in json.loads(MANIFEST_FILE.read_bytes()).items()
        if built["fingerprint"] == source.fingerprint(name)
    }


def sources() -> dict[str, str]:
    """The engine, and the parts of `addin` that belong to no other host, by path."""
    found = {}
    for package in (tvp_engine, addin):
        folder = Path(package.__path__[0])
        for path in folder.rglob("*.py"):
            name = path.relative_to(folder.parent).as_posix()
            if not re.match(_NOT_FOR_LITE, name):
                found[name] = path.read_text("utf-8")
    return found


def _registration(function: WorksheetFunction) -> str:
    listed = parameters(function)
    names = [parameter.name for parameter in listed]
    # Lite reads what is required from Python's defaults, so nothing after an optional argument can be.
    required = len(list(itertools.takewhile(lambda argument: argument.required, function.arguments)))
    declared = [*names[:required], *(f"{name}=None" for name in names[required:])]
    lines = [
        "@func",
        *(f"@arg({each.name!r}, ndim=2, err_to_str=True, doc={each.help!a})" for each in listed),
        _wrapped(f"def {function.name}({', '.join(declared)}):"),
        f"    {description(function.summary)!a}",
        _wrapped(f"    return _call({', '.join([repr(function.name), *names])})"),
    ]
    return "\n".join(lines) + "\n"


def _wrapped(line: str) -> str:
    return textwrap.fill(line, 100, subsequent_indent=" " * 8)
