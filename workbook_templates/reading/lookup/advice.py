"""Refusals of a name or a repeated period, each with words that the user can type next."""

from collections.abc import Callable, Sequence

from tvp_engine.errors import InputError
from tvp_engine.support.words import spelt_like
from workbook_templates.reading.lookup.choices import Choice, whole_grid
from workbook_templates.reading.lookup.selection import Selection
from workbook_templates.reading.names import MAX_NAME_LETTERS, advised, folded, tidy, typed
from workbook_templates.reading.request import Sheet, alternatives, listed, quoted
from workbook_templates.reading.tables.table import Section

_MOST_SHOWN, _MOST_OFFERED = 8, 30
_MOST_COMPARED = 5000  # labels among which a near miss is sought


def sources_of(sheet: Sheet) -> list[str]:
    """What may stand before a column's name, to say where it is."""
    return list(filter(None, [sheet.path.stem, sheet.name, sheet.path.name, str(sheet.path)]))


def several_meanings(
    flag: str, wanted: str, choices: Sequence[Choice], meanings: Callable[[str], list[Choice]]
) -> InputError:
    sheets = [choice.selection.sheet for choice in choices]
    tables = list(dict.fromkeys(choice.selection.table for choice in choices))
    is_one_file = len({sheet.path for sheet in sheets}) == 1
    if is_one_file and len(names := dict.fromkeys(sheet.name for sheet in sheets)) > 1:
        return InputError(
            f"The sheets {listed([*map(quoted, names)], 20)} all have these columns. Choose one, as in "
            f"{advised(sheets[0], '--sheet', sheets[0].name)}."
        )
    if is_one_file and len(tables) > 1 and len({sheet.left for sheet in sheets}) == 1:
        sections = [section for table in tables for section in table.sections]
        return InputError(
            f"Row {tables[1].top[-1] + 1} heads a second table with {quoted(wanted)}. "
            f"{_pick_section(sheets[0], sections)}"
        )
    word, shown = sheets[0].column_word, choices[:_MOST_SHOWN]
    places = ["" if is_one_file else f"{sheet.path.name} " for sheet in sheets]
    numbers = list(
        dict.fromkeys(sheet.number(choice.column) for sheet, choice in zip(sheets, choices, strict=True))
    )
    if is_one_file and not folded(wanted).isdecimal() and len(numbers) == len(choices):
        opening = f"{quoted(wanted)} heads the {word}s {listed(numbers, _MOST_SHOWN)}"
    else:
        opening = f"{quoted(wanted)} can mean {len(choices):,} things"
    lines = []
    for place, choice in zip(places, shown, strict=False):
        name = typed(_sure_name(choice, meanings))
        if _stacks_several(choice):
            lines.append(f"  ({name} stacks several series, so it needs another label as well)")
        else:
            lines.append(f"  {flag} {name}  for {place}{_described(choice)}")
    if len(choices) > len(shown):
        lines.append(f"  and {len(choices) - len(shown):,} more, which --where can narrow")
    return InputError("\n".join([f"{flag}: {opening}. Give the one you mean:", *lines]))


def unknown_name(
    flag: str, wanted: str, selections: Sequence[Selection], problems: Sequence[InputError]
) -> InputError:
    labels = {folded(cell): cell for each in selections for row in each.header.rows for cell in row if cell}
    labels |= {key: found[0][0] for each in selections for key, found in each.labels.items()}
    key = folded(wanted)
    # `words.nearest` is made for our own words: it misses slips in names of three letters or of over forty.
    near = spelt_like(key, list(labels)[:_MOST_COMPARED], likeness=0.6)
    near = near or [label for label in labels if key and key in label]
    suggestion = f' Did you mean "{labels[near[0]][:MAX_NAME_LETTERS]}"?' if near else ""
    word = selections[0].sheet.column_word
    opening = f"{flag}: no {word} is named {quoted(wanted)}.{suggestion}"
    return InputError("\n  ".join([opening, *offers(selections, flag), *map(str, problems[:_MOST_SHOWN])]))


def offers(selections: Sequence[Selection], flag: str) -> list[str]:
    return [_offer(each, flag, len(selections) > 1) for each in selections[:_MOST_SHOWN]]


def repeated_period(selection: Selection, clashes: Sequence[tuple[int, int]], used: Sequence[int]) -> str:
    """The cure for pairs of rows that have one period and different values in the columns `used`."""
    table, sheet = selection.table, selection.sheet
    others = sorted(set(range(table.header.width)) - {*table.header.time_columns, *used})
    conditions = []
    columns = [at for at in others if at in selection.label_columns or _is_code(selection, at)]
    while clashes and columns:
        parted = {at: sum(sheet.cell(a, at) != sheet.cell(b, at) for a, b in clashes) for at in columns}
        variety = {at: len({sheet.cell(row, at) for row in selection.rows}) for at in columns if parted[at]}
        if not variety:
            break
        best = min(variety, key=lambda at: (-parted[at], at not in selection.label_columns, variety[at]))
        values = list(dict.fromkeys(sheet.cell(row, best) for pair in clashes for row in pair))
        conditions.append((selection.name(best), values))
        clashes = [pair for pair in clashes if sheet.cell(pair[0], best) == sheet.cell(pair[1], best)]
    if conditions and not clashes:
        flags = " ".join(f"--where {typed(f'{name}={tidy(values[0])}')}" for name, values in conditions)
        kinds = "; ".join(
            f"{quoted(name)} is {listed([*map(quoted, values)], 10)}" for name, values in conditions
        )
        return f"The file stacks several series: {kinds}. Pick one, as in {flags}"
    section_of = {row: at for at, section in enumerate(table.sections) for row in section.rows}
    if any(section_of[a] != section_of[b] for a, b in clashes):
        return _pick_section(sheet, table.sections)
    return (
        "If both are of one series, add --repeats last or --repeats mean. If not, remove one, pick one "
        "series with --where or --rows, or name the time with --time."
    )


def _is_code(selection: Selection, column: int) -> bool:
    """Whole numbers that each stand for many rows, as those of a panel's members do."""
    cells = {selection.sheet.cell(row, column) for row in selection.rows}
    return 3 * len(cells) <= len(selection.rows) and all(tidy(cell).isdecimal() for cell in cells)


def _pick_section(sheet: Sheet, sections: Sequence[Section]) -> str:
    common = set.intersection(*(set(section.titles) for section in sections))
    lines = []
    for section in sections[:_MOST_OFFERED]:
        title = "; ".join([title for title in section.titles if title not in common][-3:])[-MAX_NAME_LETTERS:]
        cure = advised(sheet, "--rows", f"{section.rows[0] + 1}:{section.rows[-1] + 1}")
        lines.append(f'  {cure}  for "{title}"' if title else f"  {cure}")
    return f"The file has {len(sections)} tables; choose one with --rows:\n" + "\n".join(lines)


def _stacks_several(choice: Choice) -> bool:
    times = choice.selection.table.times
    return bool(times and choice.labels and len({times[row] for row in choice.rows}) < len(choice.rows))


def _described(choice: Choice) -> str:
    sheet = choice.selection.sheet
    if choice.grid:
        return "the whole table, as one series"
    return f'{sheet.column_word} {sheet.number(choice.column)}, "{choice.heading}"'


def _sure_name(choice: Choice, meanings: Callable[[str], list[Choice]]) -> str:
    """One that has been tried, and means this series alone."""
    selection = choice.selection
    own = whole_grid(selection, choice.grid).name if choice.grid else selection.name(choice.column)
    labelled = [
        " ".join([*labels, own]) for labels in (choice.labels, selection.header.titles[-1:]) if labels
    ]
    labels = {
        selection.name(at): label
        for at in selection.label_columns
        if (label := tidy(selection.sheet.cell(choice.rows[0], at)))
    }
    headed = [f"{heading}:{label}" for heading, label in labels.items()]
    longer = [f"{label} {own}" for label in (*labels.values(), *headed, " ".join(headed))]
    sources = sources_of(selection.sheet)
    names = [own, *labelled, *labels.values(), *(f"{source}:{own}" for source in sources), *longer]
    numbered = selection.numbered(choice.column)
    names += [numbered, *(f"{source}:{name}" for source in sources for name in (*longer, numbered))]
    return next(
        (name for name in names if len(found := meanings(name)) == 1 and choice.is_same(found[0])), numbered
    )


def _offer(selection: Selection, flag: str, says_where: bool) -> str:
    sheet, header = selection.sheet, selection.header
    titles = [quoted(title) for title in header.titles[-1:]]
    place = f"In {' '.join(filter(None, [sheet.path.name, sheet.name, *titles]))}: " if says_where else ""
    if selection.grids:
        names = [f"{flag} {typed(whole_grid(selection, grid).name)}" for grid in selection.grids]
        return (
            f"{place}The table has a row for each year. To read it as one series, give {alternatives(names)}"
        )
    series = selection.series or sorted(selection.columns - set(header.time_columns))
    headings = {at: header.name(at, selection.columns) or header.heading(at) for at in series[:_MOST_OFFERED]}
    names = [f"{sheet.number(at)} {quoted(name) if name else ''}".strip() for at, name in headings.items()]
    rest = f" and {len(series) - len(names):,} more" if len(series) > len(names) else ""
    offer = f"{place}Give a name or a number: {', '.join(names)}{rest}."
    for at in selection.label_columns[:_MOST_SHOWN]:
        values = dict.fromkeys(sheet.cell(row, at) for row in selection.rows)
        if len(values) > 1:
            offer += f" Or a series by its {quoted(selection.name(at))}: {listed([*map(quoted, values)], 6)}."
    return offer
