"""Find the table in a sheet: the column that tells the time, the header, and the rows of data."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from carga.data.reading import words
from carga.data.reading.cells import EXACT, Sheet
from carga.data.reading.clocks import split_stamps
from carga.data.reading.dates import as_date, readings
from carga.data.reading.job import Job, as_list, find_name
from carga.data.reading.numbers import is_number
from carga.data.reading.words import counted, is_a, quoted
from carga.errors import InputError

_TOP = 300
#: The ways in which a column can tell the time, the surest first.
_KINDS = ("date", "digits", "year", "month", "serial", "epoch")
_SHAPES = {
    "digits": r"(19|20)\d\d((0[1-9]|1[0-2])(\d\d){0,4}|\.(0[1-9]|1[0-2]?))",
    "year": r"(18|19|20|21)\d\d ?(\*+|\([a-z0-9]\))?",
    "serial": r"[2-6]\d{4}([.,]\d+)?",
    "epoch": r"\d{9,10}(000)?",
}


class NoTable(InputError):
    """A sheet holds nothing that tells the time."""


@dataclass
class Table:
    """Rows of data under their names. The `anchor` column tells the time in the way of `kind`."""

    body: pd.DataFrame
    anchor: str
    kind: str


def time_text(cells: pd.Series) -> pd.Series:
    """Return cells that tell the time, without the signs of having been stored as numbers."""
    text = cells.str.removesuffix(EXACT)
    return text.str.replace(r"^(\d+)[.,]0+$", r"\1", regex=True)


def _tells_time(cells: pd.Series, kind: str) -> pd.Series:
    text = time_text(cells)
    if kind in _SHAPES:
        return text.str.fullmatch(_SHAPES[kind])
    if kind == "month":
        names = [name for name in text.unique() if words.month_number(name)]
        return text.isin(names) | text.str.fullmatch(r"0?[1-9]|1[0-2]")
    # A full date needs no closer look until it is read, which keeps long files quick.
    found = text.str.match(r"(\d{4}-\d\d?-\d\d?|\d\d?/\d\d?/\d\d(\d\d)?)([T ]|$)")
    rest = text[~found & text.str.contains(r"\d") & ~text.str.fullmatch(r"[-+]?[\d,]*\.?[\d,]*")]
    dates = split_stamps(rest)[0]
    rows = dates.index[dates.isin([date for date in dates.unique() if readings(date)])]
    return found | text.index.isin(rows)


def _is_credible(cells: pd.Series, found: pd.Series, kind: str, name: str, first: bool) -> bool:
    """Say whether cells that could tell the time do so, and are not just values like it."""
    numbers = (is_number(cells) & ~found).loc[found.idxmax() :].sum()
    text = time_text(cells[found])
    if kind == "date":
        dates = split_stamps(text.head(20))[0]
        real = any(as_date(parts) for date in dates for parts in readings(date).values())
        return real and found.sum() > numbers
    if numbers > found.sum() / 10:
        return False
    if kind == "month":
        return is_a(words.MONTH, name) or not text.str.isdigit().any()
    if is_a(words.YEAR if kind == "year" else words.TIME, name):
        return True
    gaps = np.diff(pd.to_numeric(text.str.replace(",", "."), errors="coerce").unique())
    if kind == "digits":
        return len(gaps) > 1 and (gaps > 0).mean() not in pd.Interval(0.2, 0.8)
    even = len(gaps) > 0 and np.ptp(gaps) <= (0 if kind == "year" else 3)
    return first and even


def _find_anchor(top: pd.DataFrame, job: Job) -> tuple[int, str, int]:
    """Return the label of the column that tells the time, its kind, and its first row."""
    wanted = [words.plain(str(name)) for name in as_list(job.time)]
    named = [at for at in top if wanted and wanted[0] in map(words.plain, top[at].head(60))]
    for kind in _KINDS:
        candidates = []
        for at in named or top.columns[:40].union(top.columns[-10:]):
            found = _tells_time(top[at], kind)
            if not found.any():
                continue
            start = _first_data_row(top, found)
            found &= found.index >= start
            above = [name for name in top[at].loc[: start - 1] if not is_a(words.UNIT, name)]
            name = above[-1] if above else ""
            if named or _is_credible(top[at], found, kind, name, at == top.columns[0]):
                varies = top.loc[found, at].nunique() > 1
                rank = (found.sum() < 2, not varies, is_a(words.ENDING, name))
                candidates.append((rank, at, start))
        if candidates:
            rank, at, start = min(candidates)
            if not rank[0] or len(top.loc[start:]) < 4 or kind == "year":
                return at, kind, start
    raise NoTable(
        f"No column tells the time. The first row is {words.listed(list(top.iloc[0]))}. "
        "The table needs dates such as 2020-01-31, or a year and a month. "
        "Name their column with time=, or the separator with separator=."
    )


def _first_data_row(top: pd.DataFrame, found: pd.Series) -> int:
    """Return the first row that tells the time, passing over a date in the title."""
    filled = (top != "").sum(axis=1)
    for row in top.index[found][:5]:
        below = top.loc[row + 1 :].head(3)
        dated = found[below.index].to_numpy()
        # A header lies between a title and the data, and it has a word above every value.
        headed = any(
            filled[at] > 1 and not is_number(below.loc[at]).any() and below.at[at, found.name] != ""
            for at in below.index[~dated.cumsum().astype(bool)]
        )
        has_value = is_number(top.loc[row].drop(found.name)).any()
        if has_value or not (headed or (filled[row] == 1 and not dated[:1].any())):
            return int(row)
    return int(top.index[found][0])


def _turned(cells: pd.DataFrame, job: Job) -> pd.DataFrame:
    """Turn a table whose dates run along a row, so that they run down a column."""
    if cells.shape[1] < 5:
        return cells
    for row in cells.index[:12]:
        line = cells.loc[row]
        dated = _tells_time(line, "date") | _tells_time(line, "digits")
        if line[dated].nunique() >= max(4, 0.7 * (line != "").sum()):
            job.note("The dates run along a row, so each row below is a series.")
            below = cells.loc[row:]
            below = below[(below.loc[:, dated] != "").any(axis=1)]
            turned = pd.DataFrame(below.to_numpy().T, index=below.columns + 1, dtype="str")
            return turned
    return cells


def _header(above: pd.DataFrame, job: Job) -> list[str]:
    """Return the columns' names from the rows above the data: titles, groups, names and units."""
    rows = [[" ".join(c.removesuffix(EXACT).split()) for c in row] for row in above.to_numpy()]

    def is_units(row: list[str]) -> bool:
        return all(is_a(words.UNIT, cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row)

    while len(rows) > 1 and sum(map(bool, rows[-2])) > 1 and is_units(rows[-1]):
        job.note(f"Skipped a row of units: {words.listed([c for c in rows.pop() if c])}.")
    names = rows.pop() if rows else [""] * above.shape[1]
    repeated = len(set(names) - {""}) < sum(map(bool, names))
    if rows and (repeated or sum(map(bool, names)) == 1 or not names[0]):
        upper = rows.pop()
        groups = pd.Series(upper).replace("", None).ffill().fillna("")
        names = [
            f"{group}/{name}" if name and group and repeated and at else name or own
            for at, (group, own, name) in enumerate(zip(groups, upper, names, strict=True))
        ]
    if rows:
        job.note(f"Skipped {counted(len(rows), 'row')} above the header.")
    unique: dict[str, None] = {}
    for at, name in zip(above.columns, names, strict=True):
        name = name or f"column {at + 1}"
        unique[f"{name} (column {at + 1})" if name in unique else name] = None
    return list(unique)


def _aligned(above: pd.DataFrame, first: pd.DataFrame, separator: str) -> pd.DataFrame:
    """Deal with rows of data that are longer than their header."""
    if above.empty or not separator or (above.iloc[-1] != "").sum() < 2 - (separator == " "):
        return above
    last = first.columns[(first != "").any()][-1]
    if (above.loc[:, last:].tail(2) != "").any(axis=None):
        return above
    spilled = first[last][first[last].str.fullmatch(r"\d+(\.\d+)?")]
    if separator == "," and len(spilled):
        raise InputError(
            f"Row {spilled.index[0]} has more cells than the header, as when commas both separate "
            "cells and stand inside numbers. Save the file with semicolons, or name every column."
        )
    # R writes no name above its row labels, and a space also splits a date from its time.
    return above.shift(1, axis=1, fill_value="") if separator == " " else above


def _data_rows(body: pd.DataFrame, anchor: str, kind: str, job: Job) -> pd.DataFrame:
    """Drop repeated headers, totals and notes. Any other row with no date is an error."""
    dated = _tells_time(body[anchor], kind)
    if dated.all():
        return body
    rest = body[~dated]
    numbers = rest.apply(is_number).drop(columns=anchor).any(axis=1)
    label = rest[anchor]
    names = {words.plain(name) for name in body}
    header = label.isin([text for text in label.unique() if text and words.plain(text) in names])
    for row, *cells in rest[header].drop_duplicates().itertuples(name=None):
        if any(
            words.plain(c) in names - {words.plain(n)} for c, n in zip(cells, body, strict=True)
        ):
            raise InputError(
                f"Row {row} repeats the header in another order. Split the file there."
            )
    total = rest.apply(_says_total).any(axis=1)
    footer = rest.index > body.index[dated][-1]
    # Merged cells give a date or a year on the first of its rows only.
    merged = (label == "") & numbers & ~total
    if merged.sum() < max(dated.sum(), 2):
        merged[:] = False
    mistyped = label.str.match(r"\S*\d\S*( \S*\d\S*)?$")
    wrong = numbers & ~(header | total | merged) & (~footer | mistyped)
    if wrong.any() or (numbers & footer & ~total & ~merged & ~header).sum() > 12:
        row = (wrong if wrong.any() else numbers & footer).idxmax()
        raise InputError(
            f"Row {row} has values, but {quoted(label[row])} in column {quoted(anchor)} does not "
            "tell their time as the other rows do. Mend or delete that row."
        )
    skipped = rest[~merged]
    if len(skipped):
        first = next(cell for cell in skipped.iloc[0] if cell)
        job.note(
            f"Skipped {counted(len(skipped), 'row')} of headers, totals or notes, "
            f"from row {skipped.index[0]} ({quoted(first)})."
        )
    body = body.drop(skipped.index)
    return body.assign(**{anchor: body[anchor].replace("", None).ffill()})


def _says_total(cells: pd.Series) -> pd.Series:
    texts = cells[cells.str.contains("[A-Za-z]{3}")].unique()
    return cells.isin([text for text in texts if is_a(words.SUMMARY, text)])


def find_table(sheet: Sheet, job: Job) -> Table:
    """Return the table of a sheet."""
    if sheet.cells.empty:
        raise NoTable("There are no rows of data. Export the file again.")
    cells = _turned(sheet.cells, job)
    at, kind, start = _find_anchor(cells.head(_TOP), job)
    above, body = cells.loc[: start - 1], cells.loc[start:]
    while len(above) and re.fullmatch(r"\d\S*\d\S*( [\d:]+)?", above[at].iloc[-1]):
        above, body = above[:-1], cells.loc[above.index[-1] :]  # A mistyped date is not a name.
    dated = body if kind != "date" else body[body[at].str.contains(r"^\d")]
    above = _aligned(above, dated if len(dated) else body, sheet.separator)
    names = _header(above, job)
    anchor = names[cells.columns.get_loc(at)]
    for name in as_list(job.time):
        find_name(name, names, "column")
    return Table(_data_rows(body.set_axis(names, axis=1), anchor, kind, job), anchor, kind)
