"""Source text without what Python does not run: comments, docstrings, most annotations and wide indents."""

import ast
import re


class _Stripper(ast.NodeTransformer):
    """The annotations of a class's fields stay, since dataclasses and the options are made from them."""

    def visit_Expr(self, node: ast.Expr) -> ast.stmt | None:
        return None if isinstance(node.value, ast.Constant) else node

    def visit_If(self, node: ast.If) -> ast.AST | list[ast.stmt]:
        self.generic_visit(node)
        return node.orelse if isinstance(node.test, ast.Name) and node.test.id == "TYPE_CHECKING" else node

    def visit_FunctionDef(self, node: ast.FunctionDef) -> ast.AST:
        node.returns = None
        for each in ast.walk(node.args):
            if isinstance(each, ast.arg):
                each.annotation = None
        return self.generic_visit(node)

    visit_AsyncFunctionDef = visit_FunctionDef  # type: ignore[assignment]

    def generic_visit(self, node: ast.AST) -> ast.AST:
        if not isinstance(node, ast.expr):
            super().generic_visit(node)
            if getattr(node, "body", None) == []:
                node.body = [ast.Pass()]  # type: ignore[attr-defined]
        return node


def stripped(source: str) -> ast.Module:
    return _Stripper().visit(ast.parse(source))


def compact(tree: ast.Module) -> str:
    """With no docstring left, no string spans lines, so all white space at their starts is indentation."""
    text = ast.unparse(ast.fix_missing_locations(tree))
    return re.sub(r"\n+((?:    )*)", lambda found: "\n" + " " * (len(found[1]) // 4), text)
