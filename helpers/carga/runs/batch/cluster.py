"""Runs on a Dask cluster. The notebook and inputs travel out, and the results back, as bytes."""

import time
import warnings
from collections.abc import Generator, Sequence
from contextlib import AbstractContextManager, suppress
from pathlib import Path
from queue import Empty, SimpleQueue
from typing import Any

from distributed import Client, Future, KilledWorker
from tqdm import tqdm

from carga.runs.batch.attempt import Outcome
from carga.runs.batch.fingerprints import helpers_digest
from carga.runs.batch.folder import BatchFolder
from carga.runs.batch.inputs import input_files, with_inputs
from carga.runs.batch.plan import Plan, Run
from carga.runs.batch.worker import SAME_CARGA, unpack
from carga.runs.scheduler import client_of

CONNECT_SECONDS = 10
NO_WORKER_SECONDS = 300


def connect(address: str) -> AbstractContextManager[Client]:
    """Give a client of the scheduler at `address`, or raise `InputError`."""
    return client_of(address, CONNECT_SECONDS)


def _submit(client: Client, plan: Plan, runs: Sequence[Run]) -> dict[Future, Run]:
    # A nested function travels by value, so the scheduler need not have carga or import it.
    def carga_run(*arguments: Any) -> object:
        from carga.runs.batch.worker import attempt_on_worker

        return attempt_on_worker(*arguments)

    needs = {run.name: [plan.notebook, *input_files(run.parameters)] for run in runs}
    paths = dict.fromkeys(path for needed in needs.values() for path in needed)
    # A file keeps its name, which a reader may go by, in a folder that no other file shares.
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
