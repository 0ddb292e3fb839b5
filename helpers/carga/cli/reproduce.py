"""`carga reproduce`."""

import argparse
import os
import sys
from pathlib import Path

from carga.cli import add_force, positive_int
from carga.data.locations import find_lesson, lesson_paths
from carga.runs.reproduce import reproduce


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--only", nargs="+", metavar="LESSON", help="lessons to run, such as 03 07")
    parser.add_argument("--out", type=Path, default=Path("build"), help="default: build")
    parser.add_argument(
        "--jobs",
        type=positive_int,
        default=min(4, os.cpu_count() or 1),
        help="lessons to run at once (default: one a core, four at most)",
    )
    add_force(parser)


def run(arguments: argparse.Namespace) -> int:
    notebooks = sorted(set(map(find_lesson, arguments.only))) if arguments.only else lesson_paths()
    result = reproduce(notebooks, arguments.out, arguments.jobs, arguments.force)
    for study, card in result.cards.items():
        print(f"{study}: {card.summary()}")
    print(f"Scorecard: {arguments.out / 'scorecard.html'}")
    for failure in result.failures:
        print(f"FAILED {failure}", file=sys.stderr)
    return 1 if result.failures else 0
