"""The sheet "Update": how the latest rows changed the path of the periods before them, and why."""

from workbook_templates.books.plan import Plan
from workbook_templates.books.sections.panels import Estimates
from workbook_templates.books.sections.settings import add_selector
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.evaluation import Values
from workbook_templates.xlsx.sheets import Call, Page, Table, choice_from
from workbook_templates.xlsx.template import Template

CONTENTS = {"Update": "How the latest rows changed the estimates for earlier periods, and why."}
_NOISE = (
    "With q = bayes, before and now are two simulations. The change and its part from the new q then hold "
    "simulation noise, of up to a tenth of a standard error: do not explain a change as small as that."
)


def revision_call(template: Template, plan: Plan) -> Call:
    """Calculate it first: it simulates both the present and the earlier model, each on a core of its own."""
    return template.path("Revisions", f"TVP_REVISION({plan.model(',since')})", 3 * plan.most)


def add_update(template: Template, plan: Plan, results: Table, found: Estimates, call: Call) -> None:
    page = template.page("Update", "What the new rows changed")
    row = _since(template, page, plan)
    page.calls.append(call)
    revisions = results.path(call, None)
    page.take(height=8)
    chosen, name = add_selector(page, page.take(height=22), 1, found.names)
    change, by_rows, by_q = (f"INDEX({revisions},0,3*{chosen}-{back})" for back in (2, 1, 0))
    now = f"INDEX({found.bands},0,3*{chosen}-2)"
    page.charts(
        template.chart(
            template.live_title(f'{name}&": before and now"', "The path, before and now"),
            Series("Before the new rows", template.plotted("before", f"{now}-{change}"), style.ORANGE),
            Series("Now", template.plotted("now", now)),
        ),
        template.chart(
            template.live_title(f'{name}&": the change"', "The change, and its two parts"),
            Series("Change", template.plotted("change", change)),
            Series("From the new rows", template.plotted("new rows", by_rows), style.TEAL, "thin"),
            Series("From the new q", template.plotted("new q", by_q), style.PLUM, "thin"),
        ),
    )
    page.heading("The estimates for the period in which the earlier data end", 40 + 20 * plan.most)
    _table(template, page, plan, found, revisions, row)
    page.take(height=8)
    saved = " Once you add rows, as built shows the saved estimate: any gap to before comes from revisions."
    page.note(
        "A smoothed estimate uses the periods after it, so new rows revise the past. They do so directly, "
        "and by changing the estimate of q, the speed of drift. The column before uses today's data and "
        f"settings without the new rows.{'' if plan.is_blank else saved}"
    )
    page.note(_NOISE)


def _since(template: Template, page: Page, plan: Plan) -> Area:
    """Defines since, and returns the cell with its row."""
    times, dated = template.times, {"num_format": template.time_form}
    default = (
        "the last but one" if plan.is_blank else "the end as built, or the last but one until rows are added"
    )
    meaning = f"The period in which the earlier data end. Blank is {default}."
    given = page.setting("Compare with", None, meaning, choice_from(times))
    usual = "n_rows-1" if plan.is_blank else f"MIN({plan.periods},n_rows-1)"
    row = template.working(
        "Last row of the earlier data",
        Formula(f"IF(ISBLANK({given}),MAX({usual},1),MATCH({given},{times},0))"),
    )
    text = f"IFERROR(INDEX({times},{row}),{given})"  # for the formula to refuse
    since = page.option("Earlier end", Formula(text), "The last period that the earlier estimate knew.")
    template.book.define("since", since)
    page.hide_padding(page.option("New rows", Formula(f"n_rows-{row}"), "The rows after it."))
    page.sheet.paint(given.row(0, 2), dated)
    return row


def _table(template: Template, page: Page, plan: Plan, found: Estimates, revisions: Area, row: Area) -> None:
    header = ["coefficient", "before", "from the new rows", "from the new q", "now"]
    rows = []
    for at in range(plan.most):
        change, by_rows, by_q = (f"INDEX({revisions.column(3 * at + part)},{row})" for part in range(3))
        now = f"INDEX({found.bands.column(3 * at)},{row})"
        rows.append([*map(Formula, (str(found.names.row(at)), f"{now}-{change}", by_rows, by_q, now))])
    if not plan.is_blank:
        header.insert(1, "as built")
        values = Values(template.book)
        values.of(revisions.cell())  # before anything asks for the present model alone
        built = values.of(found.bands.row(plan.periods - 1))[0, ::3]
        for cells, value, name in zip(rows, built, values.of(found.names)[:, 0], strict=True):
            cells.insert(1, _as_built(template, value, name, f"({row}={plan.periods})*({cells[0]}={{}})"))
    page.any_scale(page.table(header, rows, "0.0000"))


def _as_built(template: Template, value: object, name: str, test: str) -> Formula:
    """The saved estimate, while `test` holds of the cell with its coefficient's name."""
    kept = template.workings.take()
    template.workings.sheet.fill(
        kept, [["As built", None, name or None, value if type(value) is float else None]]
    )
    saved = kept.cell(0, 3)
    return Formula(f"IF(ISNUMBER({saved})*{test.format(kept.cell(0, 2))},{saved},NA())")
