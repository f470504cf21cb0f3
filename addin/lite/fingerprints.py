"""A hash of the code behind each kernel, to tell whether its WebAssembly copy is current.

It is read from the source alone, so it is the same with and without numba, on any machine and in any
Python. Comments, docstrings, annotations and layout do not count.
"""

import ast
import functools
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

Place = tuple[str, str]  # a module, and a name at its top level
_IGNORED_FIELDS = {"annotation", "returns", "ctx", "kind", "type_comment", "is_lazy"}


def essence(node: Any) -> str:
    """What a syntax tree does. `ast.dump` would differ between versions of Python."""
    if isinstance(node, list):
        return f"[{','.join(essence(each) for each in node if not _is_docstring(each))}]"
    if not isinstance(node, ast.AST):
        return repr(node)
    return f"{type(node).__name__}({','.join(f'{name}={essence(value)}' for name, value in _fields(node))})"


def _is_docstring(node: Any) -> bool:
    return isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant)


def _fields(node: ast.AST) -> Iterator[tuple[str, Any]]:
    for name, value in ast.iter_fields(node):
        if name not in _IGNORED_FIELDS and value is not None and value != []:
            yield name, value


def _names_read(node: Any) -> Iterator[str]:
    if isinstance(node, ast.Name):
        yield node.id
    elif isinstance(node, ast.AST):
        yield from _names_read([value for _, value in _fields(node)])
    elif isinstance(node, list):
        for each in node:
            yield from _names_read(each)


def _names_set(node: ast.AST) -> Iterator[str]:
    if isinstance(node, ast.FunctionDef | ast.ClassDef):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name
    elif isinstance(getattr(node, "ctx", None), ast.Store):  # `TABLE[0] = 1` sets TABLE too
        yield from _names_read(node)
    else:
        for child in ast.iter_child_nodes(node):
            yield from _names_set(child)


class EngineSource:
    def __init__(self, sources: Mapping[str, str]) -> None:
        """`sources` has the text of each file, by its path."""
        self.texts = {
            path.removesuffix(".py").removesuffix("/__init__").replace("/", "."): text
            for path, text in sources.items()
            if path.startswith("tvp_engine/")
        }
        self.definitions = functools.cache(self._definitions)
        self.code = functools.cache(self._code)

    def _definitions(self, module: str) -> dict[str, list[ast.stmt]]:
        found: dict[str, list[ast.stmt]] = {}
        for statement in ast.parse(self.texts.get(module, "")).body:
            for name in set(_names_set(statement)):
                found.setdefault(name, []).append(statement)
        return found

    def kernels(self) -> set[str]:
        """The full name of every function marked `@kernel`."""
        return {
            f"{module}.{name}"
            for module in self.texts
            for name, statements in self.definitions(module).items()
            if any("kernel" in _names_read(getattr(each, "decorator_list", [])) for each in statements)
        }

    def behind(self, kernel: str) -> dict[str, str]:
        """The code of a kernel and of all that it names, directly or not, by full name."""
        module, _, name = kernel.rpartition(".")
        found: dict[str, str] = {}
        waiting = [(module, name)]
        while waiting:
            module, name = waiting.pop()
            # How a kernel is dispatched is no part of it.
            if f"{module}.{name}" not in found and module != "tvp_engine.kernels.compiled":
                found[f"{module}.{name}"], named = self.code(module, name)
                waiting += named
        return {name: code for name, code in found.items() if code}

    def _code(self, module: str, name: str) -> tuple[str, list[Place]]:
        """Of one name's definitions, and what they refer to."""
        named: list[Place] = []
        code = [self._follow(each, module, name, named) for each in self.definitions(module).get(name, ())]
        return "".join(code), named

    def _follow(self, statement: ast.stmt, module: str, name: str, waiting: list[Place]) -> str:
        """The statement's code. What it refers to is added to `waiting`."""
        waiting += [(module, each) for each in _names_read(statement)]
        origins = [
            (getattr(node, "module", None) or "", alias.name)
            for node in ast.walk(statement)
            if isinstance(node, ast.Import | ast.ImportFrom)
            for alias in node.names
            if node is not statement or name in _names_set(alias)
        ]
        for origin in origins:
            whole = ".".join(origin).lstrip(".")  # a module, imported as such
            waiting += [origin, *((whole, each) for each in self.definitions(whole))]
        return repr(origins) if isinstance(statement, ast.Import | ast.ImportFrom) else essence(statement)

    def fingerprint(self, kernel: str) -> str:
        return hashlib.sha256(ascii(sorted(self.behind(kernel).items())).encode()).hexdigest()[:16]
