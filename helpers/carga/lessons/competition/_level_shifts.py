"""Find a series that jumped to another level for good, as when load is moved between zones."""

import numpy as np
import pandas as pd

_MONTH, _YEAR = 28, 364
_LEAST_JUMP = np.log(2)


def level_shifts(load: pd.DataFrame) -> dict[str, tuple[pd.Timestamp, float]]:
    """Return, for each series that doubled or halved, the first new day and the ratio.

    A jump must show between neighbouring months, and also from one year to the next, which a
    season does not. At most one is found in a series.
    """
    daily = load.resample("D").mean()
    logs = np.log(daily.where(daily > 0))
    months = logs.rolling(_MONTH, min_periods=_MONTH // 2).mean()
    jumps = (months.shift(-_MONTH) - months).shift(1).abs()
    found = {}
    for name in jumps.columns[jumps.max() > _LEAST_JUMP]:
        day, values = jumps[name].idxmax(), logs[name]
        across = values.diff(_YEAR).loc[day:].iloc[:_YEAR].dropna()
        if len(across) >= _MONTH // 2 and abs(across.median()) > _LEAST_JUMP:
            found[name] = (day, float(np.exp(across.median())))
    return found


def to_last_level(load: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the factor that takes each series, in each of `hours`, to its latest level."""
    factors = pd.DataFrame(1.0, hours, load.columns)
    for name, (day, ratio) in level_shifts(load).items():
        factors.loc[hours < day, name] = ratio
    return factors
