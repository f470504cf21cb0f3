"""The charts of the sheet "Summary": each coefficient, the fit and the volatility."""

from dataclasses import dataclass, replace

from workbook_templates.books.plan import Plan
from workbook_templates.books.sections.settings import add_selector
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.charts import Chart, Series
from workbook_templates.xlsx.sheets import Page
from workbook_templates.xlsx.template import Template


@dataclass(frozen=True)
class Estimates:
    names: Area  # a column
    bands: Area  # three columns for each coefficient
    whole: Area | None  # the same, with bands that hold a whole path
    ols: Area  # a row
    fitted: Area
    volatility: Area  # estimate, lower, upper
    band: Area  # a cell with the name of the bands
    jumps: Area  # the probability that each coefficient jumped, where the model lets it


def add_panels(template: Template, page: Page, plan: Plan, found: Estimates, y: Area) -> None:
    """Two to a row. A coefficient whose name is known has it for a title; otherwise a cell picks one."""
    named, others = _named(template, plan), _noise_and_fit(template, plan, found, y)
    if plan.options.get("jumps") and plan.most <= len(style.SERIES_COLOURS) + 1:
        colours = (*style.SERIES_COLOURS, style.GREY)
        count = max(1, len(plan.x_names or ()) + plan.const)
        lines = (Series(found.names.cell(j), found.jumps.column(j), colours[j], "thin") for j in range(count))
        others.insert(0, breaks_chart(template, *lines))
    for first in range(0, plan.panels + len(others), 2):
        page.keep_together(320)
        page.take(height=8)
        row = None if named or first >= plan.panels else page.take(height=22)
        charts = []
        for side, at in enumerate(range(first, min(first + 2, plan.panels + len(others)))):
            if at >= plan.panels:
                charts.append(others[at - plan.panels])
            elif row:
                chosen, name = add_selector(page, row.column(4 * side), at + 1, found.names)
                chart = _chart(template, found, "The coefficient that is named above", name, chosen)
                charts.append(replace(chart, is_titled=False))
            else:
                charts.append(_chart(template, found, named[at][0], "Estimate", named[at][1]))
        page.charts(*charts)
    picking = "" if named else " Pick another coefficient in the shaded cell above a chart."
    page.note(
        "The shaded band holds the coefficient in one period at a time; grey lines, if any, hold its whole "
        "path. Under bayes, both allow for not knowing q. Otherwise they take q as known, and are too narrow "
        "if it is estimated. OLS is the estimate without drift. The volatility changes only under "
        f"bayes.{picking}"
    )


def breaks_chart(template: Template, *series: Series) -> Chart:
    return template.chart("The probability of a break in each period", *series, min=0, max=1, num_format="0%")


def _noise_and_fit(template: Template, plan: Plan, found: Estimates, y: Area) -> list[Chart]:
    """`y` has its header."""
    estimate, lower, upper = map(found.volatility.column, range(3))
    actual = template.plotted("y", y.body.row(plan.lead, plan.capacity))
    return [
        template.chart(
            "Volatility: the standard deviation of the noise",
            Series("Estimate", estimate, style.TEAL),
            band=template.band(found.band, lower, upper),
            min=0,
        ),
        template.chart(
            "Actual and fitted", Series(y.cell(), actual, style.GREY, "thin"), Series("Fitted", found.fitted)
        ),
    ]


def _named(template: Template, plan: Plan) -> list[tuple[str, Area]]:
    """Each coefficient's title and number, if each has a chart. The constant can be switched on and off."""
    if plan.x_names is None or plan.panels < len(plan.x_names) + plan.const:
        return []
    shift = f"n_coefficients-{len(plan.x_names)}"
    numbers = [(f"Coefficient on {name}", f"MAX({shift},0)+{at}") for at, name in enumerate(plan.x_names, 1)]
    if plan.const or not numbers:
        numbers.insert(0, ("Constant" if numbers else f"Level of {plan.y_name}", f"IF({shift}=1,1,NA())"))
    return [(title, template.working("A chart's coefficient", Formula(number))) for title, number in numbers]


def _chart(template: Template, found: Estimates, title: str, name: str | Area, chosen: Area) -> Chart:
    def three(area: Area) -> list[str]:
        return [f"INDEX({area},0,3*{chosen}-{back})" for back in (2, 1, 0)]

    estimate, lower, upper = three(found.bands)
    bounds = three(found.whole)[1:] if found.whole else []
    limits = [Series(None, template.plotted("whole path", bound), style.GREY, "hair") for bound in bounds]
    flat = template.level_line("least squares", f"INDEX({found.ols},1,{chosen})")
    return template.chart(
        title,
        Series(name, template.plotted("estimate", estimate)),
        *limits,
        Series("OLS", flat, style.ORANGE, "thin"),
        band=template.band(found.band, lower, upper),
    )
