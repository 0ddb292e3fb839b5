"""A digest of everything that a run's results depend on. It goes by content, never by date."""

import hashlib
import json
from collections.abc import Iterable
from functools import cache
from pathlib import Path

import carga
from carga.data.locations import DATA
from carga.runs.batch.inputs import with_inputs
from carga.runs.batch.plan import Run
from carga.runs.batch.signature import read_notebook

PACKAGE = Path(carga.__file__).parent


def file_digest(path: Path) -> str:
    """Return the SHA-256 of a file, or nothing if it is missing."""
    if not path.is_file():
        return ""
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def helpers_digest() -> str:
    """Digest the package's code and bundled data, alike in a checkout and in a wheel, on any OS."""
    digests = {}
    for root, pattern in ((PACKAGE, "*.py"), (DATA, "*.csv*")):
        for path in root.rglob(pattern):
            name = path.relative_to(root).as_posix()
            if "/." not in f"/{name}":  # Editors leave hidden copies.
                content = path.read_bytes().replace(b"\r\n", b"\n")
                digests[name] = hashlib.sha256(content).hexdigest()
    return _digest(digests)


def fingerprints(notebook: Path, runs: Iterable[Run]) -> dict[str, str]:
    """Digest each run's notebook (not its stored outputs), helpers, parameters and input files."""

    @cache
    def identity(path: str) -> str:
        return f"{Path(path).name} {file_digest(Path(path))}"

    cells = [
        (cell.cell_type, cell.source, cell.metadata.get("tags", []))
        for cell in read_notebook(notebook).cells
    ]
    shared = _digest([notebook.name, cells, helpers_digest()])
    return {run.name: _digest([shared, with_inputs(run.parameters, identity)]) for run in runs}
