"""`carga forecast`: from a file to a forecast with a band, and a report."""

import argparse
import re
from functools import partial
from pathlib import Path
from typing import Any

from tqdm import tqdm

from carga.cli import add_force, positive_int
from carga.errors import InputError

#: The arguments of `carga.read_series`, each of which is a flag.
READER_FLAGS: dict[str, dict[str, Any]] = {
    "column": {"metavar": "NAME", "help": "the series, if the file has several"},
    "also": {"metavar": "FILE", "action": "append", "help": "another file to join in time"},
    "sheet": {"metavar": "NAME", "action": "append", "help": "a sheet of a workbook"},
    "time": {"metavar": "NAME", "action": "append", "help": "a column that tells the time"},
    "by": {"metavar": "NAME", "action": "append", "help": "a column that tells series apart"},
    "separator": {"metavar": "CHARACTER", "help": "what separates the columns"},
    "encoding": {"metavar": "NAME", "help": "such as cp1252"},
    "decimal": {"choices": [".", ","], "metavar": "MARK", "help": "a point or a comma"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "01/02 is the 1st of February"},
    "missing": {"metavar": "TEXT", "action": "append", "help": "a code for a missing value"},
    "timezone": {"metavar": "ZONE", "help": "of the file's clock, such as America/Sao_Paulo"},
    "stamps": {"choices": ["start", "end"], "help": "which end of its interval a stamp marks"},
    "duplicates": {"choices": ["mean", "sum", "first", "last"], "help": "for repeated stamps"},
    "step": {"help": "average the readings within steps of 15min, h, D or MS"},
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the command's arguments."""
    parser.add_argument("file", type=Path, help="monthly, daily or sub-daily values")
    parser.add_argument(
        "--horizon", type=positive_int, required=True, metavar="N", help="steps to forecast"
    )
    parser.add_argument(
        "--out", type=Path, required=True, metavar="DIR", help="for forecast.csv and report.html"
    )
    parser.add_argument(
        "--holidays",
        default="",
        metavar="COUNTRY_OR_FILE",
        help="a code such as BR or BR-SC, or a file of past and future dates",
    )
    parser.add_argument(
        "--origins",
        type=positive_int,
        metavar="N",
        help="backtest origins (default: 12 for months, otherwise 20)",
    )
    add_force(parser)
    reading = parser.add_argument_group("reading the file (needed only when an error asks)")
    for name, settings in READER_FLAGS.items():
        reading.add_argument(f"--{name}", **settings)


def run(arguments: argparse.Namespace) -> int:
    """Write the forecast, and say how good it should be."""
    # Imported here, so that --help and a mistyped flag answer at once.
    from carga.runs.forecast import forecast_file
    from carga.runs.forecast_report import expected_in_words

    options = {name: getattr(arguments, name) for name in READER_FLAGS}
    progress = partial(tqdm, desc="Backtesting", unit="origin", leave=False, mininterval=1)
    try:
        result = forecast_file(
            arguments.file,
            arguments.horizon,
            arguments.out,
            arguments.holidays,
            arguments.origins,
            options,
            progress,
            arguments.force,
        )
    except InputError as error:
        raise InputError(_with_flags(str(error))) from None
    y, repaired = result.data.repaired, len(result.data.repairs)
    print(f"Read {len(y)} values of {y.name!r}, and repaired {repaired}.")
    print(f"Chose, of {len(result.ranking)} methods: {', '.join(result.chosen)}.")
    print(expected_in_words(result))
    for note in result.notes:
        print(f"Note: {note}")
    print(f"Wrote {arguments.out / 'forecast.csv'} and {arguments.out / 'report.html'}.")
    return 0


def _with_flags(message: str) -> str:
    """Add the flags for any of the reader's arguments that a message names."""
    named = [n for n in READER_FLAGS if re.search(rf"\b{n}=", message) and f"--{n}" not in message]
    flags = [f"--{n} or --no-{n}" if n == "dayfirst" else f"--{n}" for n in named]
    return f"{message} On the command line, use {', '.join(flags)}." if flags else message
