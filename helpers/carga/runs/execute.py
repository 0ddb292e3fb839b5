"""Execute notebooks through papermill, from any number of threads.

`papermill.execute_notebook` changes the working folder of the whole process, and reads braces in
a path as a template. So this module calls the steps behind it.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import nbformat
from nbclient.exceptions import CellTimeoutError
from papermill.clientwrap import PapermillNotebookClient
from papermill.engines import NotebookExecutionManager
from papermill.exceptions import PapermillExecutionError
from papermill.execute import raise_for_execution_errors, remove_error_markers
from papermill.iorw import load_notebook_node
from papermill.parameterize import parameterize_notebook

from carga.data._files import write_atomically
from carga.runs._kernels import QUIET, Kernel, new_kernel, notebook_pool, stop_kernels

__all__ = ["NotebookFailed", "execute_notebook", "notebook_pool", "stop_kernels"]

# A kernel's ports are chosen before it starts, so another program may take one in between.
_START_ATTEMPTS = 3


class NotebookFailed(Exception):
    """A notebook stopped. The message names the notebook, the cell and the error."""


class _Progress(NotebookExecutionManager):
    """papermill's record of a running notebook, which also knows the latest cell to start."""

    def __init__(self, nb: nbformat.NotebookNode, on_cell: Callable[[], object] | None) -> None:
        super().__init__(nb, progress_bar=False, autosave_cell_every=0)
        self.on_cell = on_cell
        self.cell: nbformat.NotebookNode | None = None

    def cell_start(self, cell: nbformat.NotebookNode, cell_index: int) -> None:
        super().cell_start(cell, cell_index)
        if cell.cell_type == "code":
            self.cell = cell

    def cell_complete(self, cell: nbformat.NotebookNode, cell_index: int) -> None:
        super().cell_complete(cell, cell_index)
        if self.on_cell and cell.cell_type == "code":
            self.on_cell()


def execute_notebook(
    notebook: Path,
    executed: Path,
    parameters: Mapping[str, Any],
    *,
    cwd: Path | None = None,
    timeout: float | None = None,
    on_cell: Callable[[], object] | None = None,
    stop_if: Callable[[], bool] | None = None,
) -> None:
    """Run `notebook` with `parameters`, and save it with its outputs as `executed`.

    Parameters
    ----------
    cwd
        The kernel's working folder. By default it is the caller's.
    timeout
        The seconds allowed for all the cells together.
    on_cell
        Called after each code cell, including the one that papermill adds for `parameters`.
    stop_if
        Polled several times a second, from another thread. If it returns True, the run stops.

    Raises
    ------
    NotebookFailed
        After an error in a cell, a time-out or the kernel's death. `executed` shows where.
    """
    nb = remove_error_markers(load_notebook_node(str(notebook.resolve())))
    if parameters:
        nb = parameterize_notebook(nb, dict(parameters), kernel_name="python3", language="python")
    progress = _Progress(nb, on_cell)
    progress.notebook_start()
    for _ in range(_START_ATTEMPTS):
        with new_kernel(cwd) as kernel:
            cause = _run_cells(progress, kernel, timeout, stop_if)
        if not cause or progress.cell or kernel.stopped:
            break
    progress.notebook_complete()
    try:
        if cause and not progress.cell:
            raise NotebookFailed(f"{notebook.name}, before its first cell: {cause}")
        raise_for_execution_errors(nb, None)
    except PapermillExecutionError as error:
        place = f"{notebook.name}, cell In [{error.exec_count}]"
        raise NotebookFailed(f"{place}: {error.ename}: {error.evalue}") from None
    finally:
        write_atomically(executed, nbformat.writes(nb))


def _run_cells(
    progress: _Progress, kernel: Kernel, timeout: float | None, stop_if: Callable[[], bool] | None
) -> str:
    """Run until the end or the first error. If the kernel is lost instead, return the cause."""
    ended = threading.Event()

    def watch() -> None:
        deadline = time.monotonic() + (timeout or math.inf)
        while not (ended.wait(0.2) or kernel.stopped):
            if time.monotonic() > deadline:
                kernel.stop(f"timed out after {timeout:g} s")
            elif stop_if and stop_if():
                kernel.stop("interrupted")

    client = PapermillNotebookClient(progress, km=kernel, log=QUIET, iopub_timeout=60)
    client.on_notebook_start = lambda notebook: threading.Thread(target=watch, daemon=True).start()
    try:
        client.execute(cleanup_kc=True)
    except (RuntimeError, CellTimeoutError):  # nbclient's DeadKernelError is a RuntimeError.
        cause = kernel.cause_of_death()
        if cell := progress.cell:
            cell.execution_count = client.code_cells_executed
            error = {"ename": "KernelStopped", "evalue": cause, "traceback": [cause]}
            cell.outputs.append(nbformat.v4.new_output("error", **error))
            progress.cell_exception(cell)
        return cause
    finally:
        ended.set()
    return ""
