"""ITMI, the index of unusual cold of Andrade, Camargo and Teive (2010)."""

import pandas as pd

from carga.errors import CannotFit, InputError
from carga.features.steps import step_of, steps_per_day

#: The three monthly statistics behind the index, and the weight of each.
ITMI_WEIGHTS = {"mean": 0.5, "absolute_minimum": 0.3, "mean_minimum": 0.2}
_LEAST_DAYS = 20
_LEAST_HOURS = 20


def _daily(table: pd.DataFrame) -> pd.DataFrame:
    """Return each day's `tmin`, `tmax` and `tmean`, or NaN if under 20 hours were measured."""
    hours_a_step = 24 / steps_per_day(table)
    steps = table.reindex(columns=["tmin", "tmax", "tmean", "temperature"]).tz_localize(None)
    days = {}
    for name, statistic in {"tmin": "min", "tmax": "max", "tmean": "mean"}.items():
        values = steps[name].fillna(steps["temperature"]).resample("D")
        days[name] = values.agg(statistic).where(values.count() * hours_a_step >= _LEAST_HOURS)
    return pd.DataFrame(days)


def temperature_statistics(table: pd.DataFrame) -> pd.DataFrame:
    """Return each month's `mean`, `absolute_minimum` and `mean_minimum` temperature.

    Parameters
    ----------
    table : pandas.DataFrame
        Daily `tmin`, with `tmax`, `tmean` or both; or monthly, with the three statistics already.
        Sub-daily values, such as INMET's hourly ones, may have a `temperature` instead.
        A day without `tmean` takes the midpoint of `tmin` and `tmax`, corrected by the mean gap
        between the two on earlier days. A statistic with under 20 days in its month is NaN.
    """
    table = table.rename(columns=lambda name: str(name).strip().lower())
    if step_of(table) == "subdaily" and {"tmin", "temperature"} & set(table):
        table = _daily(table)
    step, names = step_of(table), set(table)
    if step == "monthly" and names >= set(ITMI_WEIGHTS):
        return table[list(ITMI_WEIGHTS)]
    if step != "daily" or "tmin" not in names or not names & {"tmax", "tmean"}:
        raise InputError(
            f"The temperatures are {step}, with the columns {', '.join(table)}. Give daily tmin "
            f"with tmax or tmean, an hourly temperature, or monthly {', '.join(ITMI_WEIGHTS)}."
        )
    days = table.reindex(columns=["tmin", "tmax", "tmean"]).tz_localize(None)
    midpoint = (days["tmin"] + days["tmax"]) / 2
    correction = (days["tmean"] - midpoint).expanding().mean().fillna(0)
    means = days["tmean"].fillna(midpoint + correction).resample("MS")
    minima = days["tmin"].resample("MS")
    enough = minima.count() >= _LEAST_DAYS
    statistics = {
        "mean": means.mean().where(means.count() >= _LEAST_DAYS),
        "absolute_minimum": minima.min().where(enough),
        "mean_minimum": minima.mean().where(enough),
    }
    return pd.DataFrame(statistics)


def fill_with_normals(statistics: pd.DataFrame) -> pd.DataFrame:
    """Fill each gap with the mean of that calendar month in earlier years, if there is one."""
    month = statistics.index.month
    totals = statistics.fillna(0).groupby(month).cumsum()
    return statistics.fillna(totals / statistics.notna().groupby(month).cumsum())


def anomalies(statistics: pd.DataFrame, known: pd.Timestamp | None = None) -> pd.DataFrame:
    """Return each value less its calendar month's normal: the mean of such months up to `known`."""
    past = statistics.loc[:known]
    normals = past.groupby(past.index.month).mean()
    return statistics - normals.reindex(statistics.index.month).to_numpy()


def itmi(statistics: pd.DataFrame, known: pd.Timestamp | None = None) -> pd.Series:
    """Return `0.5 (1 - mean) + 0.3 (1 - absolute minimum) + 0.2 (1 - mean of minima)`.

    Each term is an anomaly, scaled to run from 0 to 1. The normals and the scale come from the
    months up to `known`, or from all of them, so a later record can fall outside that range.
    """
    unusual = anomalies(statistics[list(ITMI_WEIGHTS)], known)
    low, high = unusual.loc[:known].min(), unusual.loc[:known].max()
    if not (high > low).all():
        raise CannotFit("ITMI needs temperatures that vary from year to year. Give more years.")
    coldness = 1 - (unusual - low) / (high - low)
    return (coldness * pd.Series(ITMI_WEIGHTS)).sum(axis="columns", skipna=False).rename("itmi")
