"""Each folder's list of the files that carga wrote in it, with their hashes.

A folder has its own list, so it may be moved or copied, and whoever writes there next finds it.
"""

import hashlib
import json
import os
from collections import defaultdict
from collections.abc import Iterable, Mapping
from enum import Enum, auto
from pathlib import Path

from carga.data.writing import patiently, write_atomically

#: What begins the name of every file and folder that the owner keeps for itself.
PRIVATE = ".carga"
LEDGER = f"{PRIVATE}.json"
#: Where an earlier run's results wait until a new run has succeeded.
OUT_OF_DATE = "out-of-date"
#: Where files go that are, or may be, the user's work. Nothing there is ever deleted.
SET_ASIDE = "set-aside"


class Standing(Enum):
    """Whose a file is."""

    INTACT = auto()  # Ours, as we wrote it. Only such a file is ever deleted.
    EDITED = auto()
    UNLISTED = auto()  # Ours by its content, with no hash to show whether it was edited.
    FOREIGN = auto()


def digest(path: Path) -> str:
    """Return the SHA-256 of a file, where a link points, or nothing for anything else."""
    if path.is_symlink():
        return f"link to {path.readlink()}"
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


class Ledger:
    """One folder's list. A damaged one counts as empty.

    Attributes
    ----------
    files
        By name, the hashes of the last two versions: the list is saved just before the file is.
    jobs
        By job, the paths that it wrote from this folder down.
    is_root
        Whether some run had this very folder as its output folder.
    """

    def __init__(self, folder: Path) -> None:
        self.path = folder / LEDGER
        self.files: dict[str, list[str]] = {}
        self.jobs: dict[str, list[str]] = {}
        self.is_root = False
        try:
            stored = json.loads(self.path.read_bytes())
            files = {name: list(stored["files"][name]) for name in _inside(stored["files"])}
            self.files, self.jobs = files, {job: _inside(n) for job, n in stored["jobs"].items()}
            self.is_root = bool(stored.get("is_root"))
        except (OSError, ValueError, KeyError, TypeError, AttributeError):
            pass

    def save(self) -> None:
        """Write the list, or remove it if it is empty."""
        jobs = {job: names for job, names in self.jobs.items() if names}
        if self.files or jobs:
            content = {"files": self.files, "jobs": jobs, "is_root": self.is_root}
            write_atomically(self.path, json.dumps(content, indent=1, sort_keys=True) + "\n")
        elif self.path.exists():
            patiently(self.path.unlink)


def is_inside(name: str) -> bool:
    """Say whether the relative path `name` stays within its folder."""
    return bool(Path(name).parts) and not Path(name).anchor and ".." not in Path(name).parts


def _inside(names: Iterable[str]) -> list[str]:
    return [name for name in names if is_inside(name)]


def _by_folder(paths: Iterable[Path]) -> dict[Path, list[Path]]:
    folders = defaultdict(list)
    for path in paths:
        folders[path.parent].append(path)
    return folders


def listed_standing(path: Path) -> Standing | None:
    """Return what the list says of a file, if it has it."""
    hashes = Ledger(path.parent).files.get(path.name)
    if hashes is None:
        return None
    if digest(path) in hashes:
        return Standing.INTACT
    return Standing.EDITED if path.is_file() and not path.is_symlink() else Standing.FOREIGN


def listed_under(folder: Path) -> list[Path]:
    """Return the files that the lists in and below `folder` name.

    What was put away is left out, and so is a subfolder that was another run's output folder.
    """
    found = []
    for place, subfolders, _ in os.walk(folder):
        found += [Path(place, name) for name in Ledger(Path(place)).files]
        subfolders[:] = [
            name
            for name in subfolders
            if not name.startswith((OUT_OF_DATE, SET_ASIDE, PRIVATE))
            and not Ledger(Path(place, name)).is_root
        ]
    return found


def enter(hashes: Mapping[Path, str]) -> None:
    """List files that are about to arrive."""
    for folder, paths in _by_folder(hashes).items():
        ledger = Ledger(folder)
        for path in paths:
            present = [digest(path)] if path.name in ledger.files else []
            kept = [old for old in ledger.files.get(path.name, []) if old in present]
            ledger.files[path.name] = list(dict.fromkeys([hashes[path], *kept]))
        ledger.save()


def strike(paths: Iterable[Path]) -> None:
    """Take those of `paths` that are gone off their lists."""
    gone = (path for path in paths if not (path.exists() or path.is_symlink()))
    for folder, group in _by_folder(gone).items():
        ledger = Ledger(folder)
        if [path for path in group if ledger.files.pop(path.name, None)]:
            ledger.save()
