"""Reading a user's file into a regular series."""

from pathlib import Path

import pandas as pd

from carga.errors import InputError, suggest


def read_table(path: str | Path) -> pd.DataFrame:
    """Read a clean CSV whose first column holds the time."""
    if not Path(path).is_file():
        raise InputError(f"There is no file at {path}. Check the path.")
    table = pd.read_csv(path, index_col=0, parse_dates=True).astype(float).sort_index()
    return table.asfreq(pd.infer_freq(table.index))


def read_series(path: str | Path, column: str | None = None) -> pd.Series:
    """Read one column of a clean CSV."""
    table = read_table(path)
    column = column or table.columns[0]
    if column not in table:
        raise InputError(f"No column {column!r}. {suggest(column, table.columns)}")
    return table[column]
