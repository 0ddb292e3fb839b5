"""Tell a table's series apart: by column, by the keys of a long table, or spread along rows."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from carga.data.reading import words
from carga.data.reading.cells import EXACT, Sheet
from carga.data.reading.clocks import DAY, clock_labels
from carga.data.reading.job import Contents, Job, as_list, find_name
from carga.data.reading.numbers import decimal_evidence, is_missing, is_number, read_numbers
from carga.data.reading.stamps import Stamps, read_stamps
from carga.data.reading.table import Table, find_table, time_text
from carga.data.reading.words import is_a, listed, quoted
from carga.data.reading.zones import with_offsets
from carga.errors import InputError

_CALENDAR = (words.YEAR, words.MONTH, words.DAY, words.HOUR, words.CALENDAR)


@dataclass
class Spread:
    """Columns that hold one series, each a number of seconds or months after its row's stamp."""

    shifts: dict[str, int]
    unit: str
    layout: str


def _find_spread(table: Table, stamps: Stamps) -> Spread | None:
    names = [name for name in table.body if name not in stamps.columns]
    if table.kind == "month":
        years = {name: int(name[:4]) for name in names if re.fullmatch(r"(19|20)\d\d\W*", name)}
        if not years:
            raise InputError(
                f"Column {quoted(table.anchor)} has months, but no column has years. Add them."
            )
        return Spread(
            {name: 12 * (year - 1970) for name, year in years.items()}, "M", "year a column"
        )
    if table.kind == "year" and len(stamps.columns) == 1:
        months = {name: words.month_number(name) for name in names}
        numbered = {name: re.fullmatch(r"(?i)m?0?(\d\d?)", name) for name in names}
        if sorted(int(match[1]) for match in numbered.values() if match) == [*range(1, 13)]:
            months = {name: int(match[1]) for name, match in numbered.items() if match}
        shifts = {name: month - 1 for name, month in months.items() if month}
        return Spread(shifts, "M", "year a row") if len(shifts) > 1 else None
    if not stamps.seconds.any() and (clocks := clock_labels(names)):
        return Spread({names[at]: seconds for at, seconds in clocks.items()}, "s", "day a row")
    return None


def _role(name: str, cells: pd.Series, job: Job) -> str:
    """Say whether a column holds a `value`, an `identifier`, other `text`, or `nothing` of use."""
    present = cells[cells != ""]
    sample = present.iloc[:: max(1, len(present) // 500)]
    sample = sample[~is_missing(sample, job)]
    if sample.empty and (sample := present[~is_missing(present, job)]).empty:
        return "nothing"
    repeats = (
        present.nunique() <= max(1, len(present) / 2) if is_a(words.IDENTIFIER, name) else False
    )
    if repeats and not sample.str.contains(rf"^-?\d*[.,]\d*[1-9]\d*{EXACT}?$").any():
        return "identifier"
    if is_number(sample).mean() < 0.5:
        return "text"
    if time_text(sample).str.fullmatch(r"\d+").all():
        if any(is_a(kind, name) for kind in _CALENDAR) and sample.str.len().max() <= 6:
            return "calendar"
        if is_a(words.COUNTER, name) and _counts_rows(present):
            return "counter"
    return "value"


def _counts_rows(cells: pd.Series) -> bool:
    gaps = pd.to_numeric(cells, errors="coerce").diff().abs()
    return bool((gaps == 1).sum() >= 0.7 * (len(cells) - 1))


def _find_keys(body: pd.DataFrame, roles: dict[str, str], when: np.ndarray, job: Job) -> list[str]:
    """Return the columns that tell apart the rows of one stamp."""
    if job.by is not None:
        return [find_name(name, list(body), "column") for name in as_list(job.by)]
    keys: list[str] = []
    rows = pd.DataFrame({0: when}, index=body.index)
    repeats = rows.duplicated().sum()
    for name, role in roles.items():
        if role not in ("identifier", "text") or not (repeats or role == "identifier"):
            continue
        distinct = body[name].nunique()
        if distinct == 1 or distinct > max(len(body) / 2, 2):
            continue
        left = rows.assign(key=body[name]).duplicated().sum()
        # A flag on the repeated hour of daylight saving removes a few repeats, but is no key.
        if repeats - left > (0 if keys else len(body) / 20) or (role == "identifier" and not keys):
            keys, repeats, rows[len(keys) + 1] = [*keys, name], left, body[name]
    return keys


def _groups(body: pd.DataFrame, keys: list[str]) -> dict[str, np.ndarray]:
    """Return the positions of each key's rows. Spellings that differ only in case are one key."""
    if not keys:
        return {"": np.arange(len(body))}
    label = time_text(body[keys[0]])
    for key in keys[1:]:
        label = label + "/" + time_text(body[key])
    spelling: dict[str, str] = {}
    same = {
        text: spelling.setdefault(words.fold(text), " ".join(text.split()) or "(blank)")
        for text in label.unique()
    }
    return dict(label.groupby(label.map(same).to_numpy(), sort=False).indices)


def _aliases(
    body: pd.DataFrame,
    labels: list[str],
    series: dict[str, tuple[str, str]],
    groups: dict[str, np.ndarray],
) -> dict[str, str]:
    """Let a series also go by any text that only its rows have, such as a name beside a code."""
    aliases = {}
    for column in labels:
        if len(series) == len(groups) == body[column].nunique():
            for name, (_, group) in series.items():
                texts = body[column].iloc[groups[group]].unique()
                aliases |= {texts[0]: name} if len(texts) == 1 else {}
    return aliases


def _decimal_elsewhere(sheet: Sheet, table: Table, columns: list[str]) -> str | None:
    """Return the decimal mark that a table's other columns show, or that its format implies."""
    marks = {mark for name in columns for mark in decimal_evidence(table.body[name])}
    iso = table.body[table.anchor].str.match(r"\d{4}-\d\d").all()
    if not marks and iso and sheet.separator == ",":
        # No locale writes ISO dates, commas between cells and points between thousands.
        commas = any(table.body[name].str.contains(",").any() for name in columns)
        return None if commas else "."
    return marks.pop() if len(marks) == 1 else None


def read_sheet(sheet: Sheet, job: Job) -> Contents:
    """Return the series of a sheet in any of the general layouts."""
    table = find_table(sheet, job)
    body, stamps = table.body, read_stamps(table, job)
    when = stamps.wall_clock()
    spread = _find_spread(table, stamps)
    taken = {*stamps.columns, *(spread.shifts if spread else ())}
    roles = {name: _role(name, body[name], job) for name in body if name not in taken}
    instants = when - np.nan_to_num(stamps.offsets).astype("timedelta64[s]")
    keys = _find_keys(body, roles, instants, job)
    roles = {name: role for name, role in roles.items() if name not in keys}
    values = [name for name, role in roles.items() if role == "value"]
    # A lone column of numbers is the series, however much it looks like something else.
    values = values or [name for name, role in roles.items() if role == "counter"][-1:]
    values = ["value"] if spread else values
    if not values:
        raise InputError(
            f"No column holds numbers. The columns are {listed(list(body))}. Check the export."
        )
    groups = _groups(body, keys)
    series = {
        (f"{value}/{group}" if values[1:] else group) if keys else value: (value, group)
        for value in values
        for group in groups
    }
    _describe(stamps, spread, keys, [n for n in roles if spread or n not in values], job)
    elsewhere = cache(
        lambda: _decimal_elsewhere(sheet, table, list(spread.shifts) if spread else values)
    )

    def load(names: list[str]) -> list[pd.DataFrame]:
        wanted: dict[str, dict[str, str]] = {}
        for name in names:
            wanted.setdefault(series[name][1], {})[name] = series[name][0]
        if spread:
            cells = pd.concat([body[name] for name in spread.shifts])
            grid = read_numbers(cells, "value", job, elsewhere).reshape(-1, len(body)).T
            return [
                _unrolled(grid[groups[g]], stamps.days[groups[g]], spread, *wanted[g])
                for g in wanted
            ]
        index = with_offsets(when, stamps.offsets, sheet.zone, job)
        needed = dict.fromkeys(series[name][0] for name in names)
        numbers = {column: read_numbers(body[column], column, job, elsewhere) for column in needed}
        return [
            pd.DataFrame({n: numbers[c][groups[g]] for n, c in columns.items()}, index[groups[g]])
            for g, columns in wanted.items()
        ]

    seconds = (
        np.array([*spread.shifts.values()]) if spread and spread.unit == "s" else stamps.seconds
    )
    said = np.ptp(seconds) > 0 and any(is_a(words.ENDING, name) for name in stamps.columns)
    ending = bool(said or (seconds.max() == DAY and seconds.min() > 0))
    labels = [name for name, role in roles.items() if role in ("identifier", "text")]
    return Contents(
        list(series), load, _aliases(body, labels, series, groups), ending, bool(spread)
    )


def _unrolled(grid: np.ndarray, days: np.ndarray, spread: Spread, name: str) -> pd.DataFrame:
    shifts = np.array([*spread.shifts.values()]).astype(f"timedelta64[{spread.unit}]")
    when = days.astype(f"datetime64[{spread.unit}]")[:, None] + shifts
    return pd.DataFrame({name: grid.ravel()}, when.ravel().astype("datetime64[us]"))


def _describe(
    stamps: Stamps, spread: Spread | None, keys: list[str], unused: list[str], job: Job
) -> None:
    layout = f", one {spread.layout}" if spread else ""
    split = f", a series for each {listed(keys)}" if keys else ""
    job.note(f"Time from {listed(stamps.columns)}{layout}{split}.")
    if unused:
        job.note(f"Not read as series: {listed(unused)}.")
