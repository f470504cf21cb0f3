"""Compile the kernels to the WebAssembly module that the bundle carries.

The sample calls show which kernels Python calls, and with what types. numba turns each into LLVM's
intermediate code, llvmlite optimises that for WebAssembly, and the linker in the ziglang package makes a
module that Pyodide can load.
"""

import hashlib
import json
import math
import multiprocessing
import os
import pkgutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Mapping
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any
from unittest import mock

import llvmlite.binding as llvm
import numba
from numba.core.registry import CPUDispatcher

from addin.files import write_file
from addin.lite.bundle import MANIFEST_FILE, MODULE_FILE, sources
from addin.lite.entry_points import entry_point
from addin.lite.fingerprints import EngineSource
from addin.sample_calls import make_every_call
from tvp_engine.kernels.webassembly import signature

Called = tuple[str, str]  # a kernel's full name, and a signature

TRIPLE = "wasm32-unknown-emscripten"
FEATURES = "+simd128,+sign-ext,+nontrapping-fptoint,+bulk-memory,+mutable-globals"  # Safari 16.4 has them all
_C_NAMES = {"numba_gamma": "tgamma"}


def _called_kernels() -> list[Called]:
    """Each kernel that Python calls, with Pyodide's 32-bit `intp`."""
    found, call = set(), CPUDispatcher.__call__

    def record(kernel: Any, *arguments: Any, **named: Any) -> Any:
        if kernel.__module__.startswith("tvp_engine.") and not kernel.targetoptions.get("inline"):
            found.add(
                (f"{kernel.__module__}.{kernel.__qualname__}", signature(arguments).replace("i8:", "i4:"))
            )
        return call(kernel, *arguments, **named)

    with mock.patch.object(CPUDispatcher, "__call__", record):
        make_every_call()
    return sorted(found)


def _compile(symbols: Mapping[Called, str]) -> tuple[bytes, dict[str, str]]:
    """An object file, and what each symbol returns."""
    warnings.filterwarnings("ignore", "Cannot cache")
    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    machine = llvm.Target.from_triple(TRIPLE).create_target_machine(
        cpu="mvp", features=FEATURES, reloc="pic", codemodel="default"
    )
    module, returns = llvm.parse_assembly(""), {}
    module.triple, module.data_layout = TRIPLE, str(machine.target_data)
    for (name, types), symbol in symbols.items():
        try:
            code, returns[symbol] = entry_point(pkgutil.resolve_name(name), types, symbol)
        except (TypeError, ValueError, numba.NumbaError) as error:
            raise SystemExit(f"{name} cannot be compiled to WebAssembly: {error}") from error
        code.triple, code.data_layout = module.triple, module.data_layout
        module.link_in(code)
    for each in (*module.functions, *module.global_variables):
        if each.is_declaration:
            each.name = _C_NAMES.get(each.name, each.name)
        elif each.name not in returns:
            each.linkage = "internal"
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=2))
    passes.getModulePassManager().run(module, passes)
    if any(each.name.startswith("numba.dynamic") for each in module.global_variables):
        raise SystemExit("A kernel reads a global array that is too large or not contiguous. Pass it in.")
    # Pyodide would crash on the first call of a function that its C library lacks.
    needed = {each.name for each in module.functions if each.is_declaration}
    if lacking := [
        each for each in needed - {*dir(math), *_C_NAMES.values()} if not each.startswith("llvm.")
    ]:
        raise SystemExit(f"A kernel calls {', '.join(lacking)}, which Pyodide lacks. Keep to `math`.")
    return machine.emit_object(module), returns


def _link(code: bytes, folder: Path) -> bytes:
    (folder / "kernels.o").write_bytes(code)
    flags = [
        "-shared",
        "--experimental-pic",
        "-Bsymbolic",
        "--unresolved-symbols=import-dynamic",
        "--strip-all",
    ]
    command = [sys.executable, "-m", "ziglang", "wasm-ld", *flags, "kernels.o", "-o", "kernels.wasm"]
    subprocess.run(command, cwd=folder, check=True)
    return (folder / "kernels.wasm").read_bytes()


def build_module(fingerprints: Mapping[Called, str]) -> tuple[bytes, dict[str, Any]]:
    """The module, and its manifest: for each kernel a fingerprint, and an entry for each signature."""
    # A symbol stands for one version of a kernel, so a manifest cannot be used with the wrong module.
    symbols = {
        called: f"tvp_{hashlib.sha256(repr((called, fingerprint)).encode()).hexdigest()[:16]}"
        for called, fingerprint in fingerprints.items()
    }
    with tempfile.TemporaryDirectory() as folder:
        # numba must not optimise, which would fix this machine's 64-bit pointers in the code, nor take
        # optimised code from its cache. It reads these settings once, hence the new process.
        settings = {"NUMBA_OPT": "0", "NUMBA_CPU_NAME": "generic", "NUMBA_CACHE_DIR": folder}
        with (
            mock.patch.dict(os.environ, settings),
            ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as process,
        ):
            code, returns = process.submit(_compile, symbols).result()
        module = _link(code, Path(folder))
    manifest: dict[str, Any] = {}
    for (name, types), symbol in symbols.items():
        kernel = manifest.setdefault(name, {"fingerprint": fingerprints[name, types], "entries": {}})
        kernel["entries"][types] = [symbol, returns[symbol]]
    return module, manifest


def renew_module() -> None:
    source = EngineSource(sources())
    module, manifest = build_module({called: source.fingerprint(called[0]) for called in _called_kernels()})
    write_file(MODULE_FILE, module, overwrite=True)
    write_file(MANIFEST_FILE, f"{json.dumps(manifest, indent=1)}\n".encode(), overwrite=True)
    print(f"Wrote {MODULE_FILE}: {len(manifest)} kernels in {len(module) // 1000} KB")
