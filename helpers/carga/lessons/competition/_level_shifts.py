"""Find a series that jumped to another level for good, as when load is moved between zones."""

import numpy as np
import pandas as pd

from carga.automatic._cleaning.level_shifts import Thresholds, find_level_shifts

#: Doubled or halved, at any age, and confirmed and measured against the year before.
_STRICT = Thresholds(
    min_size=np.log(2),
    min_rows=(14, 2, 2, 2),
    max_years=(np.inf, np.inf),
    large_size=np.inf,
    yearly_age=0,
    max_local_error=0,
    min_yearly_rows=14,
    subtract_growth=False,
    max_additive_error=0,
    idle_share=0,
)


def level_shifts(load: pd.DataFrame) -> dict[str, tuple[pd.Timestamp, float]]:
    """Return, for each series that doubled or halved, the first new day and the ratio.

    A jump must show between neighbouring weeks, and also from one year to the next, which a
    season does not. Only a series' latest is returned.
    """
    daily = load.resample("D").mean()
    found = find_level_shifts(daily.where(daily > 0), _STRICT)
    return {name: (daily.index[s[-1].start], s[-1].factor) for name, s in found.items() if s}


def to_last_level(load: pd.DataFrame, hours: pd.DatetimeIndex) -> pd.DataFrame:
    """Return the factor that takes each series, in each of `hours`, to its latest level."""
    factors = pd.DataFrame(1.0, hours, load.columns)
    for name, (day, ratio) in level_shifts(load).items():
        factors.loc[hours < day, name] = ratio
    return factors
