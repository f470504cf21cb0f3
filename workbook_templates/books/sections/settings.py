"""The inputs of a regression: the first few on the sheet "Summary", and the sheets "Options" and "Drift"."""

from tvp_engine.model.spec import OPTIONS
from workbook_templates.books.plan import Plan
from workbook_templates.dataset import Setting
from workbook_templates.xlsx import style
from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.book import Formula
from workbook_templates.xlsx.sheets import PAGE_COLUMN_WIDTH, PAGE_COLUMNS, Page, between, choice
from workbook_templates.xlsx.template import Template, leading

CONTENTS = {
    "Options": "Lags, which coefficients drift, autocorrelated errors, a seasonal, and jumps.",
    "Drift": "A value of q for each coefficient.",
}
_WORDS = {True: "yes", False: "no"}
_WIDEST_SETTING = 280
_USUAL = {  # on the sheet Options: the meaning of each, and its drop-down
    "drifting": ("Names of the coefficients that may move, between commas; or none. Blank for all.", None),
    "errors": (
        "Autocorrelated errors, such as ar(1). Blank for none.",
        choice("ar(1)", "ar(2)", others=True),
    ),
    "season": ("A drifting seasonal of so many periods. Blank for none.", choice(4, 12, others=True)),
    "volatility": (
        "Under bayes: changing (if blank), returning to a mean (ar1), or constant.",
        choice("changing", "ar1", "constant"),
    ),
    "tails": ("Under bayes: fat (if blank), which discounts outliers, or normal.", choice("fat", "normal")),
    "jumps": (
        "Under bayes: yes lets the coefficients jump as well as drift. The sheet Outliers shows when.",
        choice("yes", "no"),
    ),
    "drift_volatility": (
        "Under bayes: changing lets the speed of drift itself change, and is slower. Blank is constant.",
        choice("changing", "constant"),
    ),
}


def _as_shown(value: Setting | None) -> Setting | None:
    return _WORDS[value] if isinstance(value, bool) else value


def _is_on(cell: Area, *words: str) -> Formula:
    tests = "+".join(f'({cell}="{word}")' for word in (*words, "true"))
    return Formula(f"IF({tests}+({cell}=TRUE)+({cell}=1),1,0)")


def add_settings(template: Template, page: Page, plan: Plan) -> Area:
    """Defines settings, options, their part data_options, and the whole-path band. Returns the cell of q."""
    q = page.setting(
        "q",
        "each" if isinstance(plan.q, list) else plan.q,
        "How fast they drift: Bayesian (bayes), maximum likelihood (ml), a number, or each (sheet Drift).",
        choice("bayes", "ml", "ml1", "mue", "fgls", "each", 0, 0.001, 0.01, 0.1, 1, others=True),
    )
    const = page.setting("const", _WORDS[plan.const], "Whether to add a constant.", choice("yes", "no"))
    structure = page.setting(
        "structure",
        plan.usual("structure", "rw"),
        "Each coefficient has its own, on the sheet Options. Clear those to set one for all here."
        if "structure" in plan.more_options
        else "A random walk (rw), smooth drift, a return to a mean (ar1), or no memory (random).",
        choice("rw", "smooth", "ar1", "random", others="structure" in plan.options),
    )
    level = page.setting("level", 0.95, "Of the bands and the tests.", between(0.5, 0.99))
    template.book.define("settings", const.column(-1, 2).row(0, 3))
    template.book.define("with_const", const)
    template.book.define("band_level", level)
    no_bayes = template.working(
        "bayes lacks this structure", Formula(f'({q}="bayes")*(({structure}="ar1")+({structure}="random"))')
    )
    method = template.working("q of all", Formula(f'IF(ISBLANK({q})+{no_bayes},"ml",{q})'), "method")
    if plan.offers_whole_path:
        band = page.setting(
            "Whole-path band",
            "no",
            'It holds the whole path at once. "wide" allows for the error in an ml q, as bayes always does.',
            choice("yes", "wide", "no"),
        )
        template.working("whole_path", _is_on(band, "yes", "wide"), "whole_path")
        is_wide = f'({band}="wide")*({method}<>"bayes")'
        template.working("band_allows", Formula(f'IF({is_wide},"q","path")'), "band_allows")
    page.warning(f'IF({no_bayes},"bayes does not take this structure, so these results are by ml.","")')
    _options(template, plan)
    return method


def _options(template: Template, plan: Plan) -> None:
    page, published = template.page("Options", "More options"), plan.published
    lags = {"ylags": ("y", "--lags"), "xlags": ("each regressor", "--xlags")}
    cells = []
    for name, (what, flag) in lags.items():
        if plan.is_blank:
            meaning = f"Adds so many lags of {what}. There is room for {plan.most} coefficients in all."
            cells.append(page.setting(name, 0, meaning, between(0, plan.most, whole=True)))
        else:
            meaning = f"Lags of {what}. For another number, run tvp new again with {flag}."
            cells.append(page.option(name, getattr(published, name, 0), meaning))
    page.setting(
        "gaps",
        "missing" if published and published.step else "adjacent",
        "A period that the times skip counts as missing, or the rows on each side count as adjacent.",
        choice("missing", "adjacent"),
    )
    first = cells[0].column(-1, 2)
    page.option("header", "yes", "The data start with their names.")
    template.book.define("data_options", first.row(0, 4))
    usual = {
        name: page.setting(name, _as_shown(plan.usual(name)), meaning, allowed)
        for name, (meaning, allowed) in _USUAL.items()
        if name not in plan.more_options
    }
    if drifting := plan.usual("drifting"):
        page.sheet.widths[usual["drifting"].left] = max(PAGE_COLUMN_WIDTH, _width(drifting))
    template.book.define("options", first.row(0, len(usual) + 4))
    template.working("with_jumps", _is_on(usual["jumps"], "yes"), "with_jumps")
    _more_options(template, page, plan)
    if plan.is_blank:
        wanted = f'n_regressors*(1+{cells[1]})+{cells[0]}+(with_const<>"no")'
        advice = f"The lags make more than {plan.most} coefficients, which is all that there is room for."
        template.check({"Too many coefficients": (f"IFERROR({wanted}>{plan.most},0)", advice)})


def _more_options(template: Template, page: Page, plan: Plan) -> None:
    for name, value in plan.more_options.items():
        values = value if isinstance(value, list) else [value]
        shown = [*map(_as_shown, values)]
        row = page.take()
        page.sheet.put(row.cell(), name, {"bold": True})
        look = {**style.NOTE, **style.LEFT, "indent": 1, "valign": "vcenter"}
        page.text(row.column(2, PAGE_COLUMNS - 2), OPTIONS[name].help, look)
        first = page.input(row.cell(0, 1), shown[0], choice("yes", "no") if value is True else None)
        for each in shown[1:]:
            page.input(page.take().cell(0, 1), each)
        page.sheet.widths[first.left] = max(page.sheet.widths[first.left], *map(_width, shown))
        template.book.define(f"option_{name}", first.row(0, len(shown)))


def _width(value: object) -> int:
    """In pixels, of a column that shows it."""
    return min(7 * len(str(value)) + 14, _WIDEST_SETTING)


def add_drift(template: Template, plan: Plan, method: Area, header: Area) -> Area:
    """Defines q and n_coefficients. Returns a column of the names in a result's `header`."""
    each = plan.q if isinstance(plan.q, list) else []
    page = template.page("Drift", "A q for each coefficient", 'Used when q is "each" on the sheet Summary.')
    page.sheet.printed = bool(each)
    rows = [[Formula(f'IFERROR({header.column(at)}&"","")')] for at in range(plan.most)]
    values = page.table(["coefficient", "q"], rows)
    named = "+".join(f"1-ISERROR({header.column(at)})" for at in range(plan.most))
    template.working("Coefficients", Formula(f"MAX(1,{named})"), "n_coefficients")
    passed = []
    for row in range(plan.most):
        cell = page.input(values.cell(row), each[row] if row < len(each) else None, between(0, 10**15))
        # A blank must be refused: it is neither 0 nor a wish for an estimate.
        given = Formula(f'IF(ISBLANK({cell}),"blank on Drift",{cell})')
        passed.append(template.working(f"q of coefficient {row + 1}", given))
    page.take(height=8)
    page.note(
        "Each is the variance of the coefficient's steps over that of the noise; 0 holds it constant. "
        "Under ml, the sheet Fit shows the variances themselves: divide its q by its r."
    )
    listed = leading(passed[0].row(0, plan.most), "n_coefficients", across=False)
    template.book.define("q", f'IF({method}="each",{listed},{method})')
    return values.column(-2)


def add_selector(page: Page, row: Area, number: int, names: Area) -> tuple[Area, Area]:
    """A cell that picks a coefficient by its number, and one with its name, from the left of `row`."""
    cell = page.input(row.cell(), number, choice(*range(1, min(names.rows, 60) + 1)))
    page.sheet.paint(cell, {**style.LEFT, "num_format": '"Coefficient "0'})
    text = f'IF({cell}>n_coefficients,"not in these data",INDEX({names},{cell}))'
    look = {**style.CAPTION, **style.LEFT, "font_size": 12, "indent": 1}
    return cell, page.sheet.put(row.cell(0, 1), Formula(text), look)
