"""Many hourly series in one table, as the parameters of lessons 15 and 16 ask for them."""

import inspect
from typing import Any

import pandas as pd

from carga._messages import suggest
from carga.course.lesson import require
from carga.data.reading import read_table
from carga.features.calendar import wall_clock

HOUR, DAY, WEEK = pd.Timedelta(hours=1), pd.Timedelta(days=1), pd.Timedelta(days=7)


def named_columns(table: pd.DataFrame, series: str) -> pd.DataFrame:
    """Return the columns that `series` lists with commas, or all of them if it is empty."""
    names = [series] if series in table else [name.strip() for name in series.split(",")]
    names = list(dict.fromkeys(filter(None, names)))
    for name in names:
        require(name in table, f"The data have no series {name!r}. {suggest(name, table.columns)}")
    return table[names] if names else table


def read_hourly_table(data_path: str, series: str, read_options: dict[str, Any]) -> pd.DataFrame:
    """Read a user's table, print what was found, and average finer steps into hours."""
    known = [n for n in inspect.signature(read_table).parameters if n not in ("path", "columns")]
    for option in read_options:
        require(option in known, f"read_options has no {option!r}. {suggest(option, known)}")
    table = read_table(data_path, **read_options)
    if "report" in table.attrs:
        print(table.attrs["report"])
    table.attrs = {}  # pandas copies them deeply in every operation.
    table = named_columns(table, series)
    for name, column in table.items():
        require(
            column.nunique() > 1,
            f"The series {name!r} is empty or constant. List the others in `series`, with commas.",
        )
    require(
        table.index[1] - table.index[0] <= HOUR,
        "This lesson needs hourly or finer readings, and the file's are further apart. "
        "Give it another file, or use lesson 10.",
    )
    table = table.resample("h").mean()
    return table.loc[table.first_valid_index() : table.last_valid_index()]


def in_days_of_24_hours(table: pd.DataFrame) -> pd.DataFrame:
    """Put a table on the wall clock, from a midnight. An hour that the clock skips is missing."""
    table = table.groupby(wall_clock(table.index)).mean()
    return table.reindex(pd.date_range(table.index[0].ceil("D"), table.index[-1], freq="h"))
