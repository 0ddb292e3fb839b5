"""A batch's folder: its lock, and one subfolder a run, which appears whole or not at all."""

import json
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from carga.data.writing import write_atomically
from carga.errors import InputError
from carga.runs.batch.attempt import FORECASTS, Outcome
from carga.runs.batch.fingerprints import file_digest

RUNS_TABLE = "runs.csv"
_RECORD = "batch_record.json"


class BatchFolder:
    """The results under `root`. `locked_folder` gives one."""

    def __init__(self, root: Path) -> None:
        self.root = root
        self.drafts = root / ".unfinished"

    def of(self, run: str) -> Path:
        """Return the folder of a finished run."""
        return self.root / "runs" / run

    def draft(self, run: str) -> Path:
        """Return the folder that a run fills until it is finished."""
        (self.drafts / run).mkdir(parents=True, exist_ok=True)
        return self.drafts / run

    def finish(self, run: str, fingerprint: str, outcome: Outcome) -> None:
        """Put a run's draft in the place of its earlier results."""
        draft = self.draft(run)
        record = {
            "fingerprint": fingerprint,
            "seconds": outcome.seconds,
            "error": outcome.error,
            "files": sorted(path.name for path in draft.iterdir()),
            "forecasts": file_digest(draft / FORECASTS),
        }
        write_atomically(draft / _RECORD, json.dumps(record, indent=2) + "\n")
        with tempfile.TemporaryDirectory(dir=self.drafts, ignore_cleanup_errors=True) as bin_:
            if self.of(run).exists():
                self.of(run).rename(Path(bin_, "earlier"))
            draft.rename(self.of(run))

    def reusable(self, run: str, fingerprint: str) -> Outcome | None:
        """Return a run's earlier outcome, if it succeeded, is up to date and has its files."""
        folder = self.of(run)
        try:
            record = json.loads((folder / _RECORD).read_bytes())
            sound = (
                (record["fingerprint"], record["error"]) == (fingerprint, "")
                and all((folder / name).exists() for name in record["files"])
                and record["forecasts"] == file_digest(folder / FORECASTS)
            )
            return Outcome(record["seconds"]) if sound else None
        except (OSError, ValueError, KeyError, TypeError):
            return None


@contextmanager
def locked_folder(root: Path) -> Iterator[BatchFolder]:
    """Hold `root` against other batches. The system frees the lock if we are killed."""
    for name in (RUNS_TABLE, FORECASTS):
        if (root / name).exists() and not (root / "runs").is_dir():
            raise InputError(f"{root} holds a {name} that no batch wrote. Choose another --out.")
    try:
        (root / "runs").mkdir(parents=True, exist_ok=True)
        lock = FileLock(root / ".lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another batch is running in {root}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write in {root}: {error.strerror}. Choose another --out."
        ) from None
    folder = BatchFolder(root.resolve())
    with lock:
        shutil.rmtree(folder.drafts, ignore_errors=True)  # A killed batch leaves some.
        try:
            yield folder
        finally:
            shutil.rmtree(folder.drafts, ignore_errors=True)
