"""Weather that could follow: what followed the same time of year in earlier years."""

import numpy as np
import pandas as pd

_YEAR = 365.2425
#: A scenario starts within this many days of the same date, or further if that gives too few.
_SHIFT_DAYS, _FEWEST = 14, 30
#: Hours over which a departure from the scenario fades: the last hour's, and the last day's.
_HOUR_FADES, _DAY_FADES = 8, 50


def weather_scenarios(
    table: np.ndarray, sound: np.ndarray, dates: pd.DatetimeIndex, known: int, end: int, most: int
) -> np.ndarray:
    """Continue a table of weather from its first `known` cells, in up to `most` ways.

    Each scenario is a stretch of the past that starts near the same date. It is moved to begin at
    the last known weather, and returns to its own within a few days.

    Parameters
    ----------
    table : numpy.ndarray
        Temperatures, with axes for the channel, the row and the time of day. Only the known cells
        are read, and they must have no gap.
    sound : numpy.ndarray
        Whether each row was measured, and not filled in.
    dates : pandas.DatetimeIndex
        The date of each row.
    end : int
        The row before which the scenarios stop.

    Returns
    -------
    numpy.ndarray
        For each scenario, the rows from that of the first unknown cell.
    """
    channels, _, slots = table.shape
    first, offset = divmod(known, slots)
    row_days = (dates[-1] - dates[0]).days / (len(dates) - 1)
    rows = _source_rows(sound[:first], end - first, row_days, most)
    paths = table[:, rows].transpose(1, 0, 2, 3).reshape(len(rows), channels, -1).copy()

    flat, lately = table.reshape(channels, -1), np.arange(-slots, 0)
    theirs = flat[:, (rows[:, :1] * slots + offset + lately).clip(0)].transpose(1, 0, 2)
    gaps = flat[:, known + lately] - theirs
    hours = np.arange(1, paths.shape[-1] - offset + 1) * 24 * row_days / slots
    daily = gaps.mean(axis=-1, keepdims=True)
    paths[..., offset:] += daily * np.exp(-hours / _DAY_FADES)
    paths[..., offset:] += (gaps[..., -1:] - daily) * np.exp(-hours / _HOUR_FADES)
    paths[..., :offset] = flat[:, first * slots : known]
    return paths.reshape(len(rows), channels, -1, slots)


def _source_rows(sound: np.ndarray, length: int, row_days: float, most: int) -> np.ndarray:
    """Return each scenario's rows among the known ones, which `sound` describes."""
    known, year = len(sound), round(_YEAR / row_days)
    # A horizon of over half a year runs on into the scenario's own year before.
    reach = min(length, year // 2)
    starts = np.arange(1, known - reach + 1)
    measured = np.r_[0, np.cumsum(sound)]
    starts = starts[measured[starts + reach] - measured[starts] >= 0.9 * reach]
    if not len(starts):
        starts = np.arange(known)[-_FEWEST:]
    apart = np.abs(((known - starts) * row_days + _YEAR / 2) % _YEAR - _YEAR / 2)
    fewest = min(_FEWEST if row_days < 2 else 1, len(starts))
    starts = starts[apart <= max(_SHIFT_DAYS + 0.5, np.sort(apart)[fewest - 1])]
    if len(starts) > most:
        starts = starts[((np.arange(most) + 0.5) * len(starts) / most).astype(int)]
    rows, cycle = starts[:, None] + np.arange(length), min(year, known)
    return np.where(rows < known, rows, known - cycle + (rows - known) % cycle)
