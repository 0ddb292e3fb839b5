"""Runs on this machine: one kernel process each, driven by a thread of ours."""

from collections.abc import Generator, Sequence

from carga.runs.batch.attempt import Outcome, attempt
from carga.runs.batch.folder import BatchFolder
from carga.runs.batch.plan import Plan, Run
from carga.runs.execute import as_ended, notebook_pool


def run_locally(
    jobs: int, plan: Plan, runs: Sequence[Run], folder: BatchFolder
) -> Generator[tuple[Run, Outcome], None, None]:
    """Fill each run's draft folder, `jobs` at a time, and yield the runs as they end."""

    def perform(run: Run) -> tuple[Run, Outcome]:
        return run, attempt(plan.notebook, run.parameters, folder.draft(run.name), plan.timeout)

    with notebook_pool(jobs) as pool:
        for future in as_ended([pool.submit(perform, run) for run in runs]):
            yield future.result()
