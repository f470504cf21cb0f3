"""The function reference as Markdown: `python -m addin.reference docs/reference/functions.md`."""

import sys
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

from addin.declaration import Option, WorksheetFunction
from addin.files import write_file
from addin.functions import FUNCTIONS
from addin.functions.shared import MODEL_OPTIONS

Row = tuple[str, ...]  # a name, and what is said of it

INTRODUCTION = """\
# Function reference

`=TVP_HELP("TVP_SMOOTH")` shows any of these entries in a sheet. [The model](model.md) has the forms of q, and
the rules that every function follows. An argument in square brackets may be left out, and `...` stands for
options, as pairs of a name and a value. The option `"output"` chooses what a function returns, and the
first one listed is the default.
"""
FEWEST_SHARING = 4  # functions; what fewer of them take is explained under the first


def _table(header: Row, rows: Iterable[Row]) -> Iterator[str]:
    lines = ["| " + " | ".join(row) + " |" for row in rows]
    if lines:
        yield "\n".join(["| " + " | ".join(header) + " |", "|---" * len(header) + "|", *lines]) + "\n"


def _link(heading: str) -> str:
    return f"[{heading}](#{heading.lower().replace(' ', '-')})"


def _names(rows: Iterable[Row]) -> str:
    return ", ".join(row[0] for row in rows)


def _option_rows(options: Iterable[Option]) -> list[Row]:
    return [(f"`{each.name}`", each.help, each.default) for each in options]


@dataclass
class _Glossary:
    """The arguments, the options or the outputs. Each is explained once, and linked to after that."""

    kind: str
    header: Row
    rows_of: Callable[[WorksheetFunction], list[Row]]
    homes: dict[Row, str] = field(default_factory=dict)  # the heading under which each is explained

    def explain(self, heading: str, rows: Iterable[Row]) -> Iterator[str]:
        fresh = [row for row in rows if row not in self.homes]
        self.homes.update(dict.fromkeys(fresh, heading))
        return _table(self.header, fresh)

    def shared(self) -> Iterator[str]:
        counts = Counter(row for function in FUNCTIONS.values() for row in self.rows_of(function))
        usual = {row[0]: row for row, count in reversed(counts.most_common()) if count >= FEWEST_SHARING}
        yield f"## Shared {self.kind}\n"
        yield from self.explain(f"shared {self.kind}", (row for row in counts if row in usual.values()))

    def elsewhere(self, function: WorksheetFunction) -> Iterator[str]:
        """Phrases that name what the function takes and another section explains."""
        rows = [row for row in self.rows_of(function) if row in self.homes]
        for home in dict.fromkeys(self.homes[row] for row in rows):
            taken = [row for row in rows if self.homes[row] == home]
            left = [row for row, at in self.homes.items() if at == home and row not in taken]
            place = f"{self.kind} listed under {_link(home)}" if home in FUNCTIONS else _link(home)
            if len(left) < len(taken) / 3:
                yield f"the {place}" + (f" except {_names(left)}" if left else "")
            elif home in FUNCTIONS:
                yield f"{_names(taken)} as in {_link(home)}"
            else:
                yield f"{_names(taken)} from the {place}"


def _section(function: WorksheetFunction, glossaries: tuple[_Glossary, ...]) -> Iterator[str]:
    yield f"## {function.name}\n"
    yield f"`{function.signature}`\n"
    yield f"{function.summary} {function.details}".rstrip() + "\n"
    yield f"    {function.example}\n"
    _, options, outputs = glossaries  # the signature names the arguments
    sentences = []
    if taken := "; ".join(options.elsewhere(function)):
        sentences.append(f"It takes {taken}.")
    if given := "; ".join(outputs.elsewhere(function)):
        sentences.append(f"It gives {given}.")
        if (default := outputs.rows_of(function)[0]) not in outputs.homes:
            sentences.append(f"The default is {default[0]}.")
    if sentences:
        yield "\n".join(sentences) + "\n"
    for each in glossaries:
        yield from each.explain(function.name, each.rows_of(function))


def reference() -> str:
    arguments = _Glossary(
        "arguments", ("argument", "meaning"), lambda f: [(f"`{a.name}`", a.help) for a in f.arguments]
    )
    options = _Glossary("options", ("option", "meaning", "default"), lambda f: _option_rows(f.options))
    outputs = _Glossary(
        "outputs", ("output", "returns"), lambda f: [(f"`{name}`", text) for name, text in f.outputs.items()]
    )
    parts = [
        INTRODUCTION,
        ", ".join(map(_link, FUNCTIONS)) + "\n",
        *arguments.shared(),
        "## Model options\n",
        *options.explain("model options", _option_rows(MODEL_OPTIONS)),
        *options.shared(),
        *outputs.shared(),
    ]
    for function in FUNCTIONS.values():
        parts += _section(function, (arguments, options, outputs))
        # A function's own wording of an argument is repeated, since no sentence would point to it.
        arguments.homes = {row: home for row, home in arguments.homes.items() if home not in FUNCTIONS}
    return "\n".join(parts)


if __name__ == "__main__":
    write_file(Path(sys.argv[1]), reference().encode(), overwrite=True)
