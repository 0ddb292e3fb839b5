"""Temperature inputs: alignment with the load, derived features, and future scenarios."""

import re

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from carga.errors import InputError
from carga.features.calendar import wall_clock
from carga.features.day_grid import DayGrid, rows_per_year, slots_of
from carga.features.regular import as_stamps
from carga.features.steps import DAY, future_index

_MOST_YEARS = 20
#: A reading this many times the central 90% of its station away from the median is a code.
_CODE = 3
#: The longest gap that a straight line may bridge, between readings within a day and daily ones.
_BRIDGED_HOURS, _BRIDGED_DAYS = 12, 3
#: What a weather service exports beside the air's temperature, in English and Portuguese.
_OTHER_MEASURES = re.compile(
    r"umid|precipita|press[auã]|radia[cçt]|evapora|insola|nebulos|orvalho|úmid|dew.?point"
    r"|wind.?(speed|dir|gust)|(?<![a-z])(chuva|vento|rain|wind|clouds?|rh|holiday|feriado)(?![a-z])"
    r"|latitude|longitude|altitude",
    re.IGNORECASE,
)


def station_table(weather: pd.Series | pd.DataFrame) -> pd.DataFrame:
    """Return the stations as columns of numbers, in order of time, without codes such as -9999.

    A column whose name says that it holds humidity, rain, wind or the like is left out.

    Raises
    ------
    InputError
        If nothing in `weather` can be a temperature.
    """
    if isinstance(weather, pd.Series):
        weather = weather.to_frame("temperature" if weather.name is None else weather.name)
    if not isinstance(weather, pd.DataFrame):
        raise InputError(
            f"The weather must be a pandas Series or DataFrame, not a {type(weather).__name__}. "
            "Read a file with carga.read_table."
        )
    stamps = as_stamps(weather.index, "weather")
    columns: dict[str, np.ndarray] = {}
    for name, column in weather.select_dtypes(exclude=["datetime", "datetimetz"]).items():
        if _OTHER_MEASURES.search(str(name)):
            continue
        values = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan)
        known = values[np.isfinite(values) & (np.abs(values) < 999)]
        if len(known) > 2 and np.ptp(known):
            low, middle, high = np.quantile(known, [0.05, 0.5, 0.95])
            sound = (np.abs(values - middle) <= _CODE * (high - low)) & (np.abs(values) < 999)
            label = str(name) if str(name) not in columns else f"{name} ({len(columns) + 1})"
            columns[label] = np.where(sound, values, np.nan)
    table = pd.DataFrame(columns, stamps)[stamps.notna()]
    table = table.loc[:, table.max() > table.min()].dropna(how="all")
    if table.empty:
        raise InputError(
            "No column of the weather holds numbers that vary as a temperature does. "
            "Give temperatures, one column a station."
        )
    return table.groupby(level=0).mean() if table.index.has_duplicates else table.sort_index()


def align_weather(weather: pd.Series | pd.DataFrame, y: pd.Series, horizon: int) -> pd.DataFrame:
    """Return each station's temperature at the step of `y`, on its wall clock, with no zone.

    The rows run from up to 20 years before the end of `y` to the end of the horizon. Nothing
    later is read. Finer readings are averaged, coarser ones within a day are joined by straight
    lines, and a daily or monthly value stands for its whole period. Longer gaps stay NaN. For a
    daily load, readings within a day also give its `daily maximum` and `daily minimum`.
    """
    table = station_table(weather)
    own = _own_step(table.index)
    if table.index.tz is not None and y.index.tz is not None and own < DAY:
        table = table.tz_convert(y.index.tz)
    table = table.set_axis(wall_clock(table.index)).sort_index(kind="stable")
    if own >= DAY:
        monthly = own >= 28 * DAY
        table.index = table.index.to_period("M" if monthly else "D").to_timestamp()
    end = wall_clock(future_index(y, horizon + 1))[-2:].max()
    grid = DayGrid.around(y, _MOST_YEARS * (rows_per_year(y) + 1), horizon // slots_of(y) + 2)
    edges = grid.clock[grid.clock <= end]
    edges = edges[max(edges.searchsorted(table.index[0], "right") - 1, 0) :]
    table, stamps = table[table.index < end], edges[:-1]
    if table.empty or len(stamps) < 2:
        return pd.DataFrame(index=stamps[:0], columns=table.columns, dtype=float)
    step = _own_step(edges)
    if own < 0.9 * step:
        table = _averaged(table, edges, own)
        own = step
    aligned = {name: _spread(column.dropna(), stamps, own) for name, column in table.items()}
    return pd.DataFrame(aligned, stamps)


def _own_step(stamps: pd.Index) -> pd.Timedelta:
    gaps = np.diff(stamps.unique().tz_localize(None).to_numpy())
    return pd.Timedelta(np.median(gaps)) if len(gaps) else DAY


def _averaged(table: pd.DataFrame, edges: pd.DatetimeIndex, own: pd.Timedelta) -> pd.DataFrame:
    """Average within each step. A day or a month needs most of its readings."""
    table, step = table[table.index >= edges[0]], _own_step(edges)
    period = edges[edges.searchsorted(table.index, "right") - 1]
    groups = table.groupby(period)
    means = groups.mean()
    if step >= DAY:
        # Judged by the hours spanned, since a forecast often has a longer step than a record.
        times = pd.Series(table.index, period).groupby(level=0)
        means = means[times.max() - times.min() + own >= 0.6 * step]
    if step == DAY and own <= DAY / 3:
        middle = table.mean(axis="columns").groupby(period)
        means = means.assign(**{"daily maximum": middle.max(), "daily minimum": middle.min()})
    return means


def _spread(readings: pd.Series, stamps: pd.DatetimeIndex, own: pd.Timedelta) -> np.ndarray:
    """Return the readings at `stamps`, which are at least as close together."""
    if readings.empty:
        return np.full(len(stamps), np.nan)
    at, times = (index.as_unit("s").asi8 for index in (stamps, readings.index))
    after = np.searchsorted(times, at, "right")
    before = np.maximum(after - 1, 0)
    lasts = own.total_seconds()
    if own >= 28 * DAY:
        ends = readings.index + pd.DateOffset(months=round(own / DAY / 30.4))
        lasts = (ends.as_unit("s").asi8 - times)[before]
    covered = (after > 0) & (at - times[before] < lasts)
    longest = 3600 * _BRIDGED_HOURS if own < DAY else 86400 * _BRIDGED_DAYS
    gap = times[np.minimum(after, len(times) - 1)] - times[before]
    bridged = (after > 0) & (after < len(times)) & (gap <= longest)
    held = np.where(covered, readings.to_numpy()[before], np.nan)
    joined = bridged & ~covered if own >= DAY else bridged
    return np.where(joined, np.interp(at, times, readings.to_numpy()), held)


#: Rows after which the slowest smoothing has forgotten where it started.
WARM_UP_ROWS = 21
#: Where a response may bend, in standard deviations from the mean temperature.
_KNOTS = np.array([-1.2, -0.5, 0.1, 0.7], dtype=np.float32)


def smoothed(values: np.ndarray, memory: float) -> np.ndarray:
    """Smooth exponentially along the last axis. A value `memory` steps old counts `1 / e`."""
    keep = np.exp(-1 / memory)
    return lfilter([1 - keep], [1, -keep], values, zi=keep * values[..., :1])[0]


def temperature_terms(table: np.ndarray) -> dict[str, np.ndarray]:
    """Return views of a temperature whose last two axes are days and times of day.

    No term looks beyond the end of its own row.
    """
    slots = table.shape[-1]
    flat = table.reshape(*table.shape[:-2], -1)

    def over(hours: float) -> np.ndarray:
        return smoothed(flat, hours * slots / 24).reshape(table.shape)

    def of_the_day(values: np.ndarray) -> np.ndarray:
        return np.broadcast_to(values[..., None], table.shape)

    later = [np.minimum(np.arange(slots) + round(h * slots / 24), slots - 1) for h in (1, 3)]
    yesterday = np.concatenate([table[..., :1, :], table[..., :-1, :]], axis=-2)
    return {
        "now": table,
        "2 hours": over(2),
        "6 hours": over(6),
        "day": over(24),
        "4 days": over(96),
        "yesterday": yesterday,
        "highest": of_the_day(table.max(axis=-1)),
        "lowest": of_the_day(table.min(axis=-1)),
        # A quick rise, like a wide range, tells of sunshine.
        "rise": table - over(2),
        "next hour": table[..., later[0]] - table,
        "next 3 hours": table[..., later[1]] - table,
        "range": of_the_day(np.ptp(table, axis=-1)),
    }


def hinges(values: np.ndarray) -> np.ndarray:
    """Add an axis of straight pieces, whose sums can draw both heating and cooling."""
    pieces = [knot - values for knot in _KNOTS[:3]] + [values - knot for knot in _KNOTS[2:]]
    return np.maximum(np.stack(pieces, axis=-1), 0)


YEAR = 365.2425
_WAVES = 2
#: Days after which what was learned of a departure is mostly noise, and after which it is dropped.
_FADES, _FORGOTTEN = 7, 14
#: The ridge's penalty, in rows of standardised terms.
_PENALTY = 5.0


def climate_normals(table: np.ndarray, sound: np.ndarray, rows: int, row_days: float) -> np.ndarray:
    """Return `rows` rows of two yearly waves, fitted to each channel and time of day.

    Where the sound rows miss a season, the waves could swing anywhere in it, so the mean stands in.
    """
    turns = np.arange(rows) * row_days / YEAR
    seen = np.sort(turns[: len(sound)][sound] % 1)
    waves = _WAVES if np.diff(seen, append=seen[0] + 1).max() < 1 / 6 else 0
    angles = 2 * np.pi * turns[:, None] * np.arange(1, waves + 1)
    design = np.column_stack([np.ones(rows), np.sin(angles), np.cos(angles)])
    taught = design[: len(sound)] * sound[:, None]
    return design @ np.linalg.solve(taught.T @ taught, taught.T @ table)


def expected_anomalies(
    departures: np.ndarray, sound: np.ndarray, lasts: np.ndarray, rows: int, row_days: float
) -> np.ndarray:
    """Return the departures to expect in the `rows` rows after each of the rows `lasts`.

    Each lead has a ridge regression on the latest hours and days. A contrast between stations
    joins in, since the weather upwind is what comes next.
    """
    channels, count, slots = departures.shape
    means, hours = departures.mean(axis=-1), {slots - 1 - h * slots // 24 for h in (3, 6)}
    terms = np.vstack(
        [
            departures[..., -1],
            departures[0][:, sorted(hours)].T,
            means,
            smoothed(means[:1], 2 / row_days),
            smoothed(means, 10 / row_days),
        ]
    ).T
    terms /= terms[sound].std(axis=0) + 1e-6
    expected = np.zeros((len(lasts), channels, rows, slots))
    for lead in range(1, min(rows, int(_FORGOTTEN / row_days), count // 4) + 1):
        taught = terms[:-lead] * (sound[:-lead] & sound[lead:])[:, None]
        gram = taught.T @ taught + _PENALTY * np.eye(terms.shape[1])
        slopes = np.linalg.solve(gram, taught.T @ departures[:, lead:])
        fading = np.exp(-(((lead - 1) * row_days / _FADES) ** 2))
        expected[:, :, lead - 1] = fading * (terms[lasts] @ slopes).swapaxes(0, 1)
    return expected


#: A scenario starts within this many days of the same date, or further if that gives too few.
_SHIFT_DAYS, _FEWEST = 28, 30
#: The share of the scenarios' own mean that is taken for luck, and not for the climate.
_LUCK = 0.5


def weather_scenarios(
    table: np.ndarray, sound: np.ndarray, dates: pd.DatetimeIndex, known: int, end: int, most: int
) -> np.ndarray:
    """Continue a table of weather from its first `known` cells, in up to `most` ways.

    A scenario is the normal weather, plus what lingers of the latest departure from it, plus the
    surprises of a stretch of the past that starts near the same date.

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
    # Cut into rows afresh, so that the last one ends with the last known cell.
    flat, length = table.reshape(channels, -1), end - first
    past, sound = flat[:, offset:known].reshape(channels, first, slots), sound[:first]
    sound = sound if sound.any() else ~sound
    normal = climate_normals(past, sound, end, row_days)
    departures = past - normal[:, :first]

    rows = _source_rows(sound, length, row_days, most)
    expected = expected_anomalies(departures, sound, np.r_[rows[:, 0], first] - 1, length, row_days)
    surprises = departures[:, rows].swapaxes(0, 1) - expected[:-1]
    paths = normal[:, first:] + expected[-1] + surprises - _LUCK * surprises.mean(axis=0)

    paths = np.roll(paths.reshape(len(rows), channels, -1), offset, axis=-1)
    paths[..., :offset] = flat[:, first * slots : known]
    return paths.reshape(len(rows), channels, -1, slots)


def _source_rows(sound: np.ndarray, length: int, row_days: float, most: int) -> np.ndarray:
    """Return each scenario's rows among the known ones, which `sound` describes."""
    known, year = len(sound), round(YEAR / row_days)
    # A horizon of over half a year runs on into the scenario's own year before.
    reach = min(length, year // 2)
    starts = np.arange(1, known - reach + 1)
    measured = np.r_[0, np.cumsum(sound)]
    starts = starts[measured[starts + reach] - measured[starts] >= 0.9 * reach]
    if not len(starts):
        starts = np.arange(known)[-_FEWEST:]
    apart = np.abs(((known - starts) * row_days + YEAR / 2) % YEAR - YEAR / 2)
    fewest = min(_FEWEST if row_days < 2 else 1, len(starts))
    starts = starts[apart <= max(_SHIFT_DAYS + 0.5, np.sort(apart)[fewest - 1])]
    if len(starts) > most:
        starts = starts[((np.arange(most) + 0.5) * len(starts) / most).astype(int)]
    rows, cycle = starts[:, None] + np.arange(length), min(year, known)
    return np.where(rows < known, rows, known - cycle + (rows - known) % cycle)
