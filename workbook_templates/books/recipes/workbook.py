"""The recipes laid out: on each sheet the question, the formula, the chart and its reading, then the data."""

from collections.abc import Mapping

from workbook_templates.books.recipes.jobs import JOBS, SOURCES
from workbook_templates.books.recipes.recipe import Picture, Recipe
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Book
from workbook_templates.xlsx.charts import Chart, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import PAGE_COLUMN_WIDTH, PAGE_COLUMNS, TWO_LINES, Call, Page
from workbook_templates.xlsx.template import Template
from workbook_templates.xlsx.time_axis import TimeAxis

FIRST_DATA_ROW = 44  # from 0. The same on every sheet, so that the formulas can be read side by side
SHOWN_WARNINGS, MOST_WARNINGS = 3, 12
_FORMULA = {"font_color": style.NAVY, "bg_color": style.PALE}


def describe() -> Book:
    recipes = [job() for job in JOBS]
    contents = {each.sheet: each.question for each in recipes}
    template = Template("Recipes", contents, max(len(each.data) for each in recipes) - 1)
    for recipe in recipes:
        _add_recipe(template, recipe)
    add_read_me(
        template,
        "Jobs that economists bring, each with the formula that does it",
        [
            "Each sheet asks one question of data, which are real unless it says otherwise. It shows "
            "the formula as you would type it, a chart, and how to read the result. The data lie below, "
            "with the results beside them.",
            "To try a formula, type it into an empty cell to the right of the page, such as M45. To use it "
            "on your own data, change its ranges. Red text gives the warnings of TVP_REPORT for that model.",
        ],
        "",
        SOURCES,
    )
    return template.finish()


def _add_recipe(template: Template, recipe: Recipe) -> None:
    page = template.page(recipe.sheet, recipe.title, recipe.question)
    data = page.sheet.area(FIRST_DATA_ROW, 1, len(recipe.data), len(recipe.data[0]))
    ranges = {name: data.column(at) for at, name in enumerate(recipe.data[0])}
    ranges |= {"time": data.column(0), "y": data.column(1, recipe.series)}
    if regressors := recipe.model.regressors if recipe.model else data.columns - 1 - recipe.series:
        ranges["X"] = data.column(1 + recipe.series, regressors)
    columns, tables = [data.body.column(at) for at in range(1, data.columns)], []
    for use in recipe.uses:
        typed = use.formula.format_map({name: area.relative for name, area in ranges.items()})
        _add_typed(page, use.purpose, f"={typed}")
        title, formula = f"{recipe.sheet}: {use.purpose}", use.formula.format_map(ranges)
        call = template.call(
            title, formula, use.rows or data.rows, use.columns + (not use.rows), not use.rows
        )
        if use.rows:
            tables.append((call, use.shown))
            continue
        for column, header in use.shown.items():
            ranges[header] = page.sheet.put(data.column(len(columns) + 1), header)
            columns.append(page.show(ranges[header].body, call, call.area.body.column(column + 1)))
    if recipe.model and (flags := recipe.model.flags(recipe.data[0][1:])):
        _add_typed(page, "From a file", f"tvp new FILE {flags}")
    page.take(height=8)
    axis = template.time_axis(data.body.column(0))
    page.charts(*(_chart(template, each, columns, axis) for each in recipe.pictures), rows=15)
    for call, shown in tables:
        _add_table(page, call, shown)
    page.heading("How to read it")
    for paragraph in recipe.reading:
        page.paragraph(paragraph)
    if recipe.model:
        _add_warnings(template, page, recipe.sheet, str(recipe.model).format_map(ranges))
    page.sheet.printed_rows = (row := page.take(height=8).top) + 1
    for _ in range(row + 1, FIRST_DATA_ROW - 3):
        page.take(height=1)
    page.sheet.put(page.take(height=26), "The data, and the results beside them", style.HEADING)
    page.note(recipe.source)
    page.take(height=6)
    page.sheet.fill(data, recipe.data)
    page.sheet.widths |= dict.fromkeys(range(PAGE_COLUMNS + 1, len(columns) + 2), PAGE_COLUMN_WIDTH)
    _dress(page, data.column(0, len(columns) + 1), "0.00")
    page.sheet.heights[data.top] = 34
    page.sheet.paint(data.body, style.INPUT)


def _add_typed(page: Page, purpose: str, text: str) -> None:
    line = page.take()
    page.text(line.column(0, 1), purpose, {**style.CAPTION, "valign": "top"})
    page.text(line.column(1, line.columns - 1), text, _FORMULA)


def _add_table(page: Page, call: Call, shown: Mapping[int, str]) -> None:
    area = page.take(call.area.rows)
    for at, (column, header) in enumerate(shown.items()):
        page.sheet.put(area.cell(0, at), header)
        page.show(area.body.column(at), call, call.area.body.column(column))
    _dress(page, area.column(0, len(shown)), "#,##0.00")
    if header == "warning":  # words take the rest of the page
        words = area.column(at, area.columns - at)
        page.sheet.paint(words.row(0), style.HEADER)
        page.sheet.paint(words, {**style.LEFT, "indent": 1, "text_wrap": True})
        page.sheet.merges += [words.row(row) for row in range(area.rows)]
        page.sheet.heights |= dict.fromkeys(range(area.top + 1, area.top + area.rows), TWO_LINES)


def _dress(page: Page, area: Area, form: str) -> None:
    page.sheet.paint(area.body, style.number(form))
    page.sheet.paint(area.row(0), style.HEADER)
    page.sheet.paint(area.column(0), style.LEFT)


def _chart(template: Template, picture: Picture, columns: list[Area], axis: TimeAxis) -> Chart:
    series = [Series(each.name, columns[each.column], each.colour, each.look) for each in picture.lines]
    band = None
    if picture.band is not None:
        name, lower = picture.band
        band = template.band(name, columns[lower], columns[lower + 1], axis)
    return template.chart(picture.title, *series, band=band, axis=axis)


def _add_warnings(template: Template, page: Page, name: str, arguments: str) -> None:
    formula = f'TVP_REPORT({arguments}, "output", "warnings")'
    call = template.call(f"{name}: warnings", formula, MOST_WARNINGS, 1)
    page.calls.append(call)
    first = call.area.cell()
    for row in range(SHOWN_WARNINGS):
        cell = call.area.cell(row)
        # Calc repeats a result of one cell down its range, and compares our texts only as copies.
        repeats = f'+({cell}&""={first}&"")' if row else ""
        page.warning(f'IFERROR(IF((MID({first},1,11)="No warnings"){repeats},"",{cell}),"")', 2)
