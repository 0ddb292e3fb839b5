"""Forecast every column of a table over the same stamps, and their total."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from carga._messages import check_horizon
from carga.automatic.common_end import common_end, most_late
from carga.automatic.one_series import forecast_series
from carga.automatic.result import AutomaticForecast
from carga.automatic.rulings import Rulings
from carga.automatic.totals import RunningTotal
from carga.automatic.weather_checks import check_overlap
from carga.automatic.weather_screen import copies, without
from carga.errors import InputError
from carga.evaluation.quantile_measures import checked_levels
from carga.features.calendar import Holidays, holiday_dates
from carga.features.steps import future_index
from carga.features.weather import station_table

#: Like `map`, and in the same order, but perhaps on other processes.
Mapper = Callable[[Callable[[Any], Any], Iterable[Any]], Iterable[Any]]


@dataclass(frozen=True)
class SeriesForecast:
    """What is kept of one series' `AutomaticForecast`. Its history is not, to save memory.

    Attributes
    ----------
    size : float
        The mean size of the values that the backtest scored.
    """

    table: pd.DataFrame
    quantiles: pd.DataFrame
    cautions: list[str]
    chosen: list[str]
    expected: pd.Series
    ex_post: bool
    size: float


@dataclass(frozen=True)
class ManyForecasts(Mapping[Hashable, SeriesForecast]):
    """The forecasts of many series. `result[name]` has one's `table`, `quantiles` and `cautions`.

    Attributes
    ----------
    failures : dict
        By series, why it has no forecast.
    total : str, optional
        The name of the series that is the sum of the others.
    """

    series: dict[Hashable, SeriesForecast] = field(default_factory=dict)
    failures: dict[Hashable, str] = field(default_factory=dict)
    total: Hashable | None = None

    def __getitem__(self, name: Hashable) -> SeriesForecast:
        if name in self.failures:
            raise KeyError(f"{name} has no forecast. {self.failures[name]}")
        return self.series[name]

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self.series)

    def __len__(self) -> int:
        return len(self.series)

    @property
    def table(self) -> pd.DataFrame:
        """`forecast`, `lower` and `upper`, by `series` and `time`."""
        return self._stacked([made.table for made in self.values()])

    @property
    def quantiles(self) -> pd.DataFrame:
        """A column for each level, by `series` and `time`."""
        return self._stacked([made.quantiles for made in self.values()])

    def _stacked(self, tables: list[pd.DataFrame]) -> pd.DataFrame:
        stacked = pd.concat(tables, keys=range(len(tables)), names=["series"])
        # A name that is a tuple stays one name.
        names = pd.Index(list(self), tupleize_cols=False)
        return stacked.set_axis(stacked.index.set_levels([names], level=[0]))

    @property
    def cautions(self) -> list[str]:
        """Every failure and caution, each after the name of its series."""
        failed = [f"{name}: No forecast. {why}" for name, why in self.failures.items()]
        return failed + [f"{name}: {c}" for name, made in self.items() for c in made.cautions]

    @property
    def summary(self) -> pd.DataFrame:
        """A row a series: failures first, then those with cautions, each by falling error."""
        rows = [{"series": n, "status": "failed", "cautions": w} for n, w in self.failures.items()]
        for name, made in self.items():
            rows.append(
                {
                    "series": name,
                    "status": "caution" if made.cautions else "ok",
                    "error_percent": 100 * made.expected["mad"] / (made.size or np.nan),
                    "mad": made.expected["mad"],
                    "ex_post": made.ex_post,
                    "chosen": ", ".join(made.chosen),
                    "cautions": " ".join(made.cautions),
                }
            )
        columns = ["series", "status", "error_percent", "mad", "ex_post", "chosen", "cautions"]
        table = pd.DataFrame(rows, columns=columns)
        table = table.sort_values("error_percent", ascending=False, kind="stable")
        urgency = table["status"].map({"failed": 0, "caution": 1, "ok": 2})
        return table.iloc[np.argsort(urgency, kind="stable")].set_index("series")


class _Task(NamedTuple):
    """What all the series share."""

    window: pd.DatetimeIndex
    options: dict[str, Any]
    describe: Callable[[AutomaticForecast], Any] | None
    faults: Mapping[Any, str]

    def forecast(self, y: pd.Series) -> AutomaticForecast:
        """Forecast the window, from further back if `y` ends early."""
        y, cautions = _numbers(y)
        cautions += [self.faults[y.name]] if y.name in self.faults else []
        if (last := y.last_valid_index()) is None:
            raise InputError(self.faults.get(y.name, "It has no numbers."))
        late = len(y.loc[last:]) - 1
        if late > most_late(y, len(self.window)):
            raise InputError(f"It ends at {last}, {late} steps before the others do.")
        if late:
            cautions.append(f"It ends at {last}, so its forecast looks {late} steps further ahead.")
        if y.min() == y.max():
            cautions.append(f"Every value is {y.min():g}. Check the meter.")
        result = forecast_series(y.loc[:last], len(self.window) + late, **self.options)
        shown = result.table.index >= self.window[0]
        table, quantiles = result.table[shown], result.quantiles[shown]
        return replace(result, table=table, quantiles=quantiles, notes=cautions + result.notes)

    def condense(self, result: AutomaticForecast) -> tuple[SeriesForecast, Any]:
        light = SeriesForecast(
            result.table,
            result.quantiles,
            result.cautions,
            result.chosen,
            result.expected,
            result.ex_post,
            result.contest.actual.abs().mean(),
        )
        return light, self.describe(result) if self.describe else None


def _numbers(cells: pd.Series) -> tuple[pd.Series, list[str]]:
    """Return floats, with NaN for all else, and a caution if there was anything else."""
    cells = cells if pd.api.types.is_numeric_dtype(cells) else cells.astype(object)
    y = pd.to_numeric(cells, errors="coerce").astype(float).replace([np.inf, -np.inf], np.nan)
    lost = cells[cells.notna() & y.isna()]
    if lost.empty:
        return y, []
    first = f"At {lost.index[0]} it has {str(lost.iloc[0])[:40]!r}, which is not a number."
    return y, [f"{first} Such cells, {len(lost)} in all, counted as missing."]


def _attempt(task: _Task, y: pd.Series) -> str | tuple[SeriesForecast, Any, pd.Series, pd.Series]:
    """Return why `y` has no forecast, or its forecast, description and repaired history."""
    try:
        result = task.forecast(y)
        return *task.condense(result), result.data.repaired, result.data.measured
    except InputError as error:
        return str(error)
    except Exception as error:  # Even a fault of ours must not cost the other series.
        return f"It met an unexpected {type(error).__name__}: {error}"


def _apart(
    weather: pd.Series | pd.DataFrame, table: pd.DataFrame
) -> tuple[pd.Series | pd.DataFrame, list[Hashable]]:
    """Return the weather without the table's loads, and the table's columns that are weather."""
    stations = station_table(weather)
    check_overlap(stations, table.index)
    shared = copies(stations, table)
    if not shared:
        return weather, []
    if len(shared) == stations.shape[1] < table.shape[1]:
        return stations, list(shared.values())
    return without(stations, list(shared)), []


def forecast_many(
    table: pd.DataFrame,
    horizon: int,
    weather: pd.Series | pd.DataFrame | None = None,
    holidays: Holidays = None,
    quantiles: Iterable[float] | None = None,
    n_origins: int | None = None,
    total: Hashable | None = None,
    mapper: Mapper = map,
    describe: Callable[[AutomaticForecast], Any] | None = None,
    receive: Callable[[Hashable, Any], object] = lambda name, description: None,
    rulings: Rulings | None = None,
    faults: Mapping[Any, str] | None = None,
) -> ManyForecasts:
    """Forecast each column of a regular table. The first arguments are `carga.forecast`'s.

    Parameters
    ----------
    describe, receive : callable, optional
        `describe` is given each whole result where it was made. `receive` is then given the
        series' name and what `describe` returned, here.
    faults : mapping, optional
        By series, what the reader could not read. It becomes a caution, or the cause of a failure.
    """
    check_horizon(horizon)
    holiday_dates(holidays, [])
    if table.columns.has_duplicates:
        name = table.columns[table.columns.duplicated()][0]
        raise InputError(f"Two columns are named {name!r}. Give each series its own name.")
    table = table.set_axis(table.columns.to_flat_index(), axis="columns")
    many = ManyForecasts(total=total)
    if weather is not None:
        weather, temperatures = _apart(weather, table)
        many.failures.update(dict.fromkeys(temperatures, "It was given as the weather too."))
        table = table.drop(columns=temperatures)
    (table, strays), parts = common_end(table, horizon), [n for n in table if n != total]
    if not parts:
        raise InputError("There is no series to forecast. Give a column for each.")
    options = {"weather": weather, "holidays": holidays, "n_origins": n_origins}
    options |= {"quantiles": checked_levels(quantiles), "rulings": rulings}
    task = _Task(future_index(table, horizon), options, describe, {**strays, **(faults or {})})
    running = RunningTotal(table.index)
    outcomes = mapper(partial(_attempt, task), (table[name] for name in parts))
    for name, outcome in zip(parts, outcomes, strict=True):
        if isinstance(outcome, str):
            many.failures[name] = outcome
            continue
        many.series[name], description, repaired, measured = outcome
        running.add(many[name].table["forecast"], repaired, measured)
        receive(name, description)
    if not many:
        name, why = parts[0], many.failures[parts[0]]
        raise InputError(f"None of the {len(parts)} series could be forecast. {name}: {why}")
    if total is not None:
        # The parts' histories hold what was used, whatever their meters gave.
        options["rulings"] = replace(rulings or Rulings(), running_total=False)
        try:
            own = task.forecast(running.history(horizon).rename(total))
        except InputError as error:
            many.failures[total] = str(error)
        else:
            result = running.reconciled(own, list(many.failures), table.get(total))
            result = replace(result, notes=running.counted_twice(table[list(many)]) + result.notes)
            many.series[total], description = task.condense(result)
            receive(total, description)
    return many
