"""`carga lessons`."""

import argparse
from pathlib import Path

from carga.cli import add_force
from carga.runs.copying import copy_lessons


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="where to put the notebooks")
    add_force(parser, "a notebook that differs from ours")


def run(arguments: argparse.Namespace) -> int:
    copied, edited = copy_lessons(arguments.folder, arguments.force)
    print(f"Notebooks copied to {arguments.folder}: {len(copied)}.")
    for path in edited:
        print(f"Kept your {path.name}, which differs from ours. For a fresh copy, add --force.")
    print(f'To open them: jupyter lab "{arguments.folder}"')
    return 0
