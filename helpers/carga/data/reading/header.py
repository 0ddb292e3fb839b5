"""Name the columns from the rows above the data: a preamble, groups, names and units."""

import re

import pandas as pd

from carga.data.reading import vocabulary
from carga.data.reading.cells import EXACT
from carga.data.reading.request import Job
from carga.data.reading.vocabulary import counted, is_a


def _is_units(row: list[str]) -> bool:
    return all(is_a(vocabulary.UNIT, cell) or re.fullmatch(r"[(\[].*[)\]]", cell) for cell in row)


def _repeats(names: list[str]) -> int:
    return sum(map(bool, names)) - len(set(names) - {""})


def _is_preamble(row: list[str], names: list[str]) -> bool:
    """Tell a title, or details such as `Customer,Ana`, from a row of the header."""
    if not row[0] or (is_a(vocabulary.TIME, row[0]) and not names[0]):
        return False
    filled = sum(map(bool, row))
    if filled == 1:
        return bool(names[0] or ":" in row[0] or len(row[0].split()) > 2)
    pairs = filled == 2 or (row[1].isdigit() and row[2][:1].isalpha())
    detail = is_a(vocabulary.DETAIL, row[0]) and pairs and bool(row[1])
    return bool(detail or re.search(r":( |$)", row[0]))


def _grouped(names: list[str], upper: list[str], bounds: list[list[str]]) -> list[str]:
    """Put each name under its group, which runs right until it or one of `bounds` changes."""
    groups = [upper[0]]
    for at, own in enumerate(upper[1:], 1):
        groups.append(own or ("" if any(row[at] for row in bounds) else groups[-1]))
    return [
        f"{group}/{name}" if name and group and at and group != name else name or own
        for at, (group, own, name) in enumerate(zip(groups, upper, names, strict=True))
    ]


def _unique(names: list[str], columns: pd.Index) -> list[str]:
    unique: dict[str, None] = {}
    for at, name in zip(columns, names, strict=True):
        name = name or f"column {at + 1}"
        unique[f"{name} (column {at + 1})" if name in unique else name] = None
    return list(unique)


def _rows(above: pd.DataFrame) -> list[list[str]]:
    return [[" ".join(c.removesuffix(EXACT).split()) for c in row] for row in above.to_numpy()]


def column_names(above: pd.DataFrame, job: Job) -> list[str]:
    """Return the columns' names. Rows of groups are joined to them until they differ."""
    rows = _rows(above)
    while len(rows) > 1 and sum(map(bool, rows[-2])) > 1 and _is_units(rows[-1]):
        if _is_preamble(rows[-2], rows[-1]):
            break
        job.note(f"Skipped a row of units: {vocabulary.listed([c for c in rows.pop() if c])}.")
    names = rows.pop() if rows else [""] * above.shape[1]
    levels = 0
    while rows and not _is_preamble(rows[-1], names):
        if rows[-1][0] and names[0] and above.index[len(rows)] > above.index[len(rows) - 1] + 1:
            break  # A blank line ends the preamble.
        fills_gaps = not any(name and own for name, own in zip(names, rows[-1], strict=True))
        if _repeats(names):
            bounds = [row for row in rows[-2:-1] if not row[0]]
            joined = _grouped(names, rows[-1], bounds)
            higher = _grouped(joined, rows[-2], []) if rows[1:] else joined
            if _repeats(higher) == _repeats(names) and (names[0] or not rows[-1][0]):
                break
        elif not names[0] or (not levels and (sum(map(bool, names)) == 1 or fills_gaps)):
            joined = [name or own for name, own in zip(names, rows[-1], strict=True)]
        else:
            break
        names, levels = joined, levels + 1
        rows.pop()
    if rows:
        job.note(f"Skipped {counted(len(rows), 'row')} above the header.")
    return _unique(names, above.columns)


def two_row_names(above: pd.DataFrame) -> list[str]:
    """Return the names that the last two rows give, whatever they hold. They serve as aliases."""
    rows = _rows(above)
    while len(rows) > 1 and sum(map(bool, rows[-2])) > 1 and _is_units(rows[-1]):
        rows.pop()
    names = rows.pop() if rows else [""] * above.shape[1]
    repeated = _repeats(names)
    if rows and (repeated or sum(map(bool, names)) == 1 or not names[0]):
        groups = pd.Series(rows[-1]).replace("", None).ffill().fillna("")
        names = [
            f"{group}/{name}" if name and group and repeated and at else name or own
            for at, (group, own, name) in enumerate(zip(groups, rows[-1], names, strict=True))
        ]
    return _unique(names, above.columns)
