"""The text of a formula as a tree. It covers the part of Excel's grammar that our workbooks use."""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from xlsxwriter.utility import xl_cell_to_rowcol

_TOKEN = re.compile(
    r"""\s*(?:
      (?P<text>"(?:[^"]|"")*")
    | (?P<reference>(?:'[^']+'|\w+)!\$[A-Z]+\$\d+(?::\$[A-Z]+\$\d+)?)
    | (?P<number>\d+\.?\d*(?:[Ee][+-]?\d+)?)
    | (?P<call>[A-Z][A-Z0-9_.]*)\(
    | (?P<name>[A-Za-z_]\w*)
    | (?P<sign><=|>=|<>|[-+*/^&=<>(),])
    )""",
    re.VERBOSE,
)
_PRECEDENCE = dict.fromkeys(("=", "<>", "<", ">", "<=", ">="), 1) | {
    "&": 2, "+": 3, "-": 3, "*": 4, "/": 4, "^": 5,
}  # fmt: skip
_NEGATION = 6  # in a spreadsheet, -2^2 is 4


class Node(NamedTuple):
    kind: str  # "constant", "reference", "name" or "call"; an operator is a call
    value: Any
    arguments: tuple[Node, ...] = ()


@lru_cache(maxsize=1024)  # a name is read again wherever it is used
def parse(formula: str) -> Node:
    tokens, position = [], 0
    while position < len(formula):
        token = _TOKEN.match(formula, position)
        if token is None or token.lastgroup is None:
            raise SyntaxError(f"Cannot read {formula[position:]!r} in {formula!r}")
        tokens.append((token.lastgroup, token[token.lastgroup]))
        position = token.end()
    stack = [("end", ""), *reversed(tokens)]
    tree = _expression(stack)
    if len(stack) != 1:
        raise SyntaxError(f"Unexpected {stack[-1][1]!r} in {formula!r}")
    return tree


def _expression(stack: list[tuple[str, str]], above: int = 0) -> Node:
    left = _operand(stack)
    while stack[-1][0] == "sign" and _PRECEDENCE.get(stack[-1][1], 0) > above:
        sign = stack.pop()[1]
        left = Node("call", sign, (left, _expression(stack, _PRECEDENCE[sign])))
    return left


def _operand(stack: list[tuple[str, str]]) -> Node:
    kind, text = stack.pop()
    if kind == "text":
        return Node("constant", text[1:-1].replace('""', '"'))
    if kind == "number":
        return Node("constant", float(text))
    if kind == "name":
        return Node("constant", text == "TRUE") if text in ("TRUE", "FALSE") else Node("name", text)
    if kind == "reference":
        sheet, _, cells = text.rpartition("!")
        corners = [xl_cell_to_rowcol(corner) for corner in cells.split(":")]
        return Node("reference", (sheet.strip("'"), *corners[0], *corners[-1]))
    if kind == "call":
        return Node("call", text, _arguments(stack))
    if text == "-":
        return Node("call", "-", (Node("constant", 0.0), _expression(stack, _NEGATION)))
    if text == "(":
        (inner,) = _arguments(stack)
        return inner
    raise SyntaxError(f"Unexpected {text!r}")


def _arguments(stack: list[tuple[str, str]]) -> tuple[Node, ...]:
    """Up to the closing bracket. An argument that is left out is None."""
    arguments: list[Node] = []
    closed = stack[-1] == ("sign", ")")
    if closed:
        stack.pop()
    while not closed:
        arguments.append(Node("constant", None) if stack[-1] == ("sign", ",") else _expression(stack))
        if stack[-1] not in (("sign", ","), ("sign", ")")):
            raise SyntaxError(f"Unexpected {stack[-1][1]!r} among arguments")
        closed = stack.pop()[1] == ")"
    return tuple(arguments)
