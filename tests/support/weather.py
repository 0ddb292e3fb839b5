"""Generated weather, and a load that follows it in a known way."""

import numpy as np
import pandas as pd
from scipy.signal import lfilter


def temperature(index, seed=0):
    """Return degrees Celsius: a year, a day, and spells that last some days."""
    hours = np.asarray((index - index[0]) / pd.Timedelta(hours=1))
    keep = np.exp(-hours[1] / 50)
    spells = lfilter(
        [np.sqrt(1 - keep**2)], [1, -keep], np.random.default_rng(seed).normal(size=len(index))
    )
    year = -9 * np.cos(2 * np.pi * (index.day_of_year - 15) / 365.25)
    day = 4 * np.cos(2 * np.pi * (index.hour - 15) / 24)
    return pd.Series(16 + year + day + 4 * spells, index, name="airport")


def response(degrees):
    """Return the load of a working day: heating below 14 degrees, and cooling above 21."""
    return 100 + 3 * np.maximum(14 - degrees, 0) + 4 * np.maximum(degrees - 21, 0)


def load_and_weather(count, step="D", start="2019-01-01", noise=0.01, seed=0, tz=None):
    index = pd.date_range(start, periods=count, freq=step, tz=tz)
    weather = temperature(index, seed)
    week = 1 if step == "MS" else np.where(index.day_of_week < 5, 1, 0.8)
    errors = 1 + noise * np.random.default_rng(seed + 1000).normal(size=count)
    return (response(weather) * week * errors).rename("load"), weather
