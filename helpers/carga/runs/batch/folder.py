"""A batch's folder: its lock, and one subfolder a run, which appears whole or not at all."""

import itertools
import json
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

from filelock import FileLock, Timeout

from carga.data.outputs import OUT_OF_DATE, OutputFolder
from carga.data.outputs.disk import contents
from carga.data.outputs.ledger import PRIVATE
from carga.data.outputs.names import files_written_by
from carga.data.writing import write_atomically
from carga.errors import InputError
from carga.runs.batch.attempt import FORECASTS, Outcome
from carga.runs.batch.fingerprints import file_digest
from carga.runs.batch.signature import read_notebook

RUNS_TABLE = "runs.csv"
_RECORD = "batch_record.json"


class BatchFolder:
    """The results under `root`. `locked_folder` gives one."""

    def __init__(self, root: Path, owner: OutputFolder | None = None) -> None:
        self.root = root
        self.owner = owner or OutputFolder(root)
        self.drafts = root / f"{PRIVATE}-unfinished"
        self._numbers: dict[str, int] = {}
        self._count = itertools.count()

    def of(self, run: str) -> Path:
        """Return the folder of a finished run."""
        return self.root / "runs" / run

    def begin(self, notebook: Path, runs: Iterable[str]) -> None:
        """Check what these runs will write, and put their earlier results and the tables away."""
        code = [cell.source for cell in read_notebook(notebook).cells if cell.cell_type == "code"]
        files = ["", notebook.name, _RECORD, *files_written_by("\n".join(code))]
        names = [f"runs/{run}/{name}" for run in runs for name in files]
        self.owner.begin([RUNS_TABLE, FORECASTS, *names])
        (self.root / "runs").mkdir(exist_ok=True)

    def draft(self, run: str) -> Path:
        """Return the folder that a run fills until it is finished."""
        # Each run is published alone, so it has a tree of its own, under a short name.
        draft = self.drafts / str(self._numbers.setdefault(run, next(self._count))) / "runs" / run
        draft.mkdir(parents=True, exist_ok=True)
        return draft

    def finish(self, run: str, fingerprint: str, outcome: Outcome) -> None:
        """Put a run's draft in the place of its earlier results. Other files there stay."""
        draft = self.draft(run)
        record = {
            "fingerprint": fingerprint,
            "seconds": outcome.seconds,
            "error": outcome.error,
            "files": sorted({path.parts[0] for path in contents(draft)}),
            "forecasts": file_digest(draft / FORECASTS),
        }
        write_atomically(draft / _RECORD, json.dumps(record, indent=2) + "\n")
        self.owner.publish(draft.parents[1], [f"runs/{run}/"], complete=not outcome.error)
        shutil.rmtree(draft.parents[1], ignore_errors=True)

    def reusable(self, run: str, fingerprint: str) -> Outcome | None:
        """Return a run's earlier outcome, if it succeeded, is up to date and has its files."""
        return _sound_outcome(self.of(run), fingerprint)

    def brought_back(self, run: str, fingerprint: str) -> Outcome | None:
        """Restore a run that was put away as out of date, if the change has been undone."""
        earlier = self.root / OUT_OF_DATE / "runs" / run
        if outcome := _sound_outcome(earlier, fingerprint):
            shutil.copytree(earlier, self.draft(run), symlinks=True, dirs_exist_ok=True)
            (self.draft(run) / _RECORD).unlink()
            self.finish(run, fingerprint, outcome)
        return outcome


def _sound_outcome(folder: Path, fingerprint: str) -> Outcome | None:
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
def locked_folder(
    root: Path, inputs: Iterable[Path] = (), force: bool = False
) -> Iterator[BatchFolder]:
    """Hold `root` against other batches. The system frees the lock if we are killed."""
    owner = OutputFolder(root, inputs, force)
    owner.check([RUNS_TABLE, FORECASTS])
    try:
        owner.root.mkdir(parents=True, exist_ok=True)
        lock = FileLock(owner.root / f"{PRIVATE}-batch.lock").acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"Another batch is running in {root}. Wait for it, or choose another --out."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write in {root}: {error.strerror}. Choose another --out."
        ) from None
    folder = BatchFolder(owner.root.resolve(), owner)
    with lock:
        shutil.rmtree(folder.drafts, ignore_errors=True)  # A killed batch leaves some.
        try:
            yield folder
        finally:
            shutil.rmtree(folder.drafts, ignore_errors=True)
