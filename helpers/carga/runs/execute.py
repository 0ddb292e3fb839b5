"""Execute one notebook through papermill."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import papermill


class NotebookFailed(Exception):
    """A notebook stopped. The message names the notebook, the cell and the error."""


def execute_notebook(notebook: Path, executed: Path, parameters: Mapping[str, Any]) -> None:
    """Run `notebook` with `parameters`, and save it with its outputs as `executed`."""
    executed.parent.mkdir(parents=True, exist_ok=True)
    try:
        papermill.execute_notebook(
            notebook, executed, dict(parameters), kernel_name="python3", progress_bar=False
        )
    except papermill.PapermillExecutionError as error:
        place = f"{notebook.name}, cell In [{error.exec_count}]"
        raise NotebookFailed(f"{place}: {error.ename}: {error.evalue}") from None
