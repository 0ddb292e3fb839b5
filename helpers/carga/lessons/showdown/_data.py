"""Lesson 09's tasks: which series, from which origins, with how much history."""

from dataclasses import dataclass

import pandas as pd

from carga.data import samples
from carga.evaluation import rolling_origins
from carga.evaluation._measures import naive_scale
from carga.features._days import daily_peaks

_PLACES = {"victoria": "AU-VIC", "zone_1": "US", "zone_2": "US"}


@dataclass(frozen=True)
class Round:
    """One origin of one series.

    Attributes
    ----------
    known, actual : pandas.Series
        Every value up to the origin, and those to forecast.
    past : int
        How many of the latest known values a method is given.
    """

    series: str
    number: int
    known: pd.Series
    actual: pd.Series
    past: int

    @property
    def origin(self) -> pd.Timestamp:
        """The last timestamp known."""
        return self.known.index[-1]

    @property
    def history(self) -> pd.Series:
        """What a method is given."""
        return self.known.iloc[-self.past :]

    @property
    def scale(self) -> float:
        """MASE's denominator."""
        return naive_scale(self.history)

    @property
    def place(self) -> str:
        """Whose public holidays apply."""
        return _PLACES.get(self.series, "BR")


@dataclass(frozen=True)
class Task:
    """Three series, forecast `horizon` steps ahead from `count` origins `spacing` steps apart."""

    series: dict[str, pd.Series]
    horizon: int
    count: int
    spacing: int
    past: int

    def rounds(self) -> list[Round]:
        """Return every origin of every series."""
        return [
            Round(name, number, y[:origin], y[origin:].iloc[1 : self.horizon + 1], self.past)
            for name, y in self.series.items()
            for number, origin in enumerate(
                rolling_origins(y, self.horizon, self.count, self.spacing)
            )
        ]


def tasks() -> dict[str, Task]:
    """Return the three tasks. Each `past` is the whole years that all its rounds can supply."""
    brazil, zones = samples.consumption()[:"2019"], samples.zones()
    classes = {name: brazil[name] for name in ("industrial", "residential", "commercial")}
    loads = {"victoria": samples.victoria()["demand"].resample("h").mean()}
    loads |= {name: zones[name] for name in ("zone_1", "zone_2")}
    peaks = {name: daily_peaks(y) for name, y in loads.items()}
    return {
        "monthly": Task(classes, horizon=12, count=8, spacing=12, past=9 * 12),
        "daily peaks": Task(peaks, horizon=7, count=16, spacing=22, past=104 * 7),
        "hourly": Task(loads, horizon=24, count=16, spacing=22 * 24, past=104 * 7 * 24),
    }
