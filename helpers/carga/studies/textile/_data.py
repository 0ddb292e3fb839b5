"""The series, indicators and temperatures of lesson 03: the bundled ones, or the user's files."""

import warnings

import pandas as pd

from carga.course._indicators import load_indicators
from carga.course._lesson import require
from carga.course._preparation import cut_to_cover, read_side_file
from carga.data import samples
from carga.errors import DataWarning, InputError
from carga.features._textile import fill_with_normals, temperature_statistics

LEAST_MONTHS = 84
_BUNDLED_YEARS = (2009, 2019)


def study_series(whole: pd.Series, first_year: int, last_year: int, bundled: bool) -> pd.Series:
    """Return those years of `whole`. A year of 0 means the lesson's own, or the file's end."""
    years = whole.index.year
    first, last = _BUNDLED_YEARS if bundled else (years[0], years[-1])
    y = whole[(years >= (first_year or first)) & (years <= (last_year or last))].asfreq("MS")
    require(
        len(y) >= LEAST_MONTHS,
        f"first_year and last_year leave {len(y)} months. Widen them to {LEAST_MONTHS} or more.",
    )
    return y


def with_side_data(
    y: pd.Series, indicators_path: str, temperature_path: str
) -> tuple[pd.Series, pd.DataFrame, pd.DataFrame]:
    """Return `y`, the indicators and the temperatures. An empty path means the bundled ones."""
    temperatures = load_temperatures(temperature_path)
    y = cut_to_cover(y, temperatures, "temperature_path", at_least=LEAST_MONTHS)
    indicators = load_indicators(indicators_path, y, at_least=LEAST_MONTHS)
    y = cut_to_cover(y, indicators, "indicators_path", at_least=LEAST_MONTHS)
    require((y > 0).all(), f"V12m needs values above 0. Correct {y.idxmin():%Y-%m}, or cut it off.")
    return y, indicators, temperatures


def load_temperatures(path: str) -> pd.DataFrame:
    """Return ITMI's three monthly statistics, with no gap: the bundled ones if `path` is empty.

    The file may be daily or monthly, as `temperature_statistics` describes. A month with too few
    measurements takes its normal from earlier years, and a `DataWarning` counts such months.
    """
    if not path:
        return samples.temperatures()
    return monthly_temperatures(read_side_file(path, "temperature_path"), "temperature_path")


def monthly_temperatures(table: pd.DataFrame, source: str) -> pd.DataFrame:
    """Do what `load_temperatures` does for a table, which messages call `source`."""
    measured = temperature_statistics(table)
    filled = fill_with_normals(measured)
    # A gap can only be filled from earlier years. Start after the last one that has none.
    usable = filled.notna().all(axis="columns")[::-1].cummin()[::-1]
    complete = measured.index[usable & measured.notna().all(axis="columns")]
    if not len(complete):
        raise InputError(
            f"The temperatures in {source} have no run of measured months. A month needs "
            "20 measured days, and each calendar month must be measured at least once."
        )
    span = slice(complete[0], complete[-1])
    gaps = measured[span].index.difference(complete)
    if len(gaps):
        message = (
            f"{len(gaps)} of {len(measured[span])} months have too few temperatures, from "
            f"{gaps[0]:%Y-%m} to {gaps[-1]:%Y-%m}. They count as normal months."
        )
        warnings.warn(message, DataWarning, stacklevel=2)
    return filled[span]
