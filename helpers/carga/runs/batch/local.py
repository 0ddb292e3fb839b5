"""Runs on this machine: one kernel process each, driven by a thread of ours."""

from collections.abc import Generator, Sequence
from concurrent.futures import FIRST_COMPLETED, wait

from carga.runs.batch.attempt import Outcome, attempt
from carga.runs.batch.folder import BatchFolder
from carga.runs.batch.plan import Plan, Run
from carga.runs.execute import notebook_pool


def run_locally(
    jobs: int, plan: Plan, runs: Sequence[Run], folder: BatchFolder
) -> Generator[tuple[Run, Outcome], None, None]:
    """Fill each run's draft folder, `jobs` at a time, and yield the runs as they end."""

    def perform(run: Run) -> tuple[Run, Outcome]:
        return run, attempt(plan.notebook, run.parameters, folder.draft(run.name), plan.timeout)

    with notebook_pool(jobs) as pool:
        waiting = {pool.submit(perform, run) for run in runs}
        while waiting:
            # On Windows, Ctrl-C cannot break into a wait that has no limit.
            ended, waiting = wait(waiting, timeout=1, return_when=FIRST_COMPLETED)
            yield from (future.result() for future in ended)
