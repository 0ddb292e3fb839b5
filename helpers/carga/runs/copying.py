"""Copy the lessons out of the package, for a student to work in."""

from pathlib import Path

from carga.data.locations import lesson_paths
from carga.data.writing import write_atomically
from carga.errors import InputError


def copy_lessons(folder: Path) -> tuple[list[Path], list[Path]]:
    """Copy each lesson that `folder` lacks. Return those, and the ones there that differ from ours.

    Only content is copied, so the copies are writable even if the install is not.
    """
    copied, edited = [], []
    try:
        for lesson in lesson_paths():
            copy, content = folder / lesson.name, lesson.read_bytes()
            if not (copy.exists() or copy.is_symlink()):
                write_atomically(copy, content)
                copied.append(copy)
            elif not (copy.is_file() and copy.read_bytes() == content):
                edited.append(copy)
    except OSError as error:
        raise InputError(
            f"Cannot copy the lessons to {folder}: {error.strerror}. "
            "Choose a folder that you can write to."
        ) from None
    return copied, edited
