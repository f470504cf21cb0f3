"""Modules that have moved since a release still import under their released names.

LibreOffice's Python runs this too, and may be 3.8.
"""

from __future__ import annotations

import importlib
import sys
from importlib.machinery import ModuleSpec
from types import ModuleType


class _OldNames:
    """An import hook that answers an old name with the very module that now has its code."""

    def __init__(self, homes: dict[str, str]) -> None:
        self.homes = homes

    def home(self, name: str) -> str | None:
        package, _, module = name.rpartition(".")
        if name in self.homes or package not in self.homes:
            return self.homes.get(name)
        return f"{self.homes[package]}.{module}"

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        return ModuleSpec(name, self) if self.home(name) else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = importlib.import_module(str(self.home(module.__name__)))


def keep_old_names(package: str, moves: dict[str, str]) -> None:
    """`moves` lists, for each present name, the old ones. One that ends in a dot took them in unrenamed."""
    homes = {
        f"{package}.{old}": f"{package}.{new}{old.rpartition('.')[2] if new.endswith('.') else ''}"
        for new, listed in moves.items()
        for old in listed.split()
    }
    sys.meta_path.insert(0, _OldNames(homes))
