"""What a Dask worker does with one run."""

import tempfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from distributed import Status, get_worker

from carga.runs.batch.attempt import Outcome, attempt
from carga.runs.batch.fingerprints import helpers_digest

SAME_CARGA = "Install this very version of carga on every worker."


def unpack(files: Mapping[str, bytes], folder: Path) -> None:
    """Write `files`, which are keyed by their paths from `folder`."""
    for name, content in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(content)


def attempt_on_worker(
    notebook: str,
    parameters: dict[str, Any],
    files: dict[str, bytes],
    timeout: float | None,
    helpers: str,
) -> tuple[Outcome, dict[str, bytes]]:
    """Execute one run in a scratch folder, and return its outcome with the files that it wrote."""
    worker = get_worker()
    if helpers_digest() != helpers:
        return Outcome(0, f"The worker {worker.name} has other helpers. {SAME_CARGA}"), {}
    task = worker.state.tasks[worker.get_current_task()]

    def unwanted() -> bool:
        # Dask never stops a running task. If its client is gone, it only marks it as cancelled.
        return task.state == "cancelled" or worker.status in (Status.closing, Status.closed)

    with tempfile.TemporaryDirectory(dir=worker.local_directory) as scratch:
        unpack(files, Path(scratch))
        out = Path(scratch, "out")
        out.mkdir()
        outcome = attempt(Path(scratch, notebook), parameters, out, timeout, unwanted)
        written = [path for path in out.rglob("*") if path.is_file()]
        return outcome, {path.relative_to(out).as_posix(): path.read_bytes() for path in written}
