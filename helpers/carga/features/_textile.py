"""The inputs of Andrade, Camargo and Teive (2010): lagged indicators and the cold index ITMI."""

import pandas as pd

from carga.errors import CannotFit, InputError
from carga.features.lag_search import best_lags, lag_correlations, lagged
from carga.features.steps import step_of, steps_per_day
from carga.features.yearly_change import touches_zero, v12m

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


ITMI, OWN = "ITMI", "own V12m"
_LONGEST_LAG, _ITMI_LAG, _ITMI_MONTHS = 12, 4, 6


def textile_features(
    y: pd.Series,
    indicators: pd.DataFrame,
    temperatures: pd.DataFrame | None,
    horizon: int,
    known: pd.Timestamp,
    least_age: int,
    most_age: int = _LONGEST_LAG,
) -> pd.DataFrame:
    """Return the inputs for each month of `y` and for `horizon` more, NaN where there is none.

    Parameters
    ----------
    y, indicators, temperatures
        Monthly. The last holds ITMI's three statistics, or is None to do without the index.
    horizon : int
        The age in months of the target's own V12m.
    known : pandas.Timestamp
        The last month from which to choose the indicators, their lags, and ITMI's scale.
    least_age : int
        The shortest lag allowed. Only with `horizon` or more is every input known at the origin.
    most_age : int
        The longest lag tried for an indicator, unless `least_age` is longer.
    """
    # The first V12m of y comes a year in. An indicator's, at the longest lag, looks two years back.
    start = y.index[0] - pd.DateOffset(months=_LONGEST_LAG)
    months = pd.date_range(start, y.index[-1] + pd.DateOffset(months=horizon), freq="MS")
    # The copy joins the columns into one block, on which pandas is far faster.
    target, levels = v12m(y.reindex(months)), indicators.copy().reindex(months)
    changes = v12m(levels.drop(columns=touches_zero(levels[:known])))
    allowed = range(least_age, max(least_age, most_age) + 1)
    lags = best_lags(lag_correlations(target[:known], changes, allowed))["lag"]
    # An indicator that first crosses zero after `known` keeps its last meaningful change.
    inputs = lagged(changes.ffill().where(levels.notna()[changes.columns].to_numpy()), lags)
    if temperatures is not None:
        cold = itmi(temperatures, known).rolling(_ITMI_MONTHS).mean()
        inputs[ITMI] = cold.shift(max(_ITMI_LAG, least_age), freq="MS")
    inputs[OWN] = target.shift(horizon)
    return inputs[y.index[0] :]
