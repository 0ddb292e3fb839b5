"""The splitters as functions."""

import pandas as pd

from carga.evaluation import FrequentOrigins, SeasonalOrigins


def seasonal_origins(y: pd.Series, horizon: int, count: int, shortest: int) -> pd.DatetimeIndex:
    return SeasonalOrigins(count, shortest).origins(y, horizon)


def frequent_origins(y: pd.Series, horizon: int, count: int, shortest: int) -> pd.DatetimeIndex:
    return FrequentOrigins(count, shortest).origins(y, horizon)
