"""The steps on disk: drafts, a lock, and moves that are made together or undone."""

import errno
import os
import platform
import re
import secrets
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from datetime import datetime
from functools import partial
from itertools import count
from pathlib import Path

import psutil
from filelock import FileLock

from carga.data.outputs.ledger import PRIVATE, SET_ASIDE
from carga.data.writing import patiently

_DRAFT = f"{PRIVATE}-draft-" + re.sub(r"\W", "", platform.node())[:12]


def is_there(path: Path) -> bool:
    """Say whether anything has this name, even a link to nothing."""
    return os.path.lexists(path)


@contextmanager
def locked(root: Path) -> Iterator[None]:
    """Wait for any other process that is moving files in `root`."""
    with ExitStack() as stack:
        with suppress(NotImplementedError):  # Some network drives have no locks.
            stack.enter_context(FileLock(root / f"{PRIVATE}.lock", timeout=120))
        yield


@contextmanager
def draft_in(root: Path) -> Iterator[Path]:
    """Give an empty folder on `root`'s disk. It goes afterwards, as does a `root` made in vain."""
    made = [folder for folder in (root, *root.parents) if not folder.exists()]
    root.mkdir(parents=True, exist_ok=True)
    for earlier in root.glob(f"{_DRAFT}-*-*"):
        process = earlier.name.split("-")[3]
        if process.isdecimal() and not psutil.pid_exists(int(process)):  # It was killed.
            shutil.rmtree(earlier, ignore_errors=True)
    # Not `mkdtemp`'s own folder: on Windows, files made there keep its private permissions.
    draft = root / f"{_DRAFT}-{os.getpid()}-{secrets.token_hex(3)}"
    draft.mkdir(parents=True)
    try:
        yield draft
    finally:
        shutil.rmtree(draft, ignore_errors=True)
        remove_empty(made)


def contents(draft: Path) -> list[Path]:
    """Return all in a draft, but for the owner's own files, which a lesson run there leaves."""
    paths = (path.relative_to(draft) for path in sorted(draft.rglob("*")))
    return [path for path in paths if not any(part.startswith(PRIVATE) for part in path.parts)]


def remove_empty(folders: Iterable[Path]) -> None:
    """Remove those of `folders` that are empty, the deepest first."""
    for folder in sorted(set(folders), key=lambda path: -len(path.parts)):
        with suppress(OSError):
            folder.rmdir()


def new_aside_folder(root: Path) -> Path:
    """Return the name of a folder for files that are set aside now. Nothing has it yet."""
    parents = (root / f"{SET_ASIDE}{f'-{n}' if n > 1 else ''}" for n in count(1))
    parent = next(path for path in parents if path.is_dir() or not is_there(path))
    stamp = f"{datetime.now():%Y-%m-%d_%H%M%S}"
    places = (parent / f"{stamp}{f'-{n}' if n > 1 else ''}" for n in count(1))
    return next(path for path in places if not is_there(path))


def _move(source: Path, target: Path) -> None:
    target.parent.mkdir(parents=True, exist_ok=True)
    try:
        patiently(partial(source.replace, target))
    except OSError as error:
        if error.errno != errno.EXDEV:
            raise
        shutil.move(source, target)  # A subfolder is a link to another disk.


@contextmanager
def moving() -> Iterator[Callable[[Iterable[tuple[Path, Path]]], None]]:
    """Give a function that moves files. After an error or Ctrl-C, every move is undone."""
    begun: list[tuple[Path, Path]] = []

    def move(pairs: Iterable[tuple[Path, Path]]) -> None:
        for pair in pairs:
            begun.append(pair)
            _move(*pair)

    try:
        yield move
    except BaseException:
        # If one cannot be undone, the earlier ones must stay, or two runs would mix.
        with suppress(OSError):
            for source, target in reversed(begun):
                if not is_there(source):
                    _move(target, source)
        raise
