"""`carga.forecast`: the one call for an analyst."""

from collections.abc import Iterable
from pathlib import Path

import pandas as pd

from carga.automatic.one_series import forecast_series
from carga.automatic.procedure import AutomaticForecast
from carga.errors import InputError
from carga.features.calendar import Holidays
from carga.features.regular import regular
from carga.runs.forecast import find_holidays


def forecast(
    y: pd.Series,
    horizon: int,
    weather: pd.Series | pd.DataFrame | None = None,
    holidays: Holidays | Path = None,
    quantiles: Iterable[float] | None = None,
    *,
    n_origins: int | None = None,
) -> AutomaticForecast:
    """Forecast a load, with an 80% band, quantiles, and the error to expect."""
    if not isinstance(y, pd.Series):
        raise InputError(f"The load must be a pandas Series, not a {type(y).__name__}.")
    days_off = find_holidays(str(holidays)) if isinstance(holidays, str | Path) else holidays
    return forecast_series(regular(y), horizon, weather, days_off, quantiles, n_origins)
