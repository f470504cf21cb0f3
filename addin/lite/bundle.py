"""Write main.py: the sources and the kernels, compressed, then a registration for each function."""

import base64
import bz2
import functools
import itertools
import json
import re
import textwrap
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import addin
import tvp_engine
from addin.declaration import WorksheetFunction
from addin.excel.parameters import description, parameters
from addin.functions import FUNCTIONS
from addin.lite.fingerprints import EngineSource
from addin.lite.rewriting import Rewriter
from addin.lite.shrinking import compact, stripped
from tvp_engine.kernels.webassembly import PAYLOAD
from tvp_engine.version import __version__

MODULE_FILE = Path(__file__).with_name("kernels.wasm")
MANIFEST_FILE = Path(__file__).with_name("kernels.json")
_NOT_FOR_LITE = (
    r"tvp_engine/kernels/short_pipeline\.py|"
    r"addin/(excel/|calc/|lite/(?!calls|pausing|__init__)"
    r"|(files|process|reference|running|sample_calls|warm_up)\.py)"
)
_ONLY_FOR_NUMBA = (
    r"tvp_engine/kernels/(disk_cache|simd_code|lanes_code)\.py"  # the fingerprints still read them
)
# `pausing` and what it imports, the choice of how a kernel runs, and a parser whose calls nest deeply.
_NOT_REWRITTEN = (
    r"addin/(__init__|time_limit|lite/(__init__|pausing))\.py"
    r"|tvp_engine/(__init__|errors|moved|version|kernels/(__init__|compiled|webassembly))\.py"
    r"|tvp_engine/support/expressions\.py"
)

_HEAD = '''"""tvp-excel {version} for xlwings Lite: regressions whose coefficients drift over time.

Made by `tvp build`, under the MIT licence. Paste all of it into main.py, and add the lines numpy and
scipy to requirements.txt. Then =TVP_HELP() lists the functions.
"""

import asyncio

from xlwings import arg, func
{loader}

ARCHIVE = """
{archive}
"""

load_bundle(ARCHIVE)


def _arguments(function):
    from addin.lite.arguments import HELP

    for name, text in reversed(HELP[function.__name__].items()):
        function = arg(name, ndim=2, err_to_str=True, doc=text)(function)
    return function


async def _call(*values):
    for module in ("numpy", "addin.functions"):  # the first import of each takes a while
        if module not in sys.modules:
            importlib.import_module(module)
            await asyncio.sleep(0)
    from addin.lite.calls import call, refuse
    from addin.lite.pausing import calculate

    return await calculate(call, values, refuse)
'''


def build_bundle() -> bytes:
    loader = Path(__file__).with_name("loader.py").read_text("utf-8").partition("\n")[2]
    head = _HEAD.format(
        version=__version__,
        loader=re.sub(r"  # type: ignore.*", "", loader),
        archive="\n".join(re.findall(".{1,200}", _archive())),
    )
    text = "\n\n".join([head, *map(_registration, FUNCTIONS.values())])
    return text.encode("ascii")  # no clipboard or editor can garble it


def _archive() -> str:
    files = sources()
    helps = {name: {each.name: each.help for each in parameters(FUNCTIONS[name])} for name in FUNCTIONS}
    entries = current_entries(files)
    code = runnable(tuple(files.items())) | {
        "addin/lite/arguments.py": f"HELP = {helps!r}",
        f"{PAYLOAD.replace('.', '/')}.py": f"ENTRIES = {entries!r}\nMODULE = __loader__.webassembly",
    }
    # Pyodide has bz2 built in, but not lzma.
    streams = (json.dumps(code, sort_keys=True).encode() + b"\0", MODULE_FILE.read_bytes())
    return base64.b64encode(b"".join(map(bz2.compress, streams))).decode()


@functools.lru_cache(maxsize=2)  # it takes seconds
def runnable(files: tuple[tuple[str, str], ...]) -> dict[str, str]:
    """The sources as the bundle has them: able to pause, and with nothing that is only for reading."""
    trees = {name: stripped(text) for name, text in files if not re.match(_ONLY_FOR_NUMBA, name)}
    rewriter = Rewriter(trees.values())
    return {
        name: compact(tree if re.fullmatch(_NOT_REWRITTEN, name) else rewriter.rewritten(tree))
        for name, tree in trees.items()
    }


@functools.lru_cache(maxsize=2)
def _engine_source(files: tuple[tuple[str, str], ...]) -> EngineSource:
    return EngineSource(dict(files))


def current_entries(files: Mapping[str, str]) -> dict[str, Any]:
    """The module's entry points, less those of kernels that have changed since it was built."""
    source = _engine_source(tuple(files.items()))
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
        for path in sorted(folder.rglob("*.py")):
            name = path.relative_to(folder.parent).as_posix()
            if not re.match(_NOT_FOR_LITE, name):
                found[name] = path.read_text("utf-8")
    return found


def _registration(function: WorksheetFunction) -> str:
    names = [parameter.name for parameter in parameters(function)]
    # Lite reads what is required from Python's defaults, so nothing after an optional argument can be.
    required = len(list(itertools.takewhile(lambda argument: argument.required, function.arguments)))
    declared = [*names[:required], *(f"{name}=None" for name in names[required:])]
    lines = [
        "@func",
        "@_arguments",
        _wrapped(f"async def {function.name}({', '.join(declared)}):"),
        f"    {description(function.summary)!a}",
        f"    return await _call({function.name!r}, *locals().values())",
    ]
    return "\n".join(lines) + "\n"


def _wrapped(line: str) -> str:
    return textwrap.fill(line, 100, subsequent_indent=" " * 8)
