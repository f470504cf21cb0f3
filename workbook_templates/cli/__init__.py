"""The `tvp` command. Each subcommand is a module with `add_arguments(parser)` and `run(arguments)`."""

import argparse
import importlib
import io
import sys
from collections.abc import Sequence

from addin import process
from tvp_engine.version import __version__

COMMANDS = {
    "demo": "write the template workbooks",
    "new": "build a workbook or a CSV of results from your own data file",
    "install": "put the add-in where Excel and LibreOffice load it",
    "uninstall": "remove the add-in",
    "doctor": "check each link from spreadsheet to engine",
    "selftest": "try every formula and template in Excel or LibreOffice, and write a report",
    "build": "write the add-in files without installing them",
}


def main(argv: Sequence[str] | None = None) -> int:
    process.use_one_blas_thread()
    process.collect_garbage_rarely()
    words = list(sys.argv[1:] if argv is None else argv)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a column name must not crash an old console
            stream.reconfigure(errors="backslashreplace")
    parser = argparse.ArgumentParser(prog="tvp", description="Regressions with drifting coefficients.")
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(title="commands", metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=summary)
        if words[:1] == [name]:  # only the chosen command pays for its imports
            try:
                module = importlib.import_module(f"{__name__}.{name}")
            except ImportError as error:  # a damaged package, or a file that Windows blocks
                print(f"tvp: {error}\nRun tvp doctor to find the cause.", file=sys.stderr)
                return 1
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    arguments = parser.parse_args(words)
    if "run" not in arguments:
        parser.print_help()
        return 0
    try:
        return int(arguments.run(arguments))
    except (ValueError, OSError) as error:
        print(f"tvp: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
