"""The main job: execute the lessons, and write their pages, the scorecard and the run's record."""

import time
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import nbformat
from tqdm import tqdm

from carga.course.scorecard import Scorecard
from carga.data.locations import lesson_paths
from carga.data.outputs import OutputFolder
from carga.data.outputs.names import files_written_by
from carga.data.writing import write_atomically
from carga.runs.execute import NotebookFailed, as_ended, execute_notebook, notebook_pool
from carga.runs.notebook_page import notebook_page
from carga.runs.record import LessonRun, write_record
from carga.runs.scorecard import gather_claims, unanswered, write_scorecard

_SUMMARIES = ("scorecard.html", "scorecard.csv", "run.json")


@dataclass(frozen=True)
class Reproduction:
    """Each study's scorecard, and a sentence for each thing that went wrong."""

    cards: dict[str, Scorecard]
    failures: list[str]


def _code_cells(notebook: Path) -> list[str]:
    cells = nbformat.read(notebook, as_version=4).cells
    return [cell.source for cell in cells if cell.cell_type == "code"]


def _outputs(notebook: Path) -> list[str]:
    """Name what a run of `notebook` replaces."""
    written = ["", *files_written_by("\n".join(_code_cells(notebook)))]
    own = [f"{notebook.stem}/{name}" for name in written]
    return [f"notebooks/{notebook.name}", f"html/{notebook.stem}.html", *own]


def _run(notebook: Path, draft: Path, progress: tqdm) -> LessonRun:
    executed = draft / "notebooks" / notebook.name
    parameters = {"output_dir": notebook.stem}
    start, error = time.perf_counter(), ""
    try:
        execute_notebook(notebook, executed, parameters, cwd=draft, on_cell=progress.update)
    except NotebookFailed as failure:
        error = str(failure)
    if executed.is_file():
        write_atomically(draft / "html" / f"{notebook.stem}.html", notebook_page(executed))
    return LessonRun(notebook, parameters, time.perf_counter() - start, error)


def _run_all(notebooks: Sequence[Path], draft: Path, jobs: int) -> list[LessonRun]:
    # papermill adds one cell to each notebook, for the parameters.
    cells = sum(len(_code_cells(notebook)) + 1 for notebook in notebooks)
    with tqdm(total=cells, unit="cell", desc="Lessons") as bar, notebook_pool(jobs) as pool:
        futures = [pool.submit(_run, notebook, draft, bar) for notebook in notebooks]
        for future in as_ended(futures):
            future.result()  # An error outside a notebook stops the others at once.
        return [future.result() for future in futures]


def reproduce(notebooks: Sequence[Path], out: Path, jobs: int, force: bool = False) -> Reproduction:
    """Run `notebooks`, `jobs` at a time, with all results under `out`. A failure stops no other.

    With `force`, a file in the way that carga did not write is set aside, not refused.
    """
    folder = OutputFolder(out, [*notebooks, *lesson_paths()], force)
    names = [*(name for notebook in notebooks for name in _outputs(notebook)), *_SUMMARIES]
    folder.begin(names)
    with folder.draft() as draft:
        runs = _run_all(notebooks, draft, jobs)
        rows = gather_claims(draft, [notebook.stem for notebook in notebooks])
        failures = [run.error for run in runs if run.error] + unanswered(rows)
        write_record(runs, draft / "run.json")
        cards = write_scorecard(rows, draft, failures)
        folder.publish(draft, names, complete=not failures)
    return Reproduction(cards, failures)
