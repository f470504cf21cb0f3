"""The layout of a workbook for any regression: paths, report, tests, outliers, forecasts and updates."""

from workbook_templates.books.plan import Plan
from workbook_templates.books.sections import constancy, fit, report, settings, update, variables
from workbook_templates.books.sections.outliers import add_outliers
from workbook_templates.books.sections.panels import Estimates, add_panels, breaks_chart
from workbook_templates.books.sections.scenario import add_scenario
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Book, Formula
from workbook_templates.xlsx.charts import Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Table
from workbook_templates.xlsx.template import Template

_ADDING = (
    "Each period, type or paste the new row under the last one on the sheet Data, as it is published, and "
    "type any revised values over the old ones. Transformations and lags follow, and the sheet Update shows "
    "what changed."
)
_BOUNDED = (
    "Add each new row under the last one on the sheet Data. A model with bounds has no outliers, forecasts "
    "or revisions, so this workbook has no sheets for them."
)


def _contents(plan: Plan) -> dict[str, str]:
    unbounded = {
        "Outliers": "Which observation does not fit, and when a coefficient may have jumped.",
        "Forecast": "What comes next, for values of the regressors that you choose.",
        **update.CONTENTS,
    }
    return {
        "Summary": "The story, the warnings and notes, the settings, and the path of each coefficient.",
        **report.CONTENTS,
        **constancy.CONTENTS,
        **({} if plan.has_bounds else unbounded),
        **fit.CONTENTS,
        "Paths": "The smoothed coefficients with their bands and standard errors.",
        "Data": "The series as published." if plan.published else "The time, y and the regressors.",
        **(variables.CONTENTS if variables.is_transformed(plan.published) else {}),
        **settings.CONTENTS,
        "Results": "The other paths behind the charts.",
    }


def describe_regression(plan: Plan) -> Book:
    template = Template(plan.title, _contents(plan), plan.capacity, plan.time_form)
    data = template.data(
        "Data", plan.source, plan.rows, plan.forms, plan.spare, int(plan.is_blank), plan.is_blank, plan.lead
    )
    series = variables.add_variables(template, plan, data)
    page = template.page("Summary", plan.title, "y = x b + noise, where the coefficients b move over time")
    report.make_room_for_warnings(page)
    revision = None if plan.has_bounds else update.revision_call(template, plan)
    fit_story = report.add_story(template, page, plan.model())
    method = settings.add_settings(template, page, plan)
    paths, results = template.table("Paths", "Smoothed coefficients"), template.table("Results", "Results")
    found = _estimates(template, plan, paths, results, method)
    told = report.report_call(template, plan.model(), plan.most)
    if revision:
        update.add_update(template, plan, results, found, revision)
    fit_story()
    add_panels(template, page, plan, found, series.column(0))
    report.add_warnings(template, page, told, plan.model())
    report.add_report(template, told, plan.most)
    constancy.add_tests(template, results, plan.most, f"{plan.data},settings,options")
    if not plan.has_bounds:
        _outliers(template, plan, results, found)
        add_scenario(template, plan, series)
    fit.add_fit(template, template.page("Fit", "The fit"), f"TVP_FIT({plan.model()})", plan.most)
    template.calls.sort(key=lambda call: call is revision)  # it is calculated first, but matters least
    pasting = f"It takes a time, y and up to {plan.regressors} regressors. With none, y has a drifting level."
    add_read_me(
        template,
        "Paths, tests, outliers and forecasts",
        [
            "Start on the sheet Summary. Each chart is the best estimate of a coefficient in each period, "
            "given all the data. A path can wander by chance, so read the story above the charts and "
            "the warnings beside them before you report a number.",
            *([] if plan.is_blank else [_BOUNDED if plan.has_bounds else _ADDING]),
        ],
        pasting if plan.is_blank else "",
        {"Data": " ".join(plan.notes)},
    )
    return template.finish()


def _smoothed(template: Template, plan: Plan, table: Table, title: str, output: str, columns: int) -> Area:
    return table.path(template.path(title, f'TVP_SMOOTH({plan.model()},"output","{output}")', columns), None)


def _estimates(template: Template, plan: Plan, paths: Table, results: Table, method: Area) -> Estimates:
    bands = _smoothed(template, plan, paths, "Paths, with bands", "bands", 3 * plan.most)
    _smoothed(template, plan, paths, "Standard errors", "se", plan.most)
    fitted = _smoothed(template, plan, results, "Fitted", "fitted", 1)
    volatility = _smoothed(template, plan, results, "Volatility", "volatility", 3)
    whole = None
    if plan.offers_whole_path:
        formula = f'IF(whole_path,TVP_DRAW({plan.model()},"output","bands","uncertainty",band_allows),NA())'
        whole = results.path(template.path("Whole-path bands", formula, 3 * plan.most), None)
    formula = f'TVP_SMOOTH({plan.data},0,"const",with_const,data_options,"time",dates)'
    call = template.path("Least squares", formula, plan.most)
    ols = results.take("Least squares", plan.most, "0.0000", rows=2)
    results.any_scale(results.show(ols, call, call.area.row(0, 2).column(1, plan.most)))
    names = settings.add_drift(template, plan, method, ols.row(0))
    band = template.working(
        "Name of the band", Formula('100*IF(ISNUMBER(band_level),band_level,0.95)&"% band"')
    )
    formula = f'IF(with_jumps,TVP_SMOOTH({plan.model()},"output","jumps"),NA())'
    jumps = results.path(template.path("Probability of a jump", formula, plan.most))
    return Estimates(names, bands, whole, ols.body, fitted, volatility, band, jumps)


def _outliers(template: Template, plan: Plan, results: Table, found: Estimates) -> None:
    page = template.page("Outliers", "Outliers and breaks")
    chosen, name = settings.add_selector(page, page.take(), 1, found.names)
    outliers = _smoothed(template, plan, results, "Outliers", "outliers", 1)
    breaks = _smoothed(template, plan, results, "Breaks", "breaks", plan.most)
    page.take(height=10)
    add_outliers(template, page, outliers, template.plotted("breaks", f"INDEX({breaks},0,{chosen})"), name)
    chance = template.plotted("jumps", f"INDEX({found.jumps},0,{chosen})")
    page.heading("When did it change?")
    off = "To date breaks, set q to bayes on the sheet Summary, and jumps to yes on the sheet Options."
    on = "The chance of one break is often spread over a few periods. The story on Summary adds it up."
    page.note(Formula(f'IF(with_jumps,"{on}","{off}")'))
    page.charts(breaks_chart(template, Series(name, chance)), rows=13)
