"""`tvp new`: a workbook, or a CSV of results, from the user's own file."""

import argparse
import dataclasses
import math
from pathlib import Path

from addin.files import write_file
from tvp_engine.errors import InputError
from workbook_templates.cli.file_flags import fields_by_file, first_month, row_span
from workbook_templates.cli.model_flags import add_model_flags, as_flags, numbers_in, options_of
from workbook_templates.cli.progress import progress
from workbook_templates.dataset import OwnData
from workbook_templates.own_results import as_csv, as_text, csv_of, estimate
from workbook_templates.reading import Request, read_data, read_table
from workbook_templates.reading.formats.text_files import SEPARATORS
from workbook_templates.reading.series.values import FREQUENCIES
lazy from workbook_templates.books.own_data import build_own_workbook
lazy from workbook_templates.lite import LITE_NEXT_STEP, lite_workbook

ESTIMATORS = ("ml", "bayes", "ml1", "mlfull", "mue", "fgls")
_DECIMAL_MARKS = {"point": ".", "comma": ","}
_TRANSFORMS = {
    "log": "natural logarithms",
    "diff": "first differences, after any other transformation,",
    "returns": "log returns, as fractions,",
    "growth": "the change in percent",
    "yoy": "the change from a year before, in percent,",
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.allow_abbrev = False  # a later flag must not change what a saved command means
    parser.usage = "tvp new FILE ... --y NAME [--x NAME ...] [--const] [--lags N] [--q VALUE] [options]"
    parser.epilog = "Example: tvp new CPIAUCSL.csv UNRATE.csv --y CPIAUCSL --x UNRATE --yoy CPIAUCSL --const"
    parser.add_argument(
        "files", metavar="FILE", type=Path, nargs="+",
        help="a CSV or other text file, .xlsx, .xls, .ods or .dta; several are joined on time",
    )  # fmt: skip

    def several(group: argparse._ArgumentGroup, flag: str, metavar: str, meaning: str) -> None:
        group.add_argument(flag, metavar=metavar, nargs="+", action="extend", default=[], help=meaning)

    group = parser.add_argument_group("the model")
    add = group.add_argument
    add(
        "--y",
        metavar="NAME",
        required=True,
        help='the column to explain: its name, its number, or a formula such as "excess = ret - rf"',
    )
    several(group, "--x", "NAME", "the regressors; with none and no lags, the model is a drifting level")
    add("--const", action="store_true", help="add a constant")
    add("--lags", "--ylags", metavar="N", type=_count, default=0, help="add N lags of y as regressors")
    add("--xlags", metavar="N", type=_count, default=0, help="add N lags of each regressor")
    add("--q", metavar="VALUE", type=_drift, default="ml",
        help="the drift: a number, one a coefficient as in 0.1,0, "
        "or ml (default), bayes, ml1, mlfull, mue or fgls")  # fmt: skip

    add = parser.add_argument_group("the result").add_argument
    add(
        "--out",
        metavar="PATH",
        type=Path,
        help="an .xlsx workbook or a .csv of results (FILE-tvp.xlsx, here)",
    )
    add(
        "--lite",
        action="store_true",
        help="a workbook that carries the code, for xlwings Lite on a Mac or the web",
    )
    add("--no-fit", action="store_true",
        help="write the joined data to a .csv (FILE-data.csv), to see what was read, and stop")  # fmt: skip
    add("--force", action="store_true", help="replace that file if it exists")

    add = parser.add_argument_group("periods and transformations").add_argument
    add("--frequency", type=str.lower, choices=FREQUENCIES, metavar="WORD",
        help=f"keep the rows of this frequency, or convert to it with --sample: "
        f"{', '.join(FREQUENCIES)}")  # fmt: skip
    add("--sample", choices=("last", "mean"), help="what to take of each period when converting")
    add("--month-end", action="store_true", help="short for --frequency monthly --sample last")
    add("--carry", metavar="NAME", nargs="*", action="extend",
        help="each value of these series, or of all, holds until the next, as a target does")  # fmt: skip
    add("--repeats", choices=("last", "mean"), help="what to take of rows that have the same time")
    add("--year-start", metavar="MONTH", type=first_month, action="append", default=[],
        help="the first month of a financial year, as in 4, or gdp.csv:4 for one file")  # fmt: skip
    add("--from", dest="first", metavar="PERIOD", help="the first period to read, as in 1990 or 1990Q1")
    add("--to", dest="last", metavar="PERIOD", help="the last period to read")
    add("--gaps", choices=("missing", "adjacent"), help="count skipped periods as missing (default), or not")
    add(
        "--drop-holidays",
        action="store_true",
        help="in daily data, remove the days on which a series has no value",
    )
    for name, meaning in _TRANSFORMS.items():
        add(
            f"--{name}",
            metavar="NAME",
            nargs="*",
            action="extend",
            help=f"{meaning} of these columns, or of all",
        )

    add_model_flags(parser)

    group = parser.add_argument_group(
        "reading the file (seldom needed)",
        "To give --sheet, --time or --rows for one file, put its name first, as in --rows gdp.xlsx:3:26.",
    )
    add = group.add_argument
    add("--sheet", metavar="NAME", action="append", default=[], help="the sheet's name or number")
    add("--time", metavar="NAME", nargs="+", action="append", default=[],
        help="the time column, or those of year and quarter or month, or none")  # fmt: skip
    add("--rows", metavar="FIRST:LAST", type=row_span, action="append", default=[],
        help="the rows of the file that hold the data")  # fmt: skip
    add("--where", metavar="COLUMN=VALUE", type=_condition, action="append", default=[],
        help="keep only these rows of a file that stacks several series")  # fmt: skip
    add("--value", metavar="NAME", help="the column that holds the numbers of such a file")
    add("--periods", choices=("down", "across"), help="the way in which the periods run")
    add(
        "--dates",
        type=str.lower,
        choices=("dmy", "mdy", "ymd"),
        help="the order in a date such as 01/02/1990",
    )
    add("--decimal", choices=_DECIMAL_MARKS, help="the decimal mark of numbers written as text")
    add("--separator", choices=SEPARATORS, metavar="WORD", help=f"between fields: {', '.join(SEPARATORS)}")
    add("--encoding", metavar="NAME", help="of a text file, as in cp1252 or cp932")
    several(group, "--missing", "MARK", "further marks of a missing value, as in -999")
    several(group, "--zero", "MARK", "marks that mean zero, such as a dash")
    add("--suffixes", choices=("sizes", "flags"), help="whether the M of 1.2M is a million or a footnote")


def run(arguments: argparse.Namespace) -> int:
    sources: list[Path] = arguments.files
    options = options_of(arguments)
    if arguments.no_fit:
        return _write_table(arguments)
    target: Path = arguments.out or Path(f"{sources[0].stem}-tvp.xlsx")
    _check_target(target, sources, arguments.force)
    is_workbook = target.suffix.lower() == ".xlsx"
    if arguments.lite and not is_workbook:
        raise InputError(
            "--lite makes a workbook. Give --out a name that ends in .xlsx, or leave out --lite."
        )
    with progress(f"Reading {', '.join(source.name for source in sources)}"):
        data = read_data(sources, request_of(arguments), arguments.q)
    data = dataclasses.replace(data, options=options)
    names = ["a constant", *data.x_names] if data.const else data.x_names
    if isinstance(data.q, list) and len(data.q) != len(names):
        raise InputError(f"--q has {len(data.q)} numbers; give one, or one for each of: {', '.join(names)}.")
    print(f"Data: {data.source}", *(f"  {note}" for note in data.notes), sep="\n")
    flags = f", with {as_flags(options)}" if options else ""
    print(f"\nModel: {data.y_name} on {', '.join(names)}{flags}", flush=True)
    with progress("Estimating and building the workbook" if is_workbook else "Estimating"):
        # The workbook comes first, as it has the tighter limit.
        workbook, next_step = _workbook(data, arguments.lite) if is_workbook else (None, "")
        estimates = estimate(data)
    print(f"\n{as_text(data, estimates)}", flush=True)
    with progress(f"Writing {target.name}"):
        write_file(target, workbook or as_csv(data, estimates), overwrite=arguments.force)
    print(f"\nWrote {target}")
    if is_workbook:
        print(next_step)
    return 0


def _write_table(arguments: argparse.Namespace) -> int:
    sources: list[Path] = arguments.files
    target: Path = arguments.out or Path(f"{sources[0].stem}-data.csv")
    if arguments.lite or target.suffix.lower() != ".csv":
        raise InputError("--no-fit writes a .csv. Give --out such a name, and leave out --lite.")
    _check_target(target, sources, arguments.force)
    names = ", ".join(source.name for source in sources)
    with progress(f"Reading {names}"):
        table = read_table(sources, request_of(arguments))
    print(f"Data: {names}", *(f"  {note}" for note in table.notes), sep="\n")
    write_file(target, csv_of(table.header, table.times, table.rows), overwrite=arguments.force)
    print(f"\nWrote {target}, with {len(table.times):,} periods. No model was fitted.")
    return 0


def _workbook(data: OwnData, lite: bool) -> tuple[bytes, str]:
    """Its content, and what the user does next."""
    content = build_own_workbook(data)
    if not lite:
        return content, "Open it to see the paths. For its formulas to recalculate, run `tvp install` once."
    return lite_workbook(content), LITE_NEXT_STEP


def _check_target(target: Path, sources: list[Path], force: bool) -> None:
    for source in sources:
        if target.exists() and source.exists() and target.samefile(source):
            raise InputError(
                f"--out names the data file {source}, which is never replaced. Choose another name."
            )
    if target.is_dir() or target.suffix.lower() not in (".xlsx", ".csv"):
        raise InputError(f"--out must name a file that ends in .xlsx or .csv, not {target}.")
    if target.exists() and not force:
        raise FileExistsError(
            f"{target} already exists. Choose another with --out, or add --force to replace it."
        )


def request_of(arguments: argparse.Namespace) -> Request:
    given = vars(arguments) | fields_by_file(arguments)
    values = {field.name: given[field.name] for field in dataclasses.fields(Request)}
    if arguments.month_end:
        if arguments.frequency not in (None, "monthly") or arguments.sample == "mean":
            raise InputError("--month-end means --frequency monthly --sample last. Use one or the other.")
        values.update(frequency="monthly", sample="last")
    if values["sample"] and not values["frequency"]:
        raise InputError("--sample needs --frequency, to say which periods to sample.")
    values.update(
        decimal=_DECIMAL_MARKS.get(arguments.decimal), separator=SEPARATORS.get(arguments.separator)
    )
    return Request(**values)


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"give a whole number, 0 or more, not {text!r}")
    return int(text)


def _drift(text: str) -> str | float | list[float]:
    if text.strip().lower() in ESTIMATORS:
        return text.strip().lower()
    numbers = numbers_in(text)
    if not all(0 <= number < math.inf for number in numbers):
        raise argparse.ArgumentTypeError(
            f"give numbers of 0 or more, or one of {', '.join(ESTIMATORS)}, not {text!r}"
        )
    return numbers if len(numbers) > 1 else numbers[0]


def _condition(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not (name and equals):
        raise argparse.ArgumentTypeError(f"write it as in country=Japan, not {text!r}")
    return name, value
