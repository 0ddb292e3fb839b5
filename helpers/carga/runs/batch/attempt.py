"""One attempt at one run. It is the same on this machine and on a cluster's worker."""

import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from carga.runs.execute import NotebookFailed, execute_notebook

FORECASTS = "forecasts.csv"


@dataclass(frozen=True)
class Outcome:
    """How a run ended. `error` is empty if it ran through."""

    seconds: float
    error: str = ""


def read_forecasts(folder: Path) -> pd.DataFrame:
    """Return a run's forecasts as text, so that no digit or name changes in the gathered table."""
    if not (folder / FORECASTS).is_file():
        return pd.DataFrame()
    return pd.read_csv(folder / FORECASTS, dtype=str, keep_default_na=False)


def attempt(
    notebook: Path,
    parameters: Mapping[str, Any],
    folder: Path,
    timeout: float | None,
    stop_if: Callable[[], bool] | None = None,
) -> Outcome:
    """Execute `notebook` in the empty `folder`, and leave its executed copy there."""
    start, error = time.perf_counter(), ""
    try:
        executed = folder / notebook.name
        execute_notebook(
            notebook, executed, parameters, cwd=folder, timeout=timeout, stop_if=stop_if
        )
        read_forecasts(folder)
    except NotebookFailed as failure:
        error = str(failure)
    except (OSError, ValueError) as failure:  # Such as a full disk, or forecasts that are not CSV.
        error = f"{notebook.name}, outside its cells: {type(failure).__name__}: {failure}"
    return Outcome(time.perf_counter() - start, " ".join(error.split()))
