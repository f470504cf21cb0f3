"""The sheet of Sarris's workbook with the sample paths of his figures 9.1 to 9.5."""

from workbook_templates.xlsx import style
from workbook_templates.xlsx.charts import Chart, Series
from workbook_templates.xlsx.sheets import between, choice
from workbook_templates.xlsx.template import Template

PERIODS, PATHS = 100, 3
FIGURES = {
    "9.1": ("A random walk", "rw"),
    "9.2": ("Random second differences", "smooth"),
    "9.3": ("Steps that follow an AR(2): 1.2, -0.32", "arima(2,1,0) ar=1.2 -0.32"),
    "9.4": ("Steps that follow an MA(1): -0.6", "arima(0,1,1) ma=-0.6"),
    "9.5": ("Steps that follow an AR(1): 0.6", "arima(1,1,0) ar=0.6"),
}


def add_sample_paths(template: Template) -> None:
    page = template.page("Sample paths", "Five ways for a coefficient to drift")
    seed = page.setting("Seed", 1973, "Another number gives other shocks.", between(0, 10**9, whole=True))
    own = page.setting(
        "Your structure",
        "ar1 ar=0.9",
        "For the last chart. Choose one, or type any such as arima(0,2,1) ma=-0.9.",
        choice("ar1 ar=0.9", "ar1 ar=0.5", "ar1 ar=-0.5", "random", "rw", "smooth", others=True),
    )
    template.book.define("seed", seed)
    template.book.define("own_structure", own)
    table = template.table("Simulations", "Simulations", rows=PERIODS)
    periods = table.take("", 1, "0", timed=True)
    table.sheet.fill(periods, [["period"], *([period + 1] for period in range(PERIODS))])
    structures = {f"Figure {number}. {words}": f'"{text}"' for number, (words, text) in FIGURES.items()}
    charts = []
    for title, structure in (structures | {"Your structure": "own_structure"}).items():
        caption = title.partition(". ")[0]
        formula = f'TVP_SIMULATE({PERIODS},{structure},"draws",{PATHS},"seed",seed)'
        area = table.take(caption, PATHS, "0.00")
        table.sheet.fill(area, [[f"path {path + 1}" for path in range(PATHS)]])
        paths = table.show(area.body, template.call(caption, formula, PERIODS, PATHS))
        series = [Series(None, paths.column(path), style.SERIES_COLOURS[path]) for path in range(PATHS)]
        x_axis = {"min": 0, "max": PERIODS, "major_unit": 20, "num_format": "0"}
        charts.append(Chart(title, periods.body, series, kind="scatter", x_axis=x_axis))
    page.take(height=10)
    for first in range(0, len(charts), 2):
        page.charts(*charts[first : first + 2], rows=12)
    page.note(
        "Three paths of each, from 0, with standard normal shocks; mind the scales. The structures follow "
        "Sarris's equations and captions. His text gives other ARIMA orders for figures 9.3 to 9.5."
    )
