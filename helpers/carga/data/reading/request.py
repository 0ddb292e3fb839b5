"""What one call of the reader was asked for, and the notes that become its report."""

import codecs
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any
from zoneinfo import ZoneInfo

import pandas as pd

from carga._messages import brief, suggest
from carga.data.reading.vocabulary import fold, plain, quoted
from carga.errors import InputError

MAX_BYTES = 500_000_000
MAX_ROWS = 10_000_000
MAX_CELLS = 250_000_000

_CHOICES = {
    "decimal": (".", ","),
    "dayfirst": (True, False),
    "stamps": ("start", "end"),
    "duplicates": ("mean", "sum", "first", "last"),
}


def check_size(size: int) -> None:
    """Refuse more bytes than the reader takes."""
    if size > MAX_BYTES:
        raise InputError(
            f"It holds more than {MAX_BYTES // 10**6} MB, unpacked. Split or thin the file."
        )


def check_shape(rows: int, columns: int) -> None:
    """Refuse more rows or cells than the reader takes."""
    if rows > MAX_ROWS + 1 or rows * columns > MAX_CELLS:
        raise InputError(
            f"It spans {rows:,} rows and {columns:,} columns, and the limits are {MAX_ROWS:,} rows "
            f"and {MAX_CELLS:,} cells. Split the file, or delete stray cells far from the table."
        )


def as_list(value: Any) -> list[Any]:
    """Return an option that takes one item or several as a list."""
    if value is None:
        return []
    many = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    return list(value) if many else [value]


@dataclass
class Job:
    """The options of `carga.read_series`, checked, and what has been noted so far."""

    time: str | Sequence[str] | None = None
    by: str | Sequence[str] | None = None
    separator: str | None = None
    encoding: str | None = None
    decimal: str | None = None
    dayfirst: bool | None = None
    missing: str | float | Sequence[str | float] | None = None
    timezone: str | None = None
    stamps: str | None = None
    duplicates: str | None = None
    step: str | None = None
    notes: list[str] = field(default_factory=list)
    #: By series, what could not be read. If this is None, such a fault refuses the whole file.
    faults: dict[str, str] | None = None

    @classmethod
    def from_arguments(cls, arguments: dict[str, Any]) -> "Job":
        """Take the options from among a reader's arguments."""
        options = [each.name for each in fields(cls) if each.name not in ("notes", "faults")]
        return cls(**{name: arguments[name] for name in options})

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            value = getattr(self, name)
            if value is not None and value not in choices:
                allowed = " or ".join(map(repr, choices))
                raise InputError(f"{name}={brief(value)} is not understood. Give {allowed}.")
        self._check("separator", ord, "one character, such as ';'")
        self._check("encoding", lambda name: codecs.lookup(name) and "".encode(name), "'cp1252'")
        self._check("timezone", ZoneInfo, "a zone's name, such as 'America/Sao_Paulo' or 'UTC'")
        self._check("step", _check_step, "'MS', 'D', or a part of a day such as '15min' or 'h'")

    def _check(self, name: str, attempt: Callable[[Any], object], wanted: str) -> None:
        value = getattr(self, name)
        try:
            if value is not None:
                attempt(value)
        except (LookupError, OSError, TypeError, ValueError):
            raise InputError(f"{name}={brief(value)} is not understood. Give {wanted}.") from None

    def note(self, sentence: str) -> None:
        """Add a sentence to the report, once."""
        if sentence not in self.notes:
            self.notes.append(sentence)


def _check_step(step: str) -> None:
    offset = pd.tseries.frequencies.to_offset(step)
    if step not in ("MS", "D") and (offset.n < 1 or pd.Timedelta("1D").value % offset.nanos):
        raise ValueError(step)


@dataclass
class Contents:
    """The series that a table holds. Only those passed to `load` have their numbers read.

    `load` returns frames on the stamps as written: unsorted, with any gaps and repeats.
    """

    names: list[str]
    load: Callable[[list[str]], list[pd.DataFrame]]
    aliases: dict[str, str] = field(default_factory=dict)
    ending: bool = False  #: Whether the table says that a stamp marks the end of its interval.
    padded: bool = False  #: Whether blanks at either end come from the layout alone.
    main: str | None = None  #: The series that is meant when none is named.

    def renamed(self, new_names: dict[str, str]) -> "Contents":
        """Return the same series under other names. The old names stay, as aliases."""
        old_names = {new: old for old, new in new_names.items()}
        if len(old_names) < len(new_names):
            return self

        def load(names: list[str]) -> list[pd.DataFrame]:
            frames = self.load([old_names.get(name, name) for name in names])
            return [frame.rename(columns=new_names) for frame in frames]

        aliases = {alias: new_names.get(name, name) for alias, name in self.aliases.items()}
        names = [new_names.get(name, name) for name in self.names]
        return Contents(names, load, aliases | new_names, self.ending, self.padded)


def find_name(
    wanted: object, names: Sequence[str], what: str, aliases: dict[str, str] | None = None
) -> str:
    """Return the name that `wanted` means, whatever its case, accents and punctuation."""
    text = str(wanted)
    if text in names:
        return text
    spellings = [(name, name) for name in names] + list((aliases or {}).items())
    for simplify in (fold, plain, lambda name: plain(name.partition("(")[0].partition("[")[0])):
        target = plain(text) if simplify is not fold else fold(text)
        found = sorted({name for spelling, name in spellings if simplify(spelling) == target})
        if len(found) == 1:
            return found[0]
        if found:
            raise InputError(f"{quoted(text)} could be several things. {suggest(text, found)}")
    raise InputError(f"There is no {what} {quoted(text)}. {suggest(text, names)}")
