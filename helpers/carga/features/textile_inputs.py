"""The nine candidate inputs of the textile study: seven indicators, ITMI and the target's past."""

import pandas as pd

from carga.features.cold_index import itmi
from carga.features.lag_search import best_lags, lag_correlations, lagged
from carga.features.yearly_change import touches_zero, v12m

ITMI, OWN = "ITMI", "own V12m"
_LONGEST_LAG, _ITMI_LAG, _ITMI_MONTHS = 12, 4, 6


def textile_inputs(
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
