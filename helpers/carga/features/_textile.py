"""The inputs of Andrade, Camargo and Teive (2010): lagged indicators and the cold index ITMI."""

import pandas as pd

from carga.errors import CannotFit, InputError
from carga.features._lags import best_lags, lag_correlations, lagged
from carga.features._time_steps import step_of, steps_per_day
from carga.features._transforms import touches_zero, v12m

#: The three monthly statistics behind the index, and the weight of each.
ITMI_WEIGHTS = {"mean": 0.5, "absolute_minimum": 0.3, "mean_minimum": 0.2}
_MIN_DAYS = 20
_MIN_HOURS = 20


def _daily(table: pd.DataFrame) -> pd.DataFrame:
    """Return each day's `tmin`, `tmax` and `tmean`, or NaN if under 20 hours were measured."""
    hours_a_step = 24 / steps_per_day(table)
    steps = table.reindex(columns=["tmin", "tmax", "tmean", "temperature"]).tz_localize(None)
    days = {}
    for name, statistic in {"tmin": "min", "tmax": "max", "tmean": "mean"}.items():
        values = steps[name].fillna(steps["temperature"]).resample("D")
        days[name] = values.agg(statistic).where(values.count() * hours_a_step >= _MIN_HOURS)
    return pd.DataFrame(days)


def temperature_statistics(table: pd.DataFrame) -> pd.DataFrame:
    """Return each month's `mean`, `absolute_minimum` and `mean_minimum` temperature.

    `table` has daily `tmin` with `tmax`, `tmean` or both; a sub-daily `temperature`; or the three
    monthly statistics already. A day without `tmean` takes the midpoint of `tmin` and `tmax`, plus
    the midpoint's mean error on earlier days. A statistic with under 20 days in its month is NaN.

    Examples
    --------
    >>> t = pd.DataFrame({"tmin": [3] + [13] * 19, "tmax": 25}, pd.date_range("2024", periods=20))
    >>> temperature_statistics(t).iloc[0].to_dict()
    {'mean': 18.75, 'absolute_minimum': 3.0, 'mean_minimum': 12.5}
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
    enough = minima.count() >= _MIN_DAYS
    statistics = {
        "mean": means.mean().where(means.count() >= _MIN_DAYS),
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
    """Return each value minus the mean of the same calendar month, over the data up to `known`.

    Examples
    --------
    >>> julys = pd.DatetimeIndex(["2022-07-01", "2023-07-01"])
    >>> anomalies(pd.DataFrame({"mean": [14.0, 18.0]}, julys))["mean"].tolist()
    [-2.0, 2.0]
    """
    past = statistics.loc[:known]
    normals = past.groupby(past.index.month).mean()
    return statistics - normals.reindex(statistics.index.month).to_numpy()


def itmi(statistics: pd.DataFrame, known: pd.Timestamp | None = None) -> pd.Series:
    """Return ITMI, the index of unusual cold of Andrade, Camargo and Teive (2010).

    `ITMI = 0.5 (1 - mean) + 0.3 (1 - absolute minimum) + 0.2 (1 - mean of minima)`

    Each term is an anomaly, min-max scaled to [0, 1]. The normals and the scale come from the
    months up to `known`, or from all of them, so a later extreme can fall outside that range.

    Examples
    --------
    >>> julys = pd.DatetimeIndex(["2022-07-01", "2023-07-01"])
    >>> itmi(pd.DataFrame([[14, 2, 11], [18, 5, 9]], julys, list(ITMI_WEIGHTS))).round(1).tolist()
    [0.8, 0.2]
    """
    anomaly = anomalies(statistics[list(ITMI_WEIGHTS)], known)
    low, high = anomaly.loc[:known].min(), anomaly.loc[:known].max()
    if not (high > low).all():
        raise CannotFit("ITMI needs temperatures that vary from year to year. Give more years.")
    coldness = 1 - (anomaly - low) / (high - low)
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
    """Return the textile study's nine inputs: seven lagged indicators, ITMI and the target's V12m.

    There is a row for each month of `y` and for `horizon` more, with NaN for a missing input.

    All data are monthly. `temperatures` holds ITMI's three statistics, or is None to omit ITMI.
    The indicators, their lags and ITMI's scale are chosen on the months up to `known`. Lags run
    from `least_age` to `most_age`, and the target's own V12m has the lag `horizon`. Every input is
    known at the origin only if `least_age >= horizon`.

    Examples
    --------
    >>> y = pd.Series(range(1, 49), pd.date_range("2020", periods=48, freq="MS"))
    >>> textile_features(y, y.to_frame("x"), None, 3, y.index[-1], 3).iloc[-1].round(1).to_dict()
    {'x': 33.3, 'own V12m': 33.3}
    """
    # V12m of y starts in its second year. An indicator at the longest lag needs a year before y.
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
