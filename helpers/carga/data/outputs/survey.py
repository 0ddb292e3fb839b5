"""Decide what becomes of each file that is in a run's way, or refuse the run."""

import os
from collections.abc import Iterable
from pathlib import Path

from carga.data.outputs.disk import is_there
from carga.data.outputs.inputs import Inputs
from carga.data.outputs.ledger import Standing, listed_standing
from carga.data.outputs.released import released_standing
from carga.errors import InputError

OLDER_RESULTS = "Moved an earlier carga's results"
_MOST_NAMED = 5
_REASONS = {
    Standing.EDITED: "which changed since carga wrote it",
    Standing.FOREIGN: "which was in the way",
}


def _named(paths: list[Path]) -> str:
    more = f" and {len(paths) - _MOST_NAMED} more" if paths[_MOST_NAMED:] else ""
    return ", ".join(map(str, paths[:_MOST_NAMED])) + more


def check_root(root: Path, option: str) -> None:
    """Refuse a folder that cannot be made or written in."""
    nearest = next(path for path in (root, *root.parents) if is_there(path))
    if not nearest.is_dir():
        cause = f"{nearest} is a file, so {root} cannot be a folder"
    elif not os.access(nearest, os.W_OK):
        cause = f"Cannot write in {nearest}"
    else:
        return
    raise InputError(f"{cause}. Choose a folder that you can write to, as {option}.")


def obstacle(root: Path, target: Path) -> Path | None:
    """Return what has `target`'s name, or a file that has the name of a folder above it."""
    for path in (target, *target.parents):
        if path == root:
            break
        if is_there(path):
            return path if path == target or not path.is_dir() else None
    return None


def survey(
    root: Path, targets: Iterable[Path], leftovers: Iterable[Path], inputs: Inputs, option: str
) -> dict[Path, Standing]:
    """Say whose the files are in the way of `targets`, and which `leftovers` are ours to clear."""
    in_the_way = [path for target in targets if (path := obstacle(root, target))]
    others = [path for path in leftovers if is_there(path)]
    read = inputs.among([*in_the_way, *others])
    for path in in_the_way:
        if path in read:
            alias = "" if read[path] == path else f", as {path},"
            raise InputError(
                f"The input {read[path]}{alias} would be overwritten. Choose another {option}."
            )
    found = {
        path: listed_standing(path) or released_standing(path)
        for path in dict.fromkeys([*in_the_way, *others])
        if path not in read
    }
    needed = set(in_the_way)
    return {p: whose for p, whose in found.items() if p in needed or whose != Standing.FOREIGN}


def refuse_foreign(found: dict[Path, Standing], option: str, force: str) -> None:
    """Raise an `InputError` if any of the files is somebody else's."""
    if foreign := [path for path, whose in found.items() if whose == Standing.FOREIGN]:
        it, verb = ("them", "are") if foreign[1:] else ("it", "is")
        raise InputError(
            f"{_named(foreign)} {verb} in the way, and carga did not write {it}. "
            f"Move {it}, choose another {option}, or {force} to have {it} set aside."
        )


def aside_messages(moved: dict[Path, Path], found: dict[Path, Standing], place: Path) -> list[str]:
    """Tell the user of each file of theirs that was set aside, and of older results as one."""
    lines = [
        f"Moved {path}, {_REASONS[found[path]]}, to {target}."
        for path, target in moved.items()
        if found[path] in _REASONS
    ]
    if older := [path for path in moved if found[path] == Standing.UNLISTED]:
        lines.append(
            f"{OLDER_RESULTS} to {place}, in case you edited them: "
            f"{_named([moved[path].relative_to(place) for path in older])}."
        )
    return lines
