"""Read and validate the data that a lesson's parameters name."""

import inspect
import warnings
from typing import Any

import pandas as pd

from carga._messages import suggest
from carga.course._lesson import require
from carga.data.reading import read_table
from carga.errors import DataWarning, InputError
from carga.evaluation import rolling_origins
from carga.evaluation.intervals import FEWEST_WINDOWS
from carga.features.calendar import wall_clock
from carga.features.steps import step_of, written


def loggable(y: pd.Series) -> pd.Series:
    """Return `y`, if it varies and all its values have a logarithm."""
    require(y.nunique() > 1, f"The series {y.name!r} never changes. Choose another series.")
    first = (y <= 0).idxmax()
    require(
        y[first] > 0,
        f"The series {y.name!r} is {y[first]:g} at {written(first, step_of(y))}, and this lesson "
        "takes logarithms. Mend the values that are not above zero, or use lesson 10.",
    )
    return y


def origins_after_training(
    y: pd.Series, horizon: int, count: int, spacing: int, training: int
) -> pd.DatetimeIndex:
    """Return `rolling_origins`, if they leave `training` values and are enough for an interval."""
    require(
        count >= FEWEST_WINDOWS,
        f"An interval for a gain needs {FEWEST_WINDOWS} origins or more. Raise n_origins.",
    )
    most = (len(y) - training - horizon) // spacing + 1
    cure = f"Set n_origins to {most} or less." if most >= FEWEST_WINDOWS else "Give a longer one."
    require(
        count <= most,
        f"The series {y.name!r} is too short for {count} origins: they need "
        f"{training + horizon + (count - 1) * spacing} values, and it has {len(y)}. {cure}",
    )
    return rolling_origins(y, horizon, count, spacing)


def read_side_file(path: str, parameter: str) -> pd.DataFrame:
    """Read the table that `parameter` names, and print what the reader found in it."""
    try:
        table = read_table(path)
    except InputError as error:
        raise InputError(
            f"{parameter}: {error} (read_options apply to data_path alone. If this file needs an "
            "option, read it with carga.read_table and save the result with to_csv.)"
        ) from None
    if "report" in table.attrs:
        print(table.attrs["report"])
    table.attrs = {}  # pandas copies them deeply in every operation.
    return table


def cut_to_cover(y: pd.Series, cover: pd.DataFrame, parameter: str, at_least: int) -> pd.Series:
    """Return the months of `y` that `cover`, the table behind `parameter`, also has."""
    kept = y[cover.index[0] : cover.index[-1]]
    spans = (
        f"The data of {parameter} (the bundled ones, if it is empty) run from "
        f"{cover.index[0]:%Y-%m} to {cover.index[-1]:%Y-%m}, and cover {len(kept)} of the "
        f"series' {len(y)} months"
    )
    if len(kept) < at_least:
        raise InputError(
            f"{spans}. This lesson needs {at_least}. Set {parameter} to a file that covers more. "
            "INMET's daily temperatures and SGS's indicators read as they are downloaded."
        )
    if len(kept) < len(y):
        warnings.warn(f"{spans}. The rest are left out.", DataWarning, stacklevel=2)
    return kept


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
