"""Import modules from the archive in the bundle. The bundle holds a copy of this file's code."""

import base64
import bz2
import importlib.util
import json
import sys
from typing import Any


class BundledModules:
    def __init__(self, archive: str) -> None:
        self.tvp_archive = archive
        sources, _, self.webassembly = bz2.decompress(base64.b64decode(archive)).partition(b"\0")
        self.sources = json.loads(sources)

    def find_spec(self, name: str, path: Any = None, target: Any = None) -> Any:
        stem = name.replace(".", "/")
        for file, is_package in ((f"{stem}/__init__.py", True), (f"{stem}.py", False)):
            if file in self.sources:
                return importlib.util.spec_from_loader(name, self, origin=file, is_package=is_package)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: Any) -> None:
        return None

    def exec_module(self, module: Any) -> None:
        file = module.__spec__.origin
        exec(compile(self.sources[file], file, "exec", dont_inherit=True), module.__dict__)


def load_bundle(archive: str) -> None:
    """Lite may run main.py many times. The same archive keeps its modules; a new one replaces them."""
    if any(getattr(finder, "tvp_archive", None) == archive for finder in sys.meta_path):
        return
    for finder in list(sys.meta_path):
        if hasattr(finder, "tvp_archive") or type(finder).__module__ == "tvp_engine.moved":
            sys.meta_path.remove(finder)
    for name in list(sys.modules):
        if name.partition(".")[0] in ("addin", "tvp_engine"):
            del sys.modules[name]
    sys.meta_path.insert(0, BundledModules(archive))
