"""Put stamped values on a regular index: find the step, settle repeats, and leave gaps as NaN."""

import numpy as np
import pandas as pd

from carga.data.reading.request import MAX_CELLS, MAX_ROWS, Job
from carga.data.reading.vocabulary import counted, quoted
from carga.data.reading.zones import clocks_went_back, localized
from carga.errors import InputError

#: A frame as read, and whether its stamps mark the ends of intervals.
Piece = tuple[pd.DataFrame, bool]

_SECOND = pd.Timedelta(seconds=1)
_DAY = pd.Timedelta(days=1)
_LENGTHS = {"D": 1, "W": 7, "M": 30, "Q": 91, "Y": 365}


def _distinct(frames: list[pd.DataFrame]) -> pd.DatetimeIndex:
    first, *rest = (frame.index for frame in frames)
    return first.append(rest).unique().sort_values()


def _calendar_step(days: pd.DatetimeIndex) -> str:
    """Return the frequency of distinct, sorted days."""
    gaps = np.diff(days) // _DAY
    if not (gaps % 7).any() and gaps.min() <= 14 and not (gaps % gaps.min()).any():
        return f"{gaps.min() // 7}W-{days[0].day_name()[:3].upper()}"
    if np.median(gaps) < 27:
        return "D"
    months = np.diff(days.year * 12 + days.month)
    for length, name in ((12, "YS"), (3, "QS")):
        if not (months % length).any() and months.min() == length:
            return (
                f"{name}-{days[0].month_name()[:3].upper()}"
                if (days[0].month - 1) % length
                else name
            )
    return "MS"


def _check_not_eastern_midnights(clock: pd.DatetimeIndex) -> None:
    """Refuse days stamped like `2019-12-31T23:00Z`, which is 1 January in Berlin."""
    hours = np.unique((clock - clock.normalize()) / pd.Timedelta(hours=1))
    if hours[0] > 12 and hours[-1] - hours[0] <= 1 and not (hours % 0.5).any():
        raise InputError(
            f"{when(clock[0])} UTC may be the local midnight that begins the next day. Name the "
            "local zone with timezone=, or pass timezone='UTC' to keep the dates as written."
        )


def _on_calendar(pieces: list[Piece], job: Job) -> tuple[list[pd.DataFrame], str]:
    """Stamp days at midnight and longer periods on their first day, with no time zone."""
    frames = []
    for frame, ending in pieces:
        clock = frame.index.tz_localize(None) - int(ending) * _SECOND
        if str(frame.index.tz) == "UTC" and not job.timezone:
            _check_not_eastern_midnights(clock)
        if not ending and (clock != clock.normalize()).any():
            job.note("Dropped the time of day from the stamps.")
        frames.append(frame.set_axis(clock.normalize()))
    days = _distinct(frames)
    step = job.step or (_calendar_step(days) if len(days) > 1 else "D")
    if step[0] in "MQY" and (days.day != 1).any():
        job.note("Moved each stamp to the first day of its month.")
        frames = [frame.set_axis(frame.index.to_period("M").to_timestamp()) for frame in frames]
    return frames, step


def _clock_step(stamps: pd.DatetimeIndex) -> pd.Timedelta:
    gaps = pd.Series(stamps[1:] - stamps[:-1])
    rounded = gaps.dt.round("min" if gaps.median() >= 50 * _SECOND else "s")
    return rounded[rounded > 0 * _SECOND].mode()[0]


def _on_clock(
    pieces: list[Piece], stamps: pd.DatetimeIndex, job: Job
) -> tuple[list[pd.DataFrame], pd.Timedelta]:
    """Stamp each sub-daily value at the start of its interval, exactly on the grid."""
    step = (
        pd.Timedelta(pd.tseries.frequencies.to_offset(job.step))
        if job.step
        else _clock_step(stamps)
    )
    midnight = stamps[:1].tz_localize(None).normalize()[0]
    origin = stamps[0] - (stamps[0].tz_localize(None) - midnight)
    if not job.step:
        phases = pd.Series((stamps - origin) % step).dt.round(
            "min" if step >= 60 * _SECOND else "s"
        )
        origin += (phases % step).mode()[0]
    frames = []
    for frame, ending in pieces:
        if job.step:
            start = frame.index - int(ending) * _SECOND
            frame, ending = frame.set_axis(start - (start - origin) % step), False
            frame = frame.groupby(level=0).mean()
        else:
            frame = frame.set_axis(_snapped(frame.index, origin, step, job))
        shift = step * int(ending)
        if job.timezone and frame.index.tz is None:
            frames.append(localized(frame, job.timezone, shift))
        else:
            frames.append(frame.set_axis(frame.index - shift))
    whole_days = stamps[0] - origin == step and stamps[-1] == stamps[-1].normalize()
    if any(ending for _, ending in pieces):
        job.note("Stamps marked the ends of intervals, and were moved to their starts.")
    elif whole_days and not job.stamps:
        job.note("The last stamp is midnight: if stamps mark ends of intervals, pass stamps='end'.")
    return frames, step


def _snapped(
    index: pd.DatetimeIndex, origin: pd.Timestamp, step: pd.Timedelta, job: Job
) -> pd.DatetimeIndex:
    drift = (index - origin + step / 2) % step - step / 2
    stray = abs(drift) > min(step / 10, 120 * _SECOND)
    if stray.any():
        raise InputError(
            f"The usual step is {step_words(step)}, but {index[stray][0]} falls between two steps. "
            "Mend it, or pass step= (such as step='h') to average the values within each step."
        )
    if (drift != 0 * _SECOND).any():
        job.note(
            f"Rounded stamps that were up to {abs(drift).max().total_seconds():g} s off the step."
        )
    return index - drift


def step_words(step: str | pd.Timedelta | pd.DateOffset) -> str:
    """Return a step in words, such as `1 month` or `15 minutes`."""
    offset = pd.tseries.frequencies.to_offset(step)
    units = {
        "M": "month",
        "Q": "quarter",
        "Y": "year",
        "W": "week",
        "D": "day",
        "h": "hour",
        "m": "minute",
    }
    return counted(offset.n, units.get(offset.rule_code[0], "second"))


def _settled(frame: pd.DataFrame, subdaily: bool, job: Job) -> pd.DataFrame:
    """Leave one row for each stamp."""
    if frame.index.is_unique:
        return frame
    shared = frame.index.duplicated(keep=False)
    groups = frame[shared].groupby(level=0)
    differing = (groups.max() > groups.min()).any(axis=1)
    how = job.duplicates or ("mean" if job.step else None)
    extra = frame.index[frame.index.duplicated()]
    if how:
        job.note(f"Took the {how} of the values that share a stamp.")
    elif not differing.any():
        job.note(f"Dropped {counted(len(extra), 'repeated row')}, the first at {when(extra[0])}.")
    else:
        clashes = differing.index[differing]
        if not (subdaily and clocks_went_back(extra[extra.isin(clashes)])):
            rows = frame.loc[clashes[0]]
            name = (rows.max() > rows.min()).idxmax()
            raise InputError(
                f"{quoted(name)} has different values at {when(clashes[0])}: {rows[name].min():g} "
                f"and {rows[name].max():g}. If a column tells the series apart, name it with by=; "
                "if one tells the time more finely, with time=. "
                "Otherwise pass duplicates='mean', 'sum', 'first' or 'last'."
            )
        how = "mean"
        job.note(
            f"Averaged the two values at {counted(len(clashes), 'stamp')} that daylight saving "
            f"repeats, the first at {when(clashes[0])} (timezone= keeps both)."
        )
    # A sum with a missing part is missing, not smaller.
    merged = groups.sum(skipna=False) if how == "sum" else groups.agg(how or "first")
    return pd.concat([frame[~shared], merged])


def when(stamp: pd.Timestamp) -> str:
    """Return a stamp for a message."""
    return f"{stamp:%Y-%m-%d %H:%M}".removesuffix(" 00:00")


def _regular_index(
    stamps: pd.DatetimeIndex, step: str | pd.Timedelta, width: int, job: Job
) -> pd.DatetimeIndex:
    """Return the whole grid, unless a wrong date would leave it nearly all gaps."""
    if len(stamps) > 1:
        gaps = stamps[1:] - stamps[:-1]
        at = gaps.argmax()
        length = step if isinstance(step, pd.Timedelta) else _LENGTHS[step.lstrip("12")[0]] * _DAY
        size = (stamps[-1] - stamps[0]) // length
        before, after = stamps[at] - stamps[0], stamps[-1] - stamps[at + 1]
        alone = min(before, after) <= _DAY and gaps[at] > max(300 * _DAY, 20 * length)
        sparse = size > max(20 * len(stamps), 500)
        if size > MAX_ROWS or size * width > MAX_CELLS or ((alone or sparse) and not job.step):
            raise InputError(
                f"Nothing lies between {when(stamps[at])} and {when(stamps[at + 1])}, so "
                f"{counted(len(stamps), 'stamp')} would spread over about {size:,} steps of "
                f"{step_words(step)}. Look for a mistyped year. If the gap is real, state the step "
                f"with step=; the limit is {MAX_ROWS:,} steps."
            )
    return pd.date_range(stamps[0], stamps[-1], freq=step, name="time", unit="us")


def _check_no_stray_year(index: pd.DatetimeIndex) -> None:
    """Refuse a lone stamp that is a year or more from the rows on both sides of it."""
    leaps = np.flatnonzero(abs(index[1:] - index[:-1]) > 300 * _DAY)
    if len(index) > 6 and len(leaps) == 2 and leaps[1] == leaps[0] + 1:
        before, stray, after = index[leaps[0] : leaps[0] + 3]
        if abs(after - before) < 100 * _DAY:
            raise InputError(
                f"{when(stray)} stands between {when(before)} and {when(after)}, which looks like "
                "a mistyped year. Mend it, or move its row."
            )


def regular_table(pieces: list[Piece], job: Job) -> pd.DataFrame:
    """Return every piece's columns on one regular index. Pieces of one name are joined."""
    if len({str(frame.index.tz) for frame, _ in pieces}) > 1:
        raise InputError(
            "The files' stamps have different UTC offsets. Name a zone with timezone=."
        )
    for frame, _ in pieces:
        _check_no_stray_year(frame.index)
    stamps = _distinct([frame for frame, _ in pieces])
    if len(stamps) < 2 and not job.step:
        raise InputError(f"The only stamp is {when(stamps[0])}. A series needs two or more.")
    if job.step:
        subdaily = job.step not in ("MS", "D")
    else:
        subdaily = (stamps[1:] - stamps[:-1]).median() < _DAY * 0.75
    frames, step = _on_clock(pieces, stamps, job) if subdaily else _on_calendar(pieces, job)
    parts: dict[str, list[pd.DataFrame]] = {}
    frames = [_settled(frame, subdaily, job) for frame in frames]
    for frame in frames:
        for name in frame:
            parts.setdefault(name, []).append(frame[[name]])
    index = _regular_index(_distinct(frames), step, len(parts), job)
    columns = {
        name: _settled(pd.concat(part), False, job)[name].reindex(index).to_numpy()
        for name, part in parts.items()
    }
    return pd.DataFrame(columns, index)
