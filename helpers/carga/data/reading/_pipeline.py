"""The readers for the package's own use: each returns the report, and leaves `attrs` empty."""

from typing import Any

import pandas as pd

from carga.data.reading import Names, Paths, read_series, read_table, salvage_table


def read_series_with_report(
    path: Paths, column: str | None = None, **options: Any
) -> tuple[pd.Series, str]:
    """Return what `read_series` reads, and the report."""
    series = read_series(path, column, **options)
    return series, series.attrs.pop("report")


def read_table_with_report(
    path: Paths, columns: Names | None = None, **options: Any
) -> tuple[pd.DataFrame, str]:
    """Return what `read_table` reads, and the report."""
    table = read_table(path, columns, **options)
    return table, table.attrs.pop("report")


def salvage_table_with_report(
    path: Paths, **options: Any
) -> tuple[pd.DataFrame, str, dict[str, str]]:
    """Return the table, the report, and by series the unreadable cells that became gaps."""
    table, faults = salvage_table(path, **options)
    return table, table.attrs.pop("report"), faults
