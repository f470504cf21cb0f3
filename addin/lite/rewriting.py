"""Rewrite the bundle's functions as coroutines, so that a formula can pause at any call or turn of a loop.

Safari cannot suspend an ordinary Python function. Each rewritten one still answers an ordinary call, which
runs to its end (see `pausing`). So whatever is left alone here costs a pause, and never changes a result.
"""

import ast
import builtins
from collections.abc import Iterable, Iterator
from typing import Any

from addin.lite.pausing import EXHAUSTING

_IMPORT = (
    "from addin.lite.pausing import Items as _I_, call as _c_, drained as _d_, load as _l_, paced as _e_, "
    "pausable as _p_, pause as _w_, remembered as _m_, read as _r_"
)
_QUICK_BUILTINS = set(dir(builtins)) - {"map", *(each.__name__ for each in EXHAUSTING)}
_LISTS = ast.ListComp | ast.SetComp | ast.DictComp


def _call(name: str, *arguments: ast.expr) -> ast.Call:
    return ast.Call(ast.Name(name, ast.Load()), list(arguments), [])


def _last_name(node: ast.AST) -> str:
    return getattr(node, "id", "") or getattr(node, "attr", "")


def _in_scope(node: ast.AST) -> Iterator[ast.AST]:
    for child in ast.iter_child_nodes(node):
        yield child
        if not isinstance(child, ast.FunctionDef | ast.Lambda):
            yield from _in_scope(child)


def _is_recursive(function: ast.FunctionDef) -> bool:
    called = {getattr(each.func, "id", "") for each in ast.walk(function) if isinstance(each, ast.Call)}
    return function.name in called and "self" not in [each.arg for each in function.args.args]


class Rewriter(ast.NodeTransformer):
    def __init__(self, trees: Iterable[ast.Module]) -> None:
        """`trees` are all the modules. Only a name that they define can lead to long work."""
        self.ours: set[str] = set()
        self.foreign: set[str] = set()
        properties = []
        for node in (each for tree in trees for each in ast.walk(tree)):
            if isinstance(node, ast.FunctionDef | ast.ClassDef):
                self.ours.add(node.name)
                if any(_last_name(each).endswith("property") for each in node.decorator_list):
                    properties.append(node)
            elif isinstance(node, ast.AnnAssign):
                self.ours.add(_last_name(node.target))
            elif isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store):
                self.ours.add(node.attr)
            elif isinstance(node, ast.Import):
                self.foreign |= {each.asname or each.name for each in node.names if "." not in each.name}
        self.foreign -= {"addin", "tvp_engine"}
        self.long_properties: set[str] = set()
        while more := {each.name for each in properties if self._may_be_long(each)} - self.long_properties:
            self.long_properties |= more
        self.waits: int | None = None  # how many the present function has; None outside any function
        self.loops = 0  # around the present statement

    def rewritten(self, tree: ast.Module) -> ast.Module:
        tree = self.visit(tree)
        place = sum(getattr(each, "module", "") == "__future__" for each in tree.body)
        tree.body[place:place] = ast.parse(_IMPORT).body
        return tree

    def _may_be_long(self, function: ast.AST) -> bool:
        return any(
            self._is_awaited(each) or (isinstance(each, ast.Attribute) and each.attr in self.long_properties)
            for each in ast.walk(function)
        )

    def _is_awaited(self, node: ast.AST) -> bool:
        if not isinstance(node, ast.Call):
            return False
        if isinstance(node.func, ast.Attribute):
            return node.func.attr in self.ours and getattr(node.func.value, "id", "") not in self.foreign
        return _last_name(node.func) not in _QUICK_BUILTINS

    def _await(self, name: str, *arguments: ast.expr) -> ast.Await:
        self.waits = (self.waits or 0) + 1
        return ast.Await(_call(name, *arguments))

    def _scope(self, node: Any, waits: int | None) -> bool:
        """Rewrite a body, but not the defaults and decorators before it. True if it now waits."""
        outer, (self.waits, self.loops) = (self.waits, self.loops), (waits, 0)
        holder = self.generic_visit(ast.Expression(node.body))
        node.body, found = holder.body, self.waits  # type: ignore[attr-defined]
        self.waits, self.loops = outer
        return bool(found)

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self._scope(node, None)
        return node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        inside = list(_in_scope(node))
        # A step is too small to need a pause, and each level of coroutines takes room on the browser's stack.
        if _is_recursive(node) or {"step", "inner_step"} & {*map(_last_name, node.decorator_list)}:
            return node
        if yields := {each for each in inside if isinstance(each, ast.Yield | ast.YieldFrom)}:
            # `Items` only iterates: it takes nothing that is sent or thrown, and returns nothing.
            uses_values = yields - {each.value for each in inside if isinstance(each, ast.Expr)}
            returns = any(isinstance(each, ast.Return) and each.value for each in inside)
            if uses_values or returns or "contextmanager" in map(_last_name, node.decorator_list):
                return node
        if not self._scope(node, 0):
            return node
        if self.waits is not None and list(map(_last_name, node.decorator_list)) == ["cache"]:
            node.decorator_list = [ast.Name("_m_", ast.Load())]
        node.decorator_list.append(ast.Name("_p_", ast.Load()))
        return ast.AsyncFunctionDef(**dict(ast.iter_fields(node)))

    def visit_Lambda(self, node: ast.Lambda) -> ast.AST:
        if not self._scope(node, 0):
            return node
        # A lambda cannot await, but a generator expression in it can.
        once = ast.comprehension(ast.Name("_o_", ast.Store()), ast.Constant("1"), [], 0)
        node.body = _call("anext", ast.GeneratorExp(node.body, [once]))
        return _call("_p_", node)

    def visit(self, node: ast.AST) -> Any:
        if isinstance(node, ast.JoinedStr | ast.pattern | ast.AsyncFunctionDef):
            return node
        if self.waits is None and not isinstance(node, ast.FunctionDef | ast.Lambda):
            return self.generic_visit(node)
        return self._comprehension(node) if isinstance(node, _LISTS) else super().visit(node)

    def visit_Call(self, node: ast.Call) -> ast.AST:
        is_awaited = self._is_awaited(node)
        self.generic_visit(node)
        if not is_awaited:
            return node
        waiting = self._await("_c_", node.func, *node.args)
        waiting.value.keywords = node.keywords  # type: ignore[attr-defined]
        return waiting

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        self.generic_visit(node)
        is_long = node.attr in self.long_properties and getattr(node.value, "id", "") not in self.foreign
        if is_long and isinstance(node.ctx, ast.Load):
            return self._await("_r_", node.value, ast.Constant(node.attr))
        return node

    def visit_Starred(self, node: ast.Starred | ast.Assign) -> ast.AST:
        """Unpacking cannot pause, so a generator is read to its end before."""
        is_made = isinstance(node.value, ast.GeneratorExp) or self._is_awaited(node.value)
        self.generic_visit(node)
        if is_made:
            node.value = self._await("_d_", node.value)
        return node

    def visit_Assign(self, node: ast.Assign) -> ast.AST:
        unpacks = all(isinstance(each, ast.Tuple | ast.List) for each in node.targets)
        return self.visit_Starred(node) if unpacks else self.generic_visit(node)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> Any:
        is_large = (node.module or "").startswith("scipy.")
        return [ast.Expr(self._await("_l_", ast.Constant(node.module))), node] if is_large else node

    def visit_With(self, node: ast.With) -> ast.AST:
        holds_lock = any(_last_name(each.context_expr).endswith("lock") for each in node.items)
        return node if holds_lock else self.generic_visit(node)

    def visit_Expr(self, node: ast.Expr) -> ast.AST:
        if not isinstance(node.value, ast.YieldFrom):
            return self.generic_visit(node)
        items = self._await("_e_", self.visit(node.value.value)).value
        each = ast.Expr(ast.Yield(ast.Name("_o_", ast.Load())))
        return ast.AsyncFor(ast.Name("_o_", ast.Store()), items, [each], [])

    def visit_For(self, node: ast.For) -> ast.AST:
        is_paced = not self.loops or self._is_awaited(node.iter)  # other inner loops pause at their calls
        self.loops += 1
        self.generic_visit(node)
        self.loops -= 1
        if not is_paced:
            return node
        return ast.AsyncFor(node.target, self._await("_e_", node.iter).value, node.body, node.orelse)

    def visit_While(self, node: ast.While) -> ast.AST:
        self.generic_visit(node)
        if not self.loops:
            node.body.insert(0, ast.Expr(self._await("_w_")))
        return node

    def _comprehension(self, node: Any) -> ast.AST:
        before, is_nested = self.waits, any(isinstance(each, _LISTS) for each in _in_scope(node))
        self.generic_visit(node)
        if is_nested or self.waits != before:
            for each in node.generators:
                each.iter, each.is_async = self._await("_e_", each.iter).value, 1
        return node

    def visit_GeneratorExp(self, node: ast.GeneratorExp) -> ast.AST:
        self._comprehension(node)
        return _call("_I_", node) if node.generators[0].is_async else node
