"""Forecast all the series of a file, and write each one's results under a summary page."""

import re
import tempfile
import unicodedata
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any

from carga._common import number
from carga.automatic.many import ManyForecasts, forecast_many
from carga.automatic.result import AutomaticForecast
from carga.automatic.rulings import Rulings
from carga.data.outputs import OutputFolder
from carga.data.reading import salvage_table
from carga.data.writing import write_atomically, write_csv
from carga.evaluation.quantile_measures import checked_levels
from carga.features.steps import step_of, written
from carga.runs.forecast import QUANTILES, fill_folder
from carga.runs.forecast_inputs import find_holidays, input_files, read_weather
from carga.runs.forecast_workers import workers
from carga.runs.pages import render

OUTPUTS = ("forecast.csv", "report.html", "summary.csv", "series/")


def forecast_columns(
    path: Path,
    horizon: int,
    out: Path,
    holidays: str = "",
    n_origins: int | None = None,
    read_options: Mapping[str, Any] | None = None,
    force: bool = False,
    weather: Sequence[Path] = (),
    weather_options: Mapping[str, Any] | None = None,
    quantiles: Iterable[float] | None = None,
    total: str | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    rulings: Rulings | None = None,
) -> ManyForecasts:
    """Do all that `carga forecast --all-columns` does. `read_options` go to `carga.read_table`."""
    options, levels = dict(read_options or {}), checked_levels(quantiles)
    inputs = input_files(path, holidays, options, weather, weather_options)
    names = [*OUTPUTS, *([QUANTILES] if levels else [])]
    with OutputFolder(out, inputs, force, job="forecast").replacing(names) as draft:
        table, faults = salvage_table(path, **options)
        reading, table.attrs = str(table.attrs.get("report", "")), {}
        # The reader, too, takes a name in any case.
        total = total and next((n for n in table if n.casefold() == total.casefold()), total)
        dates = find_holidays(holidays, options.get("dayfirst"))
        task = (table, horizon, read_weather(weather, weather_options), dates, levels, n_origins)
        folders: dict[Hashable, str] = {}

        def save(name: Hashable, files: dict[str, bytes]) -> None:
            folders[name] = f"series/{len(folders) + 1}-{_plain(name)}".rstrip("-")
            for file, content in files.items():
                write_atomically(draft / folders[name] / file, content)

        describe = partial(_files_of, Path(holidays).name)
        with workers(sum(name != total for name in table), jobs, scheduler, True) as mapper:
            many = forecast_many(*task, total, mapper, describe, save, rulings, faults)
        summary = many.summary.assign(folder=lambda rows: rows.index.map(folders))
        write_csv(many.table.reset_index(), draft / "forecast.csv")
        write_csv(summary.reset_index(), draft / "summary.csv")
        if levels:
            write_csv(many.quantiles.rename(columns=str).reset_index(), draft / QUANTILES)
        values = {"many": many, "summary": summary, "reading": reading, "number": number}
        window = next(iter(many.values())).table
        first, last = (written(stamp, step_of(table)) for stamp in window.index[[0, -1]])
        page = render(
            "forecast_summary.html", name=Path(path).name, first=first, last=last, **values
        )
        write_atomically(draft / "report.html", page)
    return many


def _files_of(holidays: str, result: AutomaticForecast) -> dict[str, bytes]:
    """Return one series' files as bytes, since its worker may be on another machine."""
    with tempfile.TemporaryDirectory() as folder:
        fill_folder(Path(folder), result, "", holidays)
        return {file.name: file.read_bytes() for file in sorted(Path(folder).iterdir())}


def _plain(name: Hashable) -> str:
    """Return as much of a name as is safe in a path on any system."""
    letters = unicodedata.normalize("NFKD", str(name)).encode("ascii", "ignore").decode()
    return re.sub(r"[^A-Za-z0-9_]+", "-", letters).strip("-")[:40]
