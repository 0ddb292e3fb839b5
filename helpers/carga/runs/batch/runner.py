"""Bring a batch's folder up to date with its plan."""

import sys
from collections.abc import Callable, Generator, Iterable, Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path

from tqdm import tqdm

from carga.data.outputs import named_inputs
from carga.runs.batch.attempt import Outcome
from carga.runs.batch.fingerprints import fingerprints
from carga.runs.batch.folder import BatchFolder, locked_folder
from carga.runs.batch.plan import Plan, Run
from carga.runs.batch.tables import write_forecasts, write_runs

#: `run_locally` or `run_on_cluster`, with its first argument given.
Workers = Callable[[Plan, Sequence[Run], BatchFolder], Generator[tuple[Run, Outcome], None, None]]

_UNFINISHED = Outcome(0, "The batch was interrupted first. Give the same command to resume.")


@dataclass(frozen=True)
class Tally:
    """How many runs succeeded now, were up to date already, and failed."""

    done: int
    reused: int
    failed: int


def run_batch(
    plan: Plan, out: Path, workers: Workers, inputs: Iterable[Path] = (), force: bool = False
) -> Tally:
    """Do every run that has no up-to-date results in `out`, and write the two tables.

    `inputs` are files to keep safe beside the runs' own, such as the plan's. With `force`, a file
    in the way that carga did not write is set aside, not refused.
    """
    read = {path for run in plan.runs for path in named_inputs(run.parameters)}
    with locked_folder(out, [plan.notebook, *read, *inputs], force) as folder:
        wanted = fingerprints(plan.notebook, plan.runs)
        earlier = {name: folder.reusable(name, digest) for name, digest in wanted.items()}
        outcomes = {name: outcome for name, outcome in earlier.items() if outcome}
        folder.begin(plan.notebook, [name for name in wanted if name not in outcomes])
        for name in wanted.keys() - outcomes.keys():
            if outcome := folder.brought_back(name, wanted[name]):
                outcomes[name] = outcome
        reused = len(outcomes)
        to_do = [run for run in plan.runs if run.name not in outcomes]
        write_runs(plan, outcomes, folder)
        try:
            bar = tqdm(total=len(plan.runs), initial=reused, unit="run", desc=plan.notebook.stem)
            with bar, closing(workers(plan, to_do, folder)) as endings:
                for run, outcome in endings:
                    steady = _is_still(wanted[run.name], plan, run)
                    folder.finish(run.name, wanted[run.name] if steady else "", outcome)
                    outcomes[run.name] = outcome
                    write_runs(plan, outcomes, folder)
                    if outcome.error:
                        bar.write(f"FAILED {run.name}: {outcome.error}", file=sys.stderr)
                    bar.update()
        finally:
            outcomes = dict.fromkeys(wanted, _UNFINISHED) | outcomes
            write_runs(plan, outcomes, folder)
            write_forecasts(plan, outcomes, folder)
    failed = sum(bool(outcome.error) for outcome in outcomes.values())
    return Tally(len(to_do) - failed, reused, failed)


def _is_still(fingerprint: str, plan: Plan, run: Run) -> bool:
    """Say whether a run's files are as they were. If not, it may have read either version."""
    try:
        return fingerprints(plan.notebook, [run])[run.name] == fingerprint
    except (OSError, ValueError):
        return False
