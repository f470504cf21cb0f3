"""Three models typed as equations: r*, an output gap with a NAIRU, and a nowcast of GDP."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from workbook_templates.books.papers import sources
from workbook_templates.xlsx import style
from workbook_templates.xlsx.book import Area, Book, Formula
from workbook_templates.xlsx.charts import Chart, Series
from workbook_templates.xlsx.read_me import add_read_me
from workbook_templates.xlsx.sheets import Call, Table, choice
from workbook_templates.xlsx.template import Template

CONTENTS = {
    "Neutral rate": "r*, the real interest rate at which output stays at its potential.",
    "Output gap": "The output gap and the NAIRU from GDP, unemployment and inflation, beside the CBO's gap.",
    "Nowcast": "This quarter's GDP from the months that are known, and what each series adds.",
    "Data": "The quarterly series of the first two models.",
    "Monthly data": "The series of the nowcast. GDP stands in the last month of its quarter.",
    "Paths": "The numbers behind the charts of the quarterly models.",
    "Monthly paths": "The numbers behind the nowcast.",
    "Summaries": "How each name was understood, how many starts agreed, and checks of the errors.",
}
CAPACITY, SPARE_COLUMNS, EQUATIONS, PARAMETERS, WARNINGS, SUMMARY_ROWS = 360, 2, 12, 22, 5, 80
RECENT_MONTHS, MOST_SERIES = 16, 6
PHILLIPS = "pi = b*pi(-1) + (1 - b)*(pi(-2) + pi(-3) + pi(-4))/3 + k*gap(-1) + shock(kappa*s_pi)"
POTENTIAL = "ystar = ystar(-1) + g(-1) + shock(s_ystar)  # potential output"
PANDEMIC = "kappa = 1 + (k20 - 1)*d20 + (k21 - 1)*d21 + (k22 - 1)*d22  # larger shocks in the pandemic"
NEUTRAL_RATE = (
    "y = ystar + a1*gap(-1) + a2*gap(-2) + ar/2*(r(-1) - rstar(-1) + r(-2) - rstar(-2)) + shock(kappa*s_gap)",
    PHILLIPS,
    POTENTIAL,
    "g = g(-1) + shock(0.073*s_ystar)  # its growth in a quarter",
    "z = z(-1) + shock(0.021*s_gap/ar)  # all else that moves r*",
    "gap = y - ystar",
    "rstar = 4*g + z",
    "r = fedfunds - (pi + pi(-1) + pi(-2) + pi(-3))/4  # the real rate",
    PANDEMIC,
)
OUTPUT_GAP = (
    "y = ystar + gap",
    "u = nairu + c0*gap + c1*gap(-1) + shock(kappa*s_u)  # Okun's law",
    PHILLIPS,
    "gap = a1*gap(-1) + a2*gap(-2) + shock(kappa*s_gap)",
    POTENTIAL,
    "g = g(-1) + shock(s_g)",
    "nairu = nairu(-1) + shock(0.1)  # its speed is assumed",
    PANDEMIC,
)
NOWCAST = (
    "gdp = (m + 2*m(-1) + 3*m(-2) + 2*m(-3) + m(-4))/9 + shock(kappa*s_gdp)  # a quarter's growth",
    "m = mean + cycle + c*industry  # a month's growth",
    "payrolls = a1 + b1*cycle + shock(kappa*s1)",
    "production = a2 + b2*cycle + industry + shock(kappa*s2)",
    "jobless = a3 + b3*cycle + shock(kappa*s3)",
    "cycle = p*cycle(-1) + shock(kappa*s_cycle)",
    "industry = q*industry(-1) + shock(kappa*s_industry)",
    "kappa = 1 + (k20 - 1)*d20 + (k21 - 1)*d21  # larger shocks in the pandemic",
)
NOWCAST_BOUNDS = [
    *([name, None, 0.5, 0.99] for name in ("p", "q")),
    *([name, None, 0.0, None] for name in ("b1", "c")),
    *([name, None, None, None] for name in ("mean", "a1", "a2", "a3", "b2", "b3", "s1", "s2", "s3")),
    *([name, None, None, None] for name in ("s_gdp", "s_cycle", "s_industry", "k20", "k21")),
]


class _Example:
    """A page, from its findings down to the equations. The ranges are named first, and placed last."""

    def __init__(self, template: Template, sheet: str, title: str, stem: str, data: str, time: str) -> None:
        self.template, self.stem, self.page = template, stem, template.page(sheet, title)
        self.model = f'TVP_MODEL({data},{stem}_equations,{stem}_parameters,"time",{time},"output",'
        self.summary = template.call(f"{sheet}: summary", f'{self.model}"summary")', SUMMARY_ROWS, 2)
        self.page.calls.append(self.summary)

    def path(self, title: str, output: str, show: str, columns: int) -> Call:
        options = ',"level",level,"uncertainty",uncertainty' if output == "bands" else ""
        call = self.template.path(title, f'{self.model}"{output}","show","{show}"{options})', columns)
        self.page.calls.append(call)
        return call

    def finding(self, sentence: str) -> None:
        """With the model's warnings under it, in one cell."""
        self.page.text(self.page.take(height=22), Formula(f'IFERROR({sentence},"")'), style.CAPTION)
        rows = [self.summary.area.row(1 + row) for row in range(WARNINGS)]
        texts = [f'IFERROR(IF({row.cell()}&""="warning",{row.cell(0, 1)}&" ",""),"")' for row in rows]
        self.page.warning("&".join(texts), 3)

    def finish(self, reading: Sequence[str], equations: Sequence[str], bounds: Sequence[Any] = ()) -> None:
        page, book = self.page, self.template.book
        page.heading("How to read the example")
        for paragraph in reading:
            page.paragraph(paragraph)
        page.heading("The equations, which you can edit", following=20 * EQUATIONS)
        lines = page.sheet.paint(page.take(EQUATIONS), {**style.INPUT, "num_format": "@"})
        page.sheet.merges += [lines.row(row) for row in range(EQUATIONS)]
        page.sheet.fill(lines, [[each] for each in equations])
        book.define(f"{self.stem}_equations", lines.column(0))
        page.heading("The estimates", following=20 * PARAMETERS)
        call = self.template.call(
            f"{page.sheet.name}: parameters", f'{self.model}"parameters","level",level)', PARAMETERS + 1, 5
        )
        self._dress(page.show(page.take(PARAMETERS + 1), call), style.number("0.000"))
        page.heading("Starting values, bounds and priors", following=20 * PARAMETERS)
        page.note("Leave this table empty, or list every parameter. Equal bounds fix one.")
        table = page.take(PARAMETERS + 1).column(0, 6)
        page.sheet.fill(table, [["name", "start", "lower", "upper", "prior mean", "prior sd"]])
        if bounds:
            page.sheet.fill(table.body, bounds)
        book.define(f"{self.stem}_parameters", self._dress(table, style.INPUT))

    def _dress(self, table: Area, look: style.Style) -> Area:
        self.page.sheet.paint(table.body, look)
        self.page.sheet.paint(table.row(0), style.HEADER)
        self.page.sheet.paint(table.column(0), style.LEFT)
        return table


def describe() -> Book:
    template = Template("Models typed as equations", CONTENTS, CAPACITY)
    title = "US output, inflation, the policy rate and unemployment"
    about = "y is 100 x log GDP, pi core inflation, cbo the CBO's gap. d20 marks 2020Q2 to Q4, and so on."
    data = template.data(title, about, _quarters(), ["0.00"] * 5 + ["0"] * 3, SPARE_COLUMNS, needed=1)
    template.book.define("quarterly", data.column(1, data.columns - 1))
    paths = template.table("Paths", "Paths")
    examples = _neutral_rate(template, paths), _output_gap(template, paths, data), _nowcast(template)
    summaries = template.table("Summaries", "Summaries", rows=SUMMARY_ROWS - 1)
    for each in examples:
        area = summaries.show(summaries.take(each.page.sheet.name, 2, "0.###"), each.summary)
        summaries.sheet.paint(area, style.LEFT)
        summaries.sheet.widths |= {area.left: 290, area.left + 1: 150}
    add_read_me(
        template,
        "r*, an output gap and a nowcast, each from a few lines that you can change",
        [
            "TVP_MODEL estimates a state space model that is typed as equations. A left side that heads a "
            "column of the data is observed. Another is a state if it has a shock or its own lag, and "
            "otherwise a definition. All other names are parameters. x(-1) is a lag, shock(s) is a random "
            "shock of standard deviation s, and # starts a comment.",
            "Change an equation and the model is estimated again, which takes some seconds. Red text gives "
            "any mistake or warning. The charts ask for rstar, r, gap, nairu and gdp, so keep those names.",
        ],
        "Head each series with the name that the equations use.",
        {
            "Paper": "K. Holston, T. Laubach and J. C. Williams (2023), Measuring the Natural Rate of "
            "Interest after COVID-19, Federal Reserve Bank of New York Staff Report 1063.",
            "Quarterly data": sources.US_QUARTERLY,
            "Monthly data": sources.US_MONTHLY,
        },
    )
    return template.finish()


def _quarters() -> list[list[Any]]:
    _, *rows = sources.us_quarterly(
        "100 log GDP", "core inflation", "federal funds rate", "unemployment", "CBO output gap"
    )
    spans = ("2020Q2", "2020Q4"), ("2021Q1", "2021Q4"), ("2022Q1", "2022Q4")
    header = ["quarter", "y", "pi", "fedfunds", "u", "cbo", "d20", "d21", "d22"]
    return [header, *([*row, *(int(first <= row[0] <= last) for first, last in spans)] for row in rows)]


def _months() -> list[list[Any]]:
    """As of mid-October 2022. Production is blank in September 2008, when hurricanes and a strike cut it."""
    gdp = {
        f"{label[:4]}-{3 * int(label[5]):02}": growth
        for label, growth in sources.us_quarterly("GDP growth")[1:-1]
    }
    _, *months = sources.us_monthly("payroll growth", "production growth", "unemployment", start="1999-12")
    rows: list[list[Any]] = [["month", "gdp", "payrolls", "production", "jobless", "d20", "d21"]]
    for before, (label, payrolls, production, unemployment) in pairwise(months):
        known = None if label in ("2008-09", "2022-09") else production
        dummies = int("2020-03" <= label <= "2020-12"), int(label.startswith("2021"))
        rows.append([label, gdp.get(label), payrolls, known, round(unemployment - before[3], 1), *dummies])
    return rows


def _latest(block: Area, row: str, ending: str = "") -> str:
    """An estimate and its band, as text in a formula."""
    value, lower, upper = (f"FIXED(INDEX({block.column(part)},{row}),1)" for part in range(3))
    return f'{value}&"%{ending} ("&100*level&"% band: "&{lower}&" to "&{upper}&")"'


def _banded(template: Template, title: str, name: str, block: Area, beside: Series) -> Chart:
    """The first periods only supply lags, and there the band has no width."""
    lower, upper = block.column(1), block.column(2)
    first = f"INDEX({block.column(0)},MATCH(1,ISNUMBER({lower})*1,0))"
    anchor = template.working("First estimate", first)
    band = template.band("Band", f"IFERROR({lower},{anchor})", f"IFERROR({upper},{anchor})")
    return template.chart(title, beside, Series(name, block.column(0)), band=band)


def _neutral_rate(template: Template, paths: Table) -> _Example:
    example = _Example(template, "Neutral rate", "Where is the neutral rate?", "rstar", "quarterly", "dates")
    found = paths.path(example.path("r* and the real rate", "bands", "rstar, r", 6), "0.00")
    example.finding(f'"In "&INDEX({template.times},n_rows)&", r* is "&{_latest(found, "n_rows")}&"."')
    rate = Series("Real federal funds rate", found.column(3), style.ORANGE, "thin")
    example.page.charts(_banded(template, "r* and the real rate, percent", "r*", found, rate), rows=18)
    level = example.page.setting("Level of bands", 0.9, "For all three models.", choice(0.68, 0.9, 0.95))
    meaning = "With path, the parameters are taken as known, and the bands are too narrow."
    template.book.define("level", level)
    template.book.define(
        "uncertainty",
        example.page.setting("Error counted", "parameters", meaning, choice("parameters", "path")),
    )
    reading = (
        "r* falls from about 4% in the 1960s to about zero after 2008, mostly because trend growth slows. "
        "The band is wide: output answers the real rate so weakly that the data say little about the level "
        "of r*.",
        "This is Holston, Laubach and Williams's model, with their ratios of 0.073 and 0.021, and their "
        "larger shocks in 2020 to 2022. It is not the New York Fed's series: they also shift potential "
        "output by an index of lockdowns. To do so, add it to the data as covid, then add phi*covid to y "
        "and take it from gap.",
    )
    example.finish(reading, NEUTRAL_RATE)
    return example


def _output_gap(template: Template, paths: Table, data: Area) -> _Example:
    example = _Example(template, "Output gap", "How much slack is there?", "gap", "quarterly", "dates")
    found = paths.path(example.path("The gap and the NAIRU", "bands", "gap, nairu", 6), "0.00")
    gap, nairu = found.column(0, 3), found.column(3, 3)
    example.finding(
        f'"In "&INDEX({template.times},n_rows)&", the gap is "&{_latest(gap, "n_rows", " of potential")}'
        f'&", and the NAIRU is "&{_latest(nairu, "n_rows")}&"."'
    )
    for name, block, other, column in (
        ("Output gap", gap, "CBO's gap", 5),
        ("NAIRU", nairu, "Unemployment", 4),
    ):
        beside = Series(other, template.plotted(other, data.body.column(column)), style.ORANGE, "thin")
        example.page.charts(_banded(template, f"{name}, percent", name, block, beside), rows=15)
    reading = (
        "The model's gap follows the CBO's through every recession, though it never sees it. They part in "
        "the 2010s: the model reads unemployment below 4% as a boom, with output 3% above potential in 2019 "
        "and 2022, where the CBO, whose natural rate is lower, finds none.",
        "The NAIRU stays near 6%, since inflation says little about it. Its speed of 0.1 points a quarter "
        "is an assumption. Write shock(s_nairu) to estimate it, and a warning shows why it was assumed.",
    )
    example.finish(reading, OUTPUT_GAP)
    return example


def _nowcast(template: Template) -> _Example:
    rows, table = _months(), template.table("Monthly data", "Monthly data")
    caption = "Growth is in percent at an annual rate. jobless is the change in the unemployment rate."
    data = table.sheet.paint(
        table.take(caption, len(rows[0]) + SPARE_COLUMNS, "0.00", timed=True), style.INPUT
    )
    table.sheet.fill(data, rows)
    table.sheet.paint(data.body.column(0), {"num_format": "@"})
    template.book.define("months", data.column(0))
    template.book.define("monthly", data.column(1, data.columns - 1))
    last = template.working("Months of data", Formula(f"COUNTA({data.body.column(0)})"), "n_months")
    example = _Example(template, "Nowcast", "What is GDP doing now?", "nowcast", "monthly", "months")
    paths = template.table("Monthly paths", "Monthly paths")
    found = paths.path(example.path("GDP growth", "bands", "gdp", 3), "0.00")
    parts = paths.path(example.path("Contributions", "contributions", "gdp", MOST_SERIES + 1), "0.00")
    month = f"INDEX({data.body.column(0)},{last})"
    example.finding(
        f'"In the three months to "&{month}&", GDP growth is estimated at "'
        f'&{_latest(found, str(last), " a year")}&"."'
    )

    drawn = template.chart_data
    recent = drawn.take("Recent months", 5, "0.00", rows=RECENT_MONTHS + 1).body
    columns = [data.body.column(0), *(found.column(part) for part in range(3)), data.body.column(1)]
    for row in range(RECENT_MONTHS):
        for at, column in enumerate(columns):
            cell = f"INDEX({column},MAX({last}-{RECENT_MONTHS - 1 - row},1))"
            drawn.sheet.put(recent.cell(row, at), Formula(f"IF(ISBLANK({cell}),NA(),{cell})"))
    axis = template.time_axis(recent.column(0))
    band = template.band("Band", recent.column(2), recent.column(3), axis)
    lines = Series("Estimate", recent.column(1)), Series("Published", recent.column(4), style.ORANGE, "point")
    bars = drawn.take("Contributions", 2, "0.00", rows=MOST_SERIES + 2).body
    for at in range(MOST_SERIES + 1):
        drawn.sheet.put(bars.cell(at), Formula(f'IFERROR({parts.cell(-1, at)},"")'))
        drawn.sheet.put(bars.cell(at, 1), Formula(f"INDEX({parts.column(at)},{last})"))
    example.page.charts(
        template.chart(
            "Growth on the three months before, percent at an annual rate", *lines, band=band, axis=axis
        ),
        rows=14,
    )
    title = "Contributions to the last estimate, percentage points"
    example.page.charts(
        Chart(title, bars.column(0), [Series(None, bars.column(1))], kind="column", y_axis={"crossing": 0}),
        rows=11,
    )
    reading = (
        "The data are cut as in mid-October 2022: jobs to September, production to August, and GDP to the "
        "second quarter. After two quarters of falling GDP, production and payrolls point to growth of "
        "about 2%. The first official estimate was 2.5% on this measure. The figures are those of the end "
        "of October, revisions included.",
        "The band closes where GDP is published. Type 4.5 for September's production to see the nowcast "
        "move. Production is left blank in September 2008, when hurricanes and a strike cut it.",
    )
    example.finish(reading, NOWCAST, NOWCAST_BOUNDS)
    return example
