"""Read the files that go with a load: its holidays and its weather."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from carga._messages import suggest
from carga.data.outputs import named_inputs
from carga.data.outputs.inputs import expanded
from carga.data.reading import read_dates, read_table
from carga.errors import InputError
from carga.features.calendar import Holidays, holiday_dates
from carga.features.weather import station_table


class WeatherFileError(InputError):
    """A file of weather cannot be read. Any option that the message names is that file's."""


def find_holidays(text: str, dayfirst: bool | None = None) -> Holidays:
    """Return the dates in the file `text`, or else the country code that it is, checked."""
    if not text:
        return None
    if expanded(text).is_file():
        try:
            return list(read_dates(text, dayfirst=dayfirst))
        except InputError as error:
            raise InputError(f"In the file of holidays: {error}") from None
    holiday_dates(text, [])
    return text


def read_weather(
    paths: Sequence[Path], options: Mapping[str, Any] | None = None
) -> pd.DataFrame | None:
    """Return the stations of some files. `options` go to `carga.read_table`.

    A later file's column continues the one of the same name, as a forecast continues a record.
    If it mostly covers the same times, it is another station.
    """
    known = list(inspect.signature(read_table).parameters)[1:]
    for name in set(options or {}) - set(known):
        raise InputError(f"The weather has no option {name!r}. {suggest(name, known, most=20)}")
    joined = None
    for path in paths:
        try:
            table = station_table(read := read_table(path, **options or {}))
        except InputError as error:
            raise WeatherFileError(f"In the weather file {Path(path).name}: {error}") from None
        if len(paths) == 1:  # As it is, so that a caution can tell of what cleaning takes out.
            read.attrs = {}
            return read
        if joined is None:
            joined = table
            continue
        if (joined.index.tz is None) != (table.index.tz is None):
            raise WeatherFileError(
                f"Of the weather file {Path(path).name} and those before it, only some name their "
                "time zone. Pass timezone= for the others."
            )
        table = table.tz_convert(joined.index.tz) if table.index.tz else table
        if table.index.isin(joined.index).mean() > 0.5 and len(table) > len(joined) / 10:
            table = table.add_prefix(f"{Path(path).stem}: ")
        elif table.shape[1] == joined.shape[1] == 1:
            table = table.set_axis(joined.columns, axis="columns")
        elif not table.columns.isin(joined.columns).any():
            raise InputError(
                f"The weather file {Path(path).name} covers other times than those before it, and "
                f"shares no station with them. Name its columns as theirs: {', '.join(joined)}."
            )
        joined = joined.combine_first(table)
    return joined


def input_files(
    path: Path,
    holidays: str,
    read_options: Mapping[str, Any],
    weather: Sequence[Path],
    weather_options: Mapping[str, Any] | None,
) -> list[str | Path]:
    """Return every file that a forecast reads, which its results must never replace."""
    given = {"data_path": path, "holidays": holidays, "weather_paths": list(weather)}
    options = {"read_options": read_options, "weather_options": weather_options}
    return [*named_inputs(given | options)]
