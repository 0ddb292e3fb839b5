"""Execute runs on a Dask cluster. No disk is shared, so files are sent as bytes."""

import tempfile
import time
import warnings
from collections.abc import Generator, Mapping, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker, Status, get_worker
from tqdm import tqdm

from carga._scheduler import client_of
from carga.runs._batch.folder import BatchFolder, Outcome, helpers_digest
from carga.runs._batch.plan import Plan, Run, input_files, with_inputs
from carga.runs._batch.runner import attempt

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 300


def connect(address: str) -> AbstractContextManager[Client]:
    """Return a client of the scheduler at `address`, or raise `InputError`."""
    return client_of(address, CONNECT_SECONDS)


def _submit(client: Client, plan: Plan, runs: Sequence[Run]) -> dict[Future, Run]:
    # A nested function is pickled by value, so the scheduler does not need carga.
    def carga_run(*arguments: Any) -> object:
        from carga.runs._batch.cluster import attempt_on_worker

        return attempt_on_worker(*arguments)

    needs = {run.name: [plan.notebook, *input_files(run.parameters)] for run in runs}
    paths = dict.fromkeys(path for needed in needs.values() for path in needed)
    # Each file gets its own folder and keeps its name, because the reader may depend on it.
    names = {path: f"inputs/{number}/{path.name}" for number, path in enumerate(paths)}
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        # As a task, a file is sent once and outlives any worker. Scattered data would not.
        contents = {path: client.submit(bytes, path.read_bytes(), pure=False) for path in paths}
    helpers, futures = helpers_digest(), {}
    for run in runs:
        parameters = with_inputs(run.parameters, lambda path: f"../{names[Path(path)]}")
        files = {names[path]: contents[path] for path in needs[run.name]}
        arguments = (names[plan.notebook], parameters, files, plan.timeout, helpers)
        futures[client.submit(carga_run, *arguments, pure=False)] = run
    return futures


def _collect(future: Future, draft: Path) -> Outcome:
    try:
        outcome, files = future.result()
    except KilledWorker:
        return Outcome(0, "Every worker that tried this run died. Did they run out of memory?")
    except ImportError as error:
        return Outcome(0, f"A worker cannot run carga: {error}. {SAME_CARGA}")
    except Exception as error:  # Whatever a worker or the network raises fails this run alone.
        cause = " ".join(str(error).split())
        return Outcome(0, f"The cluster lost this run: {type(error).__name__}: {cause}")
    unpack(files, draft)
    return outcome


def _has_workers(client: Client) -> bool:
    with suppress(OSError, RuntimeError):
        return client.status == "running" and bool(client.nthreads())
    return False


def run_on_cluster(
    client: Client, plan: Plan, runs: Sequence[Run], folder: BatchFolder
) -> Generator[tuple[Run, Outcome], None, None]:
    """Fill each run's draft folder, and yield the runs as they end.

    If a worker dies, the scheduler gives its runs to another.
    """
    waiting = _submit(client, plan, runs)
    ended: SimpleQueue[Future] = SimpleQueue()
    for future in waiting:
        future.add_done_callback(ended.put)
    deadline = None
    while waiting and (deadline is None or time.monotonic() < deadline):
        try:
            future = ended.get(timeout=1)
        except Empty:
            if _has_workers(client):
                deadline = None
            elif deadline is None:
                tqdm.write(f"The cluster has no worker. Waiting {NO_WORKER_SECONDS} s for one.")
                deadline = time.monotonic() + NO_WORKER_SECONDS
            continue
        run = waiting.pop(future)
        yield run, _collect(future, folder.draft(run.name))
        future.release()
    for run in waiting.values():
        yield run, Outcome(0, "The cluster had no worker. Start one with `dask worker ADDRESS`.")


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
