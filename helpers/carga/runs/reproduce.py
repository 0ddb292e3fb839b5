"""The main job: execute the lessons, and write their pages, the scorecard and the run's record."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
from tqdm import tqdm

from carga.course.scorecard import Scorecard
from carga.data.writing import write_atomically
from carga.runs.execute import NotebookFailed, execute_notebook, notebook_pool
from carga.runs.notebook_page import notebook_page
from carga.runs.record import LessonRun, write_record
from carga.runs.scorecard import gather_claims, unanswered, write_scorecard


@dataclass(frozen=True)
class Reproduction:
    """Each study's scorecard, and a sentence for each thing that went wrong."""

    cards: dict[str, Scorecard]
    failures: list[str]


def _code_cells(notebook: Path) -> int:
    return sum(cell.cell_type == "code" for cell in nbformat.read(notebook, as_version=4).cells)


def _run(notebook: Path, out: Path, progress: tqdm) -> LessonRun:
    executed = out / "notebooks" / notebook.name
    parameters = {"output_dir": notebook.stem}
    # A failed run must not leave an earlier run's results to be taken for its own.
    for stale in (
        executed,
        out / notebook.stem / "claims.csv",
        out / notebook.stem / "forecasts.csv",
    ):
        stale.unlink(missing_ok=True)
    start, error = time.perf_counter(), ""
    try:
        execute_notebook(notebook, executed, parameters, cwd=out, on_cell=progress.update)
    except NotebookFailed as failure:
        error = str(failure)
    if executed.is_file():
        write_atomically(out / "html" / f"{notebook.stem}.html", notebook_page(executed))
    return LessonRun(notebook, parameters, time.perf_counter() - start, error)


def reproduce(notebooks: Sequence[Path], out: Path, jobs: int) -> Reproduction:
    """Run `notebooks`, `jobs` at a time, with all results under `out`. A failure stops no other."""
    out = out.resolve()
    out.mkdir(parents=True, exist_ok=True)
    # papermill adds one cell to each notebook, for the parameters.
    cells = sum(_code_cells(notebook) + 1 for notebook in notebooks)
    with tqdm(total=cells, unit="cell", desc="Lessons") as bar, notebook_pool(jobs) as pool:
        runs = list(pool.map(lambda notebook: _run(notebook, out, bar), notebooks))
    rows = gather_claims(out, [notebook.stem for notebook in notebooks])
    failures = [run.error for run in runs if run.error] + unanswered(rows)
    write_record(runs, out / "run.json")
    return Reproduction(write_scorecard(rows, out, failures), failures)
