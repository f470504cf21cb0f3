"""Typed equations: what each name is, and the mistakes that can be seen without any number."""

import difflib
import graphlib
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from tvp_engine.errors import InputError
from tvp_engine.findings import listed
from tvp_engine.limits import require_at_most
from tvp_engine.support.expressions import Expression, Function, Name, parse, parts
from tvp_engine.support.words import nearest

MAX_EQUATIONS, MAX_LAG = 80, 60
FUNCTIONS = {"shock": (1,), "exp": (1,), "log": (1,), "sqrt": (1,), "abs": (1,)}
_BRACKETED = r"\[(?:[^\]]|\]\])*+\]"


def key(name: str) -> str:
    """Names are the same whatever their case and spacing."""
    return " ".join(name.split()).casefold()


def quoted(names: Iterable[str]) -> str:
    return listed([f'"{name[:20]}"' for name in names] or ["none"], 4)


@dataclass(frozen=True)
class Equation:
    number: int  # of its cell or line, from 1
    left: str
    right: Expression

    @property
    def uses(self) -> list[Name]:
        return [part for part in parts(self.right) if isinstance(part, Name)]

    @property
    def shocks(self) -> list[Function]:
        return [part for part in parts(self.right) if isinstance(part, Function) and part.name == "shock"]

    def refusal(self, reason: str) -> InputError:
        return InputError(f'Equation {self.number}, of "{self.left[:20]}": {reason}')


@dataclass(frozen=True)
class Equations:
    """Every name in here is a `key`. `spelt` gives it back as it was typed."""

    of: dict[str, Equation]  # by left side, as typed
    spelt: dict[str, str]
    ordered: tuple[str, ...]  # the left sides, each after those whose current value it uses
    observed: tuple[str, ...]
    states: tuple[str, ...]
    definitions: tuple[str, ...]
    parameters: tuple[str, ...]
    columns: tuple[str, ...]  # of the data, in their order


def read_equations(lines: Sequence[str], headers: Sequence[str], tabled: Sequence[str] | None) -> Equations:
    """`tabled` are the names in the table of parameters, if there is one."""
    texts = [(number, _split(line, "#")[0]) for number, line in enumerate(lines, 1)]
    texts = [(number, text) for number, text in texts if text.strip()]
    require_at_most(len(texts), MAX_EQUATIONS, "equations", "Use a smaller model.")
    of: dict[str, Equation] = {}
    for each in (_equation(number, text) for number, text in texts):
        if (first := of.setdefault(key(each.left), each)) is not each:
            raise each.refusal(
                f"equation {first.number} has that left side too. Give each name one equation."
            )
    columns = tuple(map(key, headers))
    typed = [*(each.left for each in of.values()), *(use.text for each in of.values() for use in each.uses)]
    spelt = {key(name): name for name in reversed([*typed, *headers])}
    used = list(dict.fromkeys(map(key, typed)))
    if doubled := [spelt[name] for name in used if columns.count(name) > 1]:
        raise InputError(f"data has two columns headed {quoted(doubled[:1])}. Rename one.")
    observed = tuple(name for name in of if name in columns)
    if not observed:
        raise InputError(
            f"No equation has a column of the data on its left. The columns are {quoted(headers)}, and the "
            f"left sides are {quoted(each.left for each in of.values())}."
        )
    unseen = {name: [key(use.text) for use in each.uses] for name, each in of.items() if name not in columns}
    plain = {name: uses for name, uses in unseen.items() if not of[name].shocks and name not in uses}
    states = tuple(name for name in unseen if name not in plain or name in reached(plain, plain[name]))
    result = Equations(
        of,
        spelt,
        _in_order(of),
        observed,
        states,
        definitions=tuple(name for name in unseen if name not in states),
        parameters=tuple(name for name in used if name not in of and name not in columns),
        columns=columns,
    )
    _refuse_misspelling(result, tabled)
    seen = reached(unseen, [key(use.text) for name in observed for use in of[name].uses])
    for name in states:
        if name not in seen:
            raise of[name].refusal("nothing observes this state. Use it in the equation of a series.")
    if not states:
        raise InputError("The model has no state. Add one, such as level = level(-1) + shock(s).")
    return result


def reached(links: Mapping[str, Iterable[str]], start: Iterable[str]) -> set[str]:
    """`start`, and all that it leads to."""
    found, waiting = set(), list(start)
    while waiting:
        if (name := waiting.pop()) not in found:
            found.add(name)
            waiting += links.get(name, ())
    return found


def _split(text: str, sign: str) -> list[str]:
    """At each `sign` that is not within a name's square brackets."""
    signs = re.finditer(f"{_BRACKETED}|({sign})", text[:5000])  # a longer side is refused by the parser
    cuts = [-1, *(found.start() for found in signs if found[1]), len(text)]
    return [text[start + 1 : stop] for start, stop in pairwise(cuts)]


def _equation(number: int, text: str) -> Equation:
    what, sides = f"Equation {number}", _split(text, "=")
    if len(sides) != 2:
        raise InputError(
            f'{what}, "{text.strip()[:50]}", needs one "=", as in y = x + shock(s). Put # before a comment.'
        )
    left = parse(sides[0], FUNCTIONS, f"{what}, left side", lags=True)
    if not isinstance(left, Name) or left.lag:
        raise InputError(
            f'{what}: the left side, "{sides[0].strip()[:40]}", must be one name with no lag. Transform a '
            "series in its column, and put a name that holds signs between [ and ]."
        )
    equation = Equation(number, left.text, parse(sides[1], FUNCTIONS, f"{what}, right side", lags=True))
    for use in equation.uses:
        if use.lag < 0:
            raise equation.refusal(
                f'"{use.text[:20]}({-use.lag:.6g})" is a lead. Use the present, or a lag such as (-1).'
            )
        if use.lag > MAX_LAG:
            raise equation.refusal(f'the lag of "{use.text[:20]}" is past the limit of {MAX_LAG}.')
    return equation


def _in_order(of: dict[str, Equation]) -> tuple[str, ...]:
    current = {name: [key(use.text) for use in each.uses if not use.lag] for name, each in of.items()}
    try:
        return tuple(name for name in graphlib.TopologicalSorter(current).static_order() if name in of)
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        chain = " needs ".join(of[name].left[:20] for name in circle[:6])
        raise of[circle[0]].refusal(
            f"it is circular, since in one period {chain}. Lag one of them, or solve for it."
        ) from None


def _refuse_misspelling(model: Equations, tabled: Sequence[str] | None) -> None:
    """A misspelt name would pass for a parameter, or on the left for a state."""
    known, table = [*model.of, *model.columns], list(map(key, tabled or ()))
    used = {key(use.text) for each in model.of.values() for use in each.uses}

    def hint(name: str, choices: Sequence[str]) -> str:
        meant = nearest(name, choices)
        return f' Did you mean "{model.spelt.get(meant, meant)[:20]}"?' if meant else ""

    for left, each in model.of.items():
        idle = [name for name in model.columns if name not in model.of and name not in used]
        if left not in model.columns and left not in used and (meant := _slip_for(left, idle)):
            raise each.refusal(f"no column has that name, and nothing uses it.{hint(meant, [meant])}")
        for use in each.uses:
            if (name := key(use.text)) not in model.parameters:
                continue
            stray = f'"{use.text[:20]}" is not a column or a left side'
            if use.lag:
                raise each.refusal(f"{stray}, so it can have no lag.{hint(name, known)}")
            if tabled is not None and name not in table:
                raise each.refusal(
                    f"{stray}, and is not in the table, which must list every parameter."
                    + hint(name, [*known, *(other for other in table if other not in used)])
                )
            if tabled is None and set(name.split()) & set(known):
                raise each.refusal(f"{stray}. To multiply, write *.")
            if tabled is None and (meant := _slip_for(name, known)):
                raise each.refusal(
                    f"{stray}.{hint(meant, [meant])} If it is a parameter, list the parameters in a table."
                )
    for name, typed in zip(table, tabled or (), strict=True):
        if table.count(name) > 1:
            raise InputError(f'parameters lists "{typed[:20]}" twice. Keep one row.')
        if name not in model.parameters:
            role = "a left side or a column, not a parameter" if name in known else "in no equation"
            raise InputError(f'parameters lists "{typed[:20]}", which is {role}. Mend or clear its row.')


def _slip_for(name: str, known: Collection[str]) -> str | None:
    """A name that this one is a letter away from. Suffixes, as in gap_sd and gap1, are no slips."""
    for other in known:
        is_near = len(other) > 2 and name[0] == other[0] and abs(len(name) - len(other)) < 2
        is_alike = sorted(name) == sorted(other) or difflib.SequenceMatcher(None, name, other).ratio() >= 0.8
        if is_near and is_alike and name.isalpha():
            return other
    return None
