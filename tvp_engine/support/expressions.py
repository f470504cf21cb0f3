"""Arithmetic that a user types, such as "-const / unemp": parsed into a tree, and never run as code.

    sum      product (("+" | "-") product)*
    product  signed (("*" | "/") signed)*
    signed   ("+" | "-")* atom ("^" ("+" | "-")* atom)?       so -x^2 is -(x^2), as in print
    atom     number | name | "[" any name "]" | name "(" sum ("," sum)* ")" | "(" sum ")"

A bare name is one or more words. In square brackets a name may hold anything, with "]]" for "]".
In the equations of a model a name may take a lag, as in gap(-1).
"""

import math
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from tvp_engine.errors import InputError
from tvp_engine.support.data import Array, one_of

# Far above what anyone types, and low enough that walking a tree stays within Python's stack.
MAX_LENGTH, MAX_OPERATIONS, MAX_NESTING = 2000, 200, 30


@dataclass(frozen=True)
class Number:
    value: float


@dataclass(frozen=True)
class Name:
    text: str
    lag: int = 0  # a lead is negative


@dataclass(frozen=True)
class Negation:
    operand: "Expression"


@dataclass(frozen=True)
class Operation:
    operator: str  # one of + - * / ^
    left: "Expression"
    right: "Expression"


@dataclass(frozen=True)
class Function:
    name: str  # in lower case
    arguments: tuple["Expression", ...]


Expression = Number | Name | Negation | Operation | Function

_OPERATORS = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide, "^": np.power}
_TOKEN = re.compile(
    r"""\s*(?:
        (?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)
        | (?P<words>[^\W\d][\w.]*(?:\s+\w[\w.]*)*)
        | \[(?P<bracketed>(?:[^\]]|\]\])*+)\]
        | (?P<sign>\S)
    )""",
    re.VERBOSE,
)
# What word processors make of the signs, and the separator of arguments where the comma is decimal.
_SAME_SIGNS = {"\u2212": "-", "\u2013": "-", "\u00d7": "*", "\u00f7": "/", ";": ","}


def parse(
    text: str, functions: Mapping[str, Sequence[int]], what: str = "expression", lags: bool = False
) -> Expression:
    """`functions` gives the numbers of arguments that each function takes; `what` opens each refusal."""
    if len(text) > MAX_LENGTH:
        raise InputError(f"{what} has {len(text):,} characters; the limit is {MAX_LENGTH:,}.")
    return _Parser(text.strip().removeprefix("="), functions, what, lags).whole()


def parts(tree: Expression) -> Iterator[Expression]:
    """The tree and all within it, from left to right."""
    yield tree
    match tree:
        case Negation(operand):
            yield from parts(operand)
        case Operation(_, left, right):
            yield from parts(left)
            yield from parts(right)
        case Function(_, arguments):
            for argument in arguments:
                yield from parts(argument)


def names_in(tree: Expression) -> tuple[str, ...]:
    return tuple(dict.fromkeys(part.text for part in parts(tree) if isinstance(part, Name)))


def evaluate(
    tree: Expression, value_of: Callable[[str], Array], functions: Mapping[str, Callable[..., Array]]
) -> Array:
    """Element by element. The result is NaN wherever a step is undefined or overflows."""
    with np.errstate(all="ignore"):
        match tree:
            case Number(value):
                return np.asarray(value, dtype=float)
            case Name(text):
                return value_of(text)
            case Negation(operand):
                return -evaluate(operand, value_of, functions)
            case Operation(operator, left, right):
                first, second = evaluate(left, value_of, functions), evaluate(right, value_of, functions)
                result = _OPERATORS[operator](first, second)
                if operator == "^":  # NaN^0 and 1^NaN would be 1
                    result = np.where(np.isnan(first) | np.isnan(second), np.nan, result)
            case Function(name, arguments):
                result = functions[name](*(evaluate(each, value_of, functions) for each in arguments))
    return np.where(np.isfinite(result), result, np.nan)


class _Parser:
    def __init__(self, text: str, functions: Mapping[str, Sequence[int]], what: str, lags: bool) -> None:
        self.text, self.functions, self.what, self.lags = text, functions, what, lags
        found = [(str(token.lastgroup), token[str(token.lastgroup)]) for token in _TOKEN.finditer(text)]
        self.ahead = [(kind, _SAME_SIGNS.get(word, word) if kind == "sign" else word) for kind, word in found]
        self.ahead = [("end", ""), *reversed(self.ahead)]
        self.nesting = 0

    def whole(self) -> Expression:
        if not self.text:
            raise InputError(f"{self.what} is empty.")
        if sum(kind == "sign" and word in _OPERATORS for kind, word in self.ahead) > MAX_OPERATIONS:
            raise self.refusal(f"the limit is {MAX_OPERATIONS} operations")
        tree = self.sum()
        if self.ahead[-1][0] != "end":
            raise self.out_of_place()
        return tree

    def take(self, *signs: str) -> str | None:
        kind, word = self.ahead[-1]
        return self.ahead.pop()[1] if kind == "sign" and word in signs else None

    def sum(self) -> Expression:
        tree = self.product()
        while operator := self.take("+", "-"):
            tree = Operation(operator, tree, self.product())
        return tree

    def product(self) -> Expression:
        tree = self.signed(self.power)
        while operator := self.take("*", "/"):
            tree = Operation(operator, tree, self.signed(self.power))
        return tree

    def signed(self, operand: Callable[[], Expression]) -> Expression:
        negative = False
        while sign := self.take("+", "-"):
            negative ^= sign == "-"
        return Negation(operand()) if negative else operand()

    def power(self) -> Expression:
        tree = self.atom()
        if self.take("^"):
            tree = Operation("^", tree, self.signed(self.atom))
            if self.take("^"):
                raise self.refusal("a^b^c can be read in two ways. Add brackets")
        return tree

    def atom(self) -> Expression:
        if self.take("("):
            return self.closed(single=True)[0]
        kind, word = self.ahead[-1]
        if kind == "end":
            raise self.refusal("it ends where a number or a name should follow")
        if kind == "sign":
            raise self.out_of_place()
        self.ahead.pop()
        if kind == "number":
            if math.isinf(float(word)):
                raise self.refusal(f"{word[:20]} is too large")
            return Number(float(word))
        if kind == "bracketed":
            if not word.strip():
                raise self.refusal("there is no name between [ and ]")
            word = word.replace("]]", "]").strip()
            return self.lagged(word) if self.lags and self.take("(") else Name(word)
        if not self.take("("):
            return Name(word)
        return self.lagged(word) if self.lags and word.lower() not in self.functions else self.function(word)

    def lagged(self, word: str) -> Name:
        match self.closed(single=False):
            case (Negation(Number(periods)),) if periods % 1 == 0:
                return Name(word, int(periods))
            case (Number(periods),) if periods % 1 == 0:
                return Name(word, -int(periods))
        raise self.refusal(
            f'"{word[:20]}(" opens neither a lag, such as (-1), nor one of {", ".join(self.functions)}. '
            "To multiply, write *"
        )

    def function(self, word: str) -> Function:
        try:
            name = one_of(" ".join(word.split()), list(self.functions), "function")
        except InputError as unknown:
            raise self.refusal(f"{unknown} A name that holds brackets goes between [ and ]") from None
        arguments, counts = self.closed(single=False), self.functions[name]
        if len(arguments) not in counts:
            wanted = f"{' or '.join(map(str, counts))} {'argument' if max(counts) == 1 else 'arguments'}"
            raise self.refusal(f"{name} takes {wanted}, and has {len(arguments)}")
        return Function(name, arguments)

    def closed(self, single: bool) -> tuple[Expression, ...]:
        """What stands between an opening bracket, just taken, and its closing one."""
        self.nesting += 1
        if self.nesting > MAX_NESTING:
            raise self.refusal(f"the limit is {MAX_NESTING} brackets within one another")
        inside = [self.sum()]
        while not single and self.take(","):
            inside.append(self.sum())
        if not self.take(")"):
            raise self.refusal('a "(" is never closed') if self.ahead[-1][0] == "end" else self.out_of_place()
        self.nesting -= 1
        return tuple(inside)

    def out_of_place(self) -> InputError:
        kind, word = self.ahead[-1]
        if kind != "sign" or word == "(":
            return self.refusal(f'an operator such as * is missing before "{word[:30]}"')
        if word == ",":
            return self.refusal("a comma is out of place. Write decimals with a point, as in 0.5")
        if word == "[":
            return self.refusal('a "[" is never closed')
        if word in _OPERATORS or word in ")]":
            return self.refusal(f'"{word}" is out of place')
        return self.refusal(f'"{word}" is not one of + - * / ^. A name that holds it goes between [ and ]')

    def refusal(self, reason: str) -> InputError:
        shown = self.text if len(self.text) <= 60 else f"{self.text[:57]}..."
        return InputError(f'{self.what} "{shown}": {reason}.')
