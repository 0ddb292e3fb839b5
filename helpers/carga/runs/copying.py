"""Copy the lessons out of the package, for a student to work in."""

from pathlib import Path

from carga.data.locations import lesson_paths
from carga.data.outputs import OutputFolder
from carga.data.outputs.inputs import expanded


def copy_lessons(folder: Path, force: bool = False) -> tuple[list[Path], list[Path]]:
    """Copy each lesson that `folder` lacks. Return those, and the ones there that differ from ours.

    With `force`, one that differs is set aside and copied afresh. Only content is copied, so the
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
