"""Read the weather files of a forecast, and join them."""

import inspect
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from carga._messages import suggest
from carga.data.reading import read_table
from carga.data.reading._pipeline import read_table_with_report
from carga.errors import InputError
from carga.features._weather import station_table


class WeatherFileError(InputError):
    """A file of weather cannot be read. Any option that the message names is that file's."""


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
            read = read_table_with_report(path, **options or {})[0]
            table = station_table(read)
        except InputError as error:
            raise WeatherFileError(f"In the weather file {Path(path).name}: {error}") from None
        # Several files must be cleaned to be joined. One goes as read, so that the pipeline can
        # also report readings ahead that it takes for codes.
        if len(paths) == 1:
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
