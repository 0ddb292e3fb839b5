"""`carga lessons`: copy the notebooks out of the package, for a student to work in."""

import argparse
from pathlib import Path

from carga.cli._main import add_force
from carga.data._locations import lesson_paths
from carga.data.outputs import OutputFolder
from carga.data.outputs._run_files import expanded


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


def copy_lessons(folder: Path, force: bool = False) -> tuple[list[Path], list[Path]]:
    """Copy each lesson that `folder` lacks. Return the new copies, and the edited ones kept.

    With `force`, an edited one is set aside and copied again. Only content is copied, so the
    copies are writable even if the install is not.
    """
    lessons, folder = lesson_paths(), expanded(folder)
    wanted, edited = {}, []
    for lesson in lessons:
        copy, content = folder / lesson.name, lesson.read_bytes()
        if copy.is_file() and copy.read_bytes() == content:
            continue
        if force or not (copy.exists() or copy.is_symlink()):
            wanted[lesson.name] = content
        else:
            edited.append(copy)
    owner = OutputFolder(folder, lessons, force)
    owner.option = "DIR"
    owner.hand_over(wanted)
    return [folder / name for name in wanted], edited
