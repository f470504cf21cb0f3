"""The horizontal axis of the charts: a whole number for each row, which a date axis can place.

Neither a defined name nor a spilled range can size a chart in both hosts. A date axis can: rows past the data
repeat the last time, so the axis ends where the data end. Its own labels start at the first period and have a
spacing that no formula can set, so formulas choose the labels, and the chart draws them as a series.
"""

from collections.abc import Callable
from dataclasses import dataclass

from workbook_templates.xlsx.area import Area
from workbook_templates.xlsx.sheets import Table
from workbook_templates.xlsx.style import LAST_YEAR

FIRST_YEAR = 1907  # an earlier day number would read as a year
_LAST_SERIAL = 2_958_465  # the last day of 9999, where a date axis ends
_LAST_DATE = 109_574  # the last day of 2199; a greater number is some code, such as 199001
_LARGEST_COUNT = 99_999  # charts show a greater label as a year and month
_DAYS_FOR_YEARS, _DAYS_FOR_MONTHS = 1090, 100  # spans that hold three of each
_WEEKS = 52.18  # in a year
_MOST_STEPS = 8  # of years; as many labels as fit level under a chart of half a page

Working = Callable[[str, str], Area]  # enters a labelled formula, and returns its cell


@dataclass(frozen=True)
class TimeAxis:
    """Columns with a row for each period."""

    x: Area
    labels: Area  # a year or count, yyyymm or yyyymmdd in a few rows, and #N/A in the others
    row: str  # 1, 2, 3 ...
    count: str  # the rows in use
    calendar: Area  # the times as numbers that say when: years, counts or day numbers
    in_order: Area  # a cell that is 0 if the times do not rise


def add_time_axis(table: Table, working: Working, times: Area, row: str, count: str) -> TimeAxis:
    """Labels that a date axis cannot place stand at their row."""

    def column(header: str, formula: str) -> Area:
        return table.derived([header], formula, "General", rows=times.rows)

    def held(values: Area | str) -> str:
        return f"IF({row}>{count},INDEX({values},MAX({count},1)),{values})"

    is_year = f"({times}>={FIRST_YEAR})*({times}<{LAST_YEAR})"
    years = working("The times are years", f"SUM(IF(ISNUMBER({times}),{is_year},0))={count}")
    fractions = working("Times with fractions", f"SUM(IF(ISNUMBER({times}),({times}>INT({times}))*1,0))")
    year = column("year of a label", f"IFERROR(VALUE(MID({times},1,4)),NA())")
    month = column(
        "its month",
        f'IFERROR(IF(ISNUMBER(SEARCH("Q",{times})),3*VALUE(RIGHT({times},1))-2,'
        f'IF(ISNUMBER(SEARCH("H",{times})),6*VALUE(RIGHT({times},1))-5,'
        f'IF(MID({times},5,1)=":",NA(),VALUE(MID({times},6,2))))),NA())',  # 1990:2 may be a quarter
    )
    labelled = f"IF({year}>={FIRST_YEAR},DATE({year},{month},IFERROR(VALUE(MID({times},9,2)),1)),NA())"
    from_label = column("its day number", f"IFERROR({labelled},NA())")
    numbered = (
        f"IF({years}*({fractions}>0),DATE(INT({times}),1,1)+INT(({times}-INT({times}))*365.25),{times})"
    )
    read = column("time", f"IF(ISNUMBER({times}),{numbered},{from_label})")
    whole = f"IF(ISNUMBER({read}),({read}>=1)*({read}<={_LAST_SERIAL})*({read}=INT({read})),0)"
    usable = working("Rows with a time that the axis can place", f"SUM({whole})")
    earlier, later = read.row(0, read.rows - 1), read.body
    falls = f"SUM(IF(ISNUMBER({later}-{earlier}),({later}<={earlier})*1,0))"
    in_order = working("Times rise", f"IF(COUNT({read})<{count},1,IF({falls}=0,1,0))")
    by_row = f"IF({row}>{count},MAX({count},1),{row})"
    x = column("axis", f"IF({usable}<MAX({count},1),{by_row},{held(read)})")

    # Other labels, such as 1871-03, 2020-W05 and Q1 1990, still name their year.
    week = f'IF(MID({times},6,1)="W",(VALUE(MID({times},7,2))-1)/{_WEEKS},0.5)'
    day = f"DATE({year}+400,{month},IFERROR(VALUE(MID({times},9,2)),1))-DATE({year}+400,1,1)"  # same calendar
    named = f"IFERROR({year}+IFERROR(({day})/365.25,{week}),VALUE(RIGHT({times},4))+0.5)"
    placed = working("Labels and numbers all have a day number", f"COUNT({read})={count}")
    calendar = column(
        "when", f"IFERROR(IF(ISNUMBER({times}),{times},IF({placed},{from_label},{named})),NA())"
    )
    span = f"INDEX({calendar},{count})-{calendar.cell()}"
    known = f"(COUNT({calendar})={count})*({span}>=2)*(INDEX({calendar},{count})<={_LAST_DATE})"
    tells = working("The times can label the axis", f"IFERROR({known},0)")
    moments = column("labelled by", f"IF({tells},{held(calendar)},{by_row})")
    return TimeAxis(x, add_labels(table, working, moments), row, count, calendar, in_order)


def add_labels(table: Table, working: Working, moments: Area) -> Area:
    """A few round labels for rising years, counts or day numbers."""
    dated = f"{moments.cell()}>={LAST_YEAR}" if table.time_form != "General" else "FALSE"
    span = f"(MAX({moments})-MIN({moments}))"
    unit = working(
        "Unit of the labels",
        f'IF({dated},IF({span}>={_DAYS_FOR_YEARS},"year",IF({span}>={_DAYS_FOR_MONTHS},"month","day")),"number")',
    )

    def by_unit(number: str, year: str, month: str, day: str) -> str:
        return f'IF({unit}="number",{number},IF({unit}="year",{year},IF({unit}="month",{month},{day})))'

    year, month, whole = f"YEAR({moments})", f"MONTH({moments})", f"INT({moments})"
    clock = table.derived(
        ["units"], by_unit(whole, year, f"12*{year}+{month}-1", whole), "0", rows=moments.rows
    )
    units = working("Units on the axis", f"MAX(MAX({clock})-MIN({clock}),1)")
    power = working("Their order of size", f"10^INT(LN(MAX({units}/{_MOST_STEPS},1))/LN(10))")
    fits = f"{units}<={_MOST_STEPS}*{power}"
    rounded = f"{power}*IF({fits},1,IF({fits}*2,2,IF({fits}*5,5,10)))"
    months = f"IF({units}<=6,1,IF({units}<=18,3,6))"
    days = f"IF({units}<=5,1,IF({units}<=16,4,7*(1+INT({units}/36))))"  # their labels are the widest
    step = working("Units between labels", by_unit(rounded, rounded, months, days))
    first, second = moments.cell(), moments.cell(1)
    opens = by_unit(
        f"{first}=INT({first})", f"MONTH({first})=1", f"(DAY({first})<4)+({second}-{first}>27)", "1"
    )
    at_first = working(
        "The first row has a label", f"IF({opens},{clock.cell()}/{step}=INT({clock.cell()}/{step}),0)"
    )
    before = clock.row(-1, clock.rows)  # the first is the header
    due = f"IF(ISNUMBER({before}),INT({clock}/{step})>INT({before}/{step}),{at_first})"
    count = f"IF({clock}>{_LARGEST_COUNT},NA(),{clock})"
    label = by_unit(count, clock.text, f"100*{year}+{month}", f"10000*{year}+100*{month}+DAY({moments})")
    return table.derived(["label"], f"IF({due},{label},NA())", "0", rows=moments.rows)
