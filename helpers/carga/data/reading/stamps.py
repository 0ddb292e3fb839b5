"""Put each row's stamp together from the columns that tell the time."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carga.data.reading import vocabulary
from carga.data.reading.clocks import DAY, clock_of, read_clocks, split_stamps
from carga.data.reading.dates import read_dates
from carga.data.reading.request import Job, as_list, find_name
from carga.data.reading.table import Table
from carga.data.reading.time_column import time_text
from carga.data.reading.vocabulary import is_a, quoted
from carga.errors import InputError


@dataclass
class Stamps:
    """Each row's day, seconds since midnight and UTC offset, and the columns that gave them."""

    days: np.ndarray
    seconds: np.ndarray
    offsets: np.ndarray
    columns: list[str]

    def wall_clock(self) -> np.ndarray:
        """Return the stamps as written, without their offsets."""
        return self.days.astype("datetime64[us]") + self.seconds.astype("timedelta64[s]")


def _numbers(cells: pd.Series) -> np.ndarray:
    text = time_text(cells).str.replace(",", ".").str.replace(r"(?i)^he? ?| ?utc$", "", regex=True)
    codes, unique = pd.factorize(text)
    return pd.to_numeric(unique, errors="coerce").to_numpy(float)[codes]


def _named(kind: re.Pattern[str], names: list[str]) -> str | None:
    return next((name for name in names if is_a(kind, name)), None)


def _month_text(cells: pd.Series) -> pd.Series:
    text = time_text(cells).replace("", None).ffill().fillna("")
    return text.map({name: str(vocabulary.month_number(name) or name) for name in text.unique()})


def _from_parts(table: Table, names: list[str], job: Job) -> tuple[np.ndarray, list[str]]:
    """Return the days that columns of year, month and day give, and those columns."""
    body = table.body
    if table.kind == "month":  # The years head the columns, and are added later.
        return read_dates("1970-" + _month_text(body[table.anchor]), job, False), []
    text = time_text(body[table.anchor]).str[:4]
    month = _named(vocabulary.MONTH, names) or next(
        (name for name in names if all(map(vocabulary.month_number, body[name].head(12)))), None
    )
    if month is None and len(names) > 1 and names[0].startswith("column "):
        month = names[0] if set(_numbers(body[names[0]])) == set(range(1, 13)) else None
    day = _named(vocabulary.DAY, names) if month else None
    used = [name for name in (month, day) if name]
    for name in used:
        text = text + "-" + _month_text(body[name])
    return read_dates(text, job, False), used


def _clock_column(body: pd.DataFrame, names: list[str]) -> tuple[list[str], pd.Series] | None:
    """Return the columns that hold the time of day, and that time as text."""
    for name in sorted(names, key=lambda name: is_a(vocabulary.ENDING, name)):
        cells = body[name].str.replace(
            r"^(1899-12-3\d|1900-01-01|1970-01-01|0 days)[ T]", "", regex=True
        )
        if np.mean([clock_of(text) is not None for text in cells.head(30)]) > 0.7:
            halves = [n for n in names if body[n].head(60).str.fullmatch("(?i)[ap]m").all()][:1]
            return [name, *halves], cells + " " + body[halves[0]] if halves else cells
    for name in sorted(names, key=lambda name: not is_a(vocabulary.HOUR, name)):
        hourly = is_a(vocabulary.HOUR, name)
        if not (hourly or is_a(vocabulary.PERIOD, name)):
            continue
        numbers, used = _numbers(body[name]), [name]
        if np.isnan(numbers).mean() > 0.3 or len(np.unique(numbers)) < 2:
            continue
        top = np.nanmax(numbers)
        if 100 <= top <= 2400 and hourly and np.nanmax(numbers % 100) < 60:
            seconds = numbers // 100 * 3600 + numbers % 100 * 60
        elif top <= 100:
            per_day = 1 if top <= 1 else 24 if top <= 25 else 48 if top <= 50 else 96
            seconds = np.round(numbers * DAY / per_day)  # Counted from 1, each gives its end.
        else:
            continue
        if minute := _named(vocabulary.MINUTE, names) or ("min" in names and top < 24 and "min"):
            seconds, used = seconds + 60 * _numbers(body[minute]), [name, minute]
        elif hourly and (part := _named(vocabulary.PERIOD, names)):
            parts = _numbers(body[part])
            if set(parts) in ({1, 2}, {1, 2, 3, 4}):  # Halves or quarters of the hour.
                seconds = seconds + 3600 * (parts / parts.max() - numbers.min())
                used.append(part)
        codes, unique = pd.factorize(seconds, use_na_sentinel=False)
        texts = [f"{s // 3600:.0f}:{s // 60 % 60:02.0f}:{s % 60:02.0f}" for s in unique]
        text = pd.Series(np.array(texts)[codes], index=body.index, dtype="str")
        return used, text.where(seconds <= DAY, body[name] + " ")
    return None


def read_stamps(table: Table, job: Job) -> Stamps:
    """Return the stamps of a table's rows."""
    body, anchor = table.body, table.anchor
    chosen = [find_name(name, list(body), "column") for name in as_list(job.time)]
    others = [name for name in (chosen if chosen[1:] else body) if name != anchor][:60]
    seconds, offsets = np.zeros(len(body), np.int64), np.full(len(body), np.nan)
    used: list[str] = []
    # Where no date repeats, a column of times is not part of the stamp: the peak's hour, say.
    clock = None if body[anchor].is_unique else _clock_column(body, others)
    if table.kind in ("year", "month"):
        days, used = _from_parts(table, others, job)
    elif table.kind in ("serial", "epoch"):
        numbers = _numbers(body[anchor])
        if table.kind == "serial":
            total = np.round((numbers - 25_569) * DAY)
            job.note("Dates are Excel's day numbers, counted from 1900.")
        else:
            total, offsets = np.where(numbers > 1e11, numbers / 1000, numbers), np.zeros(len(body))
            job.note("Stamps are Unix times, in UTC.")
        whole, seconds = np.divmod(total.astype(np.int64), DAY)
        days = whole.astype("datetime64[D]")
    else:
        dates, clocks = split_stamps(time_text(body[anchor]))
        seconds, offsets = read_clocks(clocks, alone=False)
        days = read_dates(dates, job, clock is not None or bool(np.ptp(seconds)))
    if clock and not seconds.any():
        used += clock[0]
        seconds, own_offsets = read_clocks(clock[1], alone=True)
        offsets = np.where(np.isnan(own_offsets), offsets, own_offsets)
    if np.isnan(offsets).any() and not np.isnan(offsets).all():
        row = body.index[np.isnan(offsets)][0]
        raise InputError(
            f"Row {row} has no UTC offset in {quoted(body.at[row, anchor])}, and other rows have "
            "one. Mend it in the file."
        )
    return Stamps(days, _closing_midnights(days, seconds), offsets, [anchor, *used])


def _closing_midnights(days: np.ndarray, seconds: np.ndarray) -> np.ndarray:
    """Read 00:00 as 24:00 where it always comes right after the last time of the same date."""
    midnight = seconds == 0
    closing = midnight[1:] & (days[1:] == days[:-1]) & (seconds[:-1] == seconds.max())
    if len(np.unique(seconds)) > 2 and closing.sum() > 0.9 * midnight.sum():
        return np.where(midnight, DAY, seconds)
    return seconds
