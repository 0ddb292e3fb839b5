"""The inputs of our entry's two models.

`weather` holds standardised temperatures, with axes for the station, the scenario and the hour.
It covers `days` from midnight to midnight.
"""

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.features.calendar import holiday_flags, year_end_lull, yearly_waves
from carga.features.temperature_terms import smoothed

#: Where the response to temperature may bend, in standard deviations from the mean.
KNOTS = (-1.2, -0.5, 0.1, 0.6, 1.1)
_MEMORIES = (3, 12, 48)
_EPOCH = pd.Timestamp("2000-01-01")


def _years(days: pd.DatetimeIndex) -> Floats:
    return np.asarray((days - _EPOCH).days) / 365.25


def _spline(values: Floats) -> list[Floats]:
    return [values, *(np.maximum(values - knot, 0) for knot in KNOTS)]


def calendar_inputs(days: pd.DatetimeIndex, holidays: pd.DatetimeIndex | None) -> Floats:
    """Return a row a day: weekday dummies, a trend, Fourier terms and, if given, the holidays."""
    columns = [np.eye(7)[days.day_of_week], _years(days), yearly_waves(days, range(1, 7))]
    if holidays is not None:
        weekend = np.asarray(days.day_of_week >= 5)[:, None] * yearly_waves(days, [1])
        columns += [holiday_flags(days, holidays), year_end_lull(days), weekend]
    return np.column_stack(columns)


def weather_inputs(weather: Floats, days: pd.DatetimeIndex, inertia: bool, each: bool) -> Floats:
    """Return the mean of each input over the scenarios, with axes for the hour, day and input.

    `inertia` adds smoothed temperatures and the day's extremes, and lets the slopes of heating and
    cooling change with the calendar. `each` adds every station's departure from their mean.
    """
    shape = (-1, len(days), 24)
    mean = weather.mean(axis=0)
    columns = _spline(mean.reshape(shape))
    if inertia:
        slow = [smoothed(mean, memory).reshape(shape) for memory in _MEMORIES]
        columns += [column for values in slow for column in _spline(values)]
        for extreme in (np.min, np.max):
            columns += _spline(extreme(mean.reshape(shape), axis=-1, keepdims=True))[::2]
        cold, hot = np.maximum(0.1 - slow[0], 0), np.maximum(slow[0] - 0.4, 0)
        for daily in (_years(days) - 6, days.day_of_week >= 5, *yearly_waves(days, [1]).T):
            columns += [daily[:, None] * cold, daily[:, None] * hot]
    if each and len(weather) > 1:
        apart = weather - mean
        for level, departures in ((mean, apart), (smoothed(mean, 12), smoothed(apart, 12))):
            # A warmer station means more load in summer, and less in winter.
            columns += list((departures * np.tanh(2 * (level - 0.3))).reshape(len(apart), *shape))
    means = [np.broadcast_to(column.mean(axis=0), shape[1:]).T for column in columns]
    return np.stack(means).transpose(1, 2, 0)


def day_descriptions(weather: Floats, days: pd.DatetimeIndex, holidays: pd.DatetimeIndex) -> Floats:
    """Return a row for each scenario and day, scaled so that like days lie close together."""
    mean = weather.mean(axis=0)
    profile = mean.reshape(-1, len(days), 8, 3).mean(axis=-1)
    before = smoothed(mean, 24)[:, ::24, None]
    apart = (weather - mean).reshape(len(weather), -1, len(days), 24).mean(axis=-1)
    weekday, holiday = days.day_of_week, days.isin(holidays)
    off = np.column_stack([weekday == 5, (weekday == 6) | holiday, (weekday >= 5) | holiday])
    beside = np.column_stack([weekday == 4, weekday == 0])
    calendar = np.column_stack(
        [0.7 * off, 0.3 * beside, 0.5 * yearly_waves(days, [1]), 0.15 * _years(days)]
    )
    calendar = np.broadcast_to(calendar, (len(mean), *calendar.shape))
    return np.concatenate(
        [0.5 * profile, 0.7 * before, 0.5 * apart.transpose(1, 2, 0), calendar], -1
    )
