"""Tell a table's series apart: by column, by the keys of a long table, or spread along rows."""

import re
from dataclasses import dataclass
from functools import cache

import numpy as np
import pandas as pd

from carga.data.reading import vocabulary
from carga.data.reading.cells import Sheet
from carga.data.reading.clocks import DAY, clock_labels
from carga.data.reading.columns import (
    LABELS,
    find_aliases,
    find_keys,
    group_rows,
    role_of,
    unmerged,
)
from carga.data.reading.numbers import decimal_evidence, read_numbers
from carga.data.reading.request import Contents, Job
from carga.data.reading.stamps import Stamps, read_stamps
from carga.data.reading.table import Table, find_table
from carga.data.reading.vocabulary import is_a, listed, quoted
from carga.data.reading.zones import with_offsets
from carga.errors import InputError


@dataclass
class Spread:
    """Columns that hold one series, each a number of seconds or months after its row's stamp."""

    shifts: dict[str, int]
    unit: str
    layout: str


def _years_of(names: list[str]) -> dict[str, int]:
    """Return the years that head columns: alone, or all with one wording, as in `kWh 2020`."""
    wordings: dict[tuple[str, str], dict[str, int]] = {}
    for name in names:
        if match := re.fullmatch(r"(\D*)((?:19|20)\d\d)(\D*)", name):
            wording = vocabulary.plain(match[1]), vocabulary.plain(match[3])
            wordings.setdefault(wording, {})[name] = int(match[2])
    if len(wordings) > 1 and ("", "") not in wordings:
        raise InputError(
            f"The years head several kinds of column: {listed(names)}. Keep one kind in the file."
        )
    return wordings.get(("", "")) or next(iter(wordings.values()), {})


def _find_spread(table: Table, stamps: Stamps) -> Spread | None:
    names = [name for name in table.body if name not in stamps.columns]
    if table.kind == "month":
        years = _years_of(names)
        if not years:
            raise InputError(
                f"Column {quoted(table.anchor)} has months, but no column has years. Add them."
            )
        return Spread(
            {name: 12 * (year - 1970) for name, year in years.items()}, "M", "year a column"
        )
    if table.kind == "year" and len(stamps.columns) == 1:
        months = {name: vocabulary.month_number(name) for name in names}
        numbered = {name: re.fullmatch(r"(?i)m?0?(\d\d?)", name) for name in names}
        if sorted(int(match[1]) for match in numbered.values() if match) == [*range(1, 13)]:
            months = {name: int(match[1]) for name, match in numbered.items() if match}
        shifts = {name: month - 1 for name, month in months.items() if month}
        return Spread(shifts, "M", "year a row") if len(shifts) > 1 else None
    if not stamps.seconds.any() and (clocks := clock_labels(names)):
        return Spread({names[at]: seconds for at, seconds in clocks.items()}, "s", "day a row")
    return None


def _decimal_elsewhere(sheet: Sheet, table: Table, columns: list[str]) -> str | None:
    """Return the decimal mark that a table's other columns show, or that its format implies."""
    marks = {mark for name in columns for mark in decimal_evidence(table.body[name])}
    year_first = table.body[table.anchor].str.match(r"(19|20)\d\d").all()
    if not marks and year_first and sheet.separator == ",":
        # A locale with points between thousands would put the day first, or use semicolons.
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
    instants = when - np.nan_to_num(stamps.offsets).astype("timedelta64[s]")
    repeat = pd.Index(instants).duplicated().mean() > 0.05
    roles = {name: role_of(name, body[name], repeat, job) for name in body if name not in taken}
    body = unmerged(body, roles)
    keys = find_keys(body, roles, instants, job)
    roles = {name: role for name, role in roles.items() if name not in keys}
    values = [name for name, role in roles.items() if role == "value"]
    # A lone column of numbers is the series, however much it looks like something else.
    values = values or [name for name, role in roles.items() if role == "counter"][-1:]
    values = ["value"] if spread else values
    if not values:
        raise InputError(
            f"No column holds numbers. The columns are {listed(list(body))}. Check the export."
        )
    groups = group_rows(body, keys)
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
    said = np.ptp(seconds) > 0 and any(is_a(vocabulary.ENDING, name) for name in stamps.columns)
    ending = bool(said or (seconds.max() == DAY and seconds.min() > 0))
    labels = [name for name, role in roles.items() if role in LABELS]
    return Contents(
        list(series), load, find_aliases(body, labels, series, groups), ending, bool(spread)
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
