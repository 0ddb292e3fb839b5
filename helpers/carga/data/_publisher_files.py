"""A folder of publishers' files, with which the audits run on data like each paper's own."""

import hashlib
from pathlib import Path
from typing import NamedTuple

from carga.data._files import file_digest
from carga.errors import InputError


class MissingFiles(InputError):
    """The folder lacks the files that an audit needs."""


class Source(NamedTuple):
    """A publisher's file that a study can use.

    Attributes
    ----------
    names : tuple of str
        Patterns for the file's name, the preferred first. It may lie in any subfolder.
    about : str
        What it is, and who publishes it.
    fetch : str
        The words after `carga fetch` that download it, or "" if it must be got by hand.
    """

    names: tuple[str, ...]
    about: str
    fetch: str = ""


class PublisherFiles:
    """Finds files in `folder`, and remembers which were found."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser()
        if not self.folder.is_dir():
            raise InputError(
                f"There is no folder {self.folder}. Give the folder of the publishers' files, "
                "which `carga fetch studies --out DIR` starts for you."
            )
        self._found: set[Path] = set()

    def find(self, source: Source) -> Path | None:
        """Return the file that fits the earliest pattern, the last by name if several do."""
        for pattern in source.names:
            paths = [
                path
                for path in self.folder.rglob(pattern)
                if path.is_file() and "/." not in f"/{path.relative_to(self.folder).as_posix()}"
            ]
            if paths:
                path = max(paths, key=lambda path: (path.name, path))
                self._found.add(path)
                return path
        return None

    def require(self, source: Source) -> Path:
        """Return what `find` does, or raise `MissingFiles`."""
        if path := self.find(source):
            return path
        raise MissingFiles(
            f"The folder has no {source.names[0]} ({source.about}). "
            "`carga fetch studies` says how to get it."
        )

    def used(self) -> str:
        """Name the files found so far."""
        return ", ".join(sorted(path.name for path in self._found))

    def fingerprint(self) -> str:
        """Hash the files found so far. Results can be compared only if this is the same."""
        digests = sorted(map(file_digest, self._found))
        return "sha256:" + hashlib.sha256(" ".join(digests).encode()).hexdigest()[:16]


EPE_WORKBOOK = Source(
    ("consumo_mensal_por_classe_2025*.xlsx", "epe_consumption.xlsx", "consumo_mensal_por_c*.xls*"),
    "EPE's workbook of monthly consumption by class, state and industry",
    "epe",
)
