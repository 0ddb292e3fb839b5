"""The figures of lesson 16. Each is left open for `show`."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.dates import date2num

from carga._common import COLOURS, Floats
from carga.course._plots import protocol_timeline
from carga.course._preparation import HOUR, WEEK
from carga.lessons.competition._rules import Task
from carga.lessons.competition._validation import KINDS, Round

__all__ = ["forecast_week", "gains", "raw_zones", "residual_map", "validation_weeks", "weather_fan"]


def _weeks(purpose: str, hours: pd.DatetimeIndex) -> list[tuple[str, pd.Timestamp, pd.Timestamp]]:
    return [(purpose, start, start + WEEK) for start in hours[:: WEEK // HOUR]]


def validation_weeks(task: Task, rounds: Sequence[Round]) -> None:
    """Draw the weeks that the competition scores, above the weeks that we validate on."""
    real = [
        ("training, less the test", task.load.index[0], task.origin),
        *_weeks("test: hidden", task.hours[task.hours <= task.origin]),
        *_weeks("test: forecast", task.hours[task.hours > task.origin]),
    ]
    ours = [span for one in rounds for span in _weeks(f"validation: {one.kind}", one.task.hours)]
    title = "We rehearse both kinds of week, on load that we were given"
    protocol_timeline({"The competition": real, "Our rehearsals": ours}, task.origin, title)


def raw_zones(load: pd.DataFrame) -> None:
    """Draw each zone's weekly mean, and highlight the one that differs most from the rest."""
    weekly = (100 * load / load.median().abs()).resample("W").mean()
    oddest = weekly.sub(weekly.median(axis=1), axis=0).std().idxmax()
    plt.plot(weekly, color=COLOURS["grey"], lw=0.6)
    plt.plot(weekly[oddest], color=COLOURS["red"], label=oddest)
    plt.gca().set(xlabel="Week", ylabel="Load (% of the zone's median)")
    plt.title(f"Of {load.shape[1]} series, {oddest} strays furthest from the rest")
    plt.legend()


def residual_map(load: pd.DataFrame, fitted: pd.DataFrame) -> None:
    """Draw each zone's mean residual in each week, as a share of its mean load."""
    weekly = (100 * (load - fitted) / load.abs().mean()).resample("W").mean()
    edges = (*date2num(weekly.index[[0, -1]]), load.shape[1] + 0.5, 0.5)
    colours = {"cmap": "RdBu_r", "vmin": -20, "vmax": 20, "interpolation": "nearest"}
    picture = plt.imshow(weekly.T, aspect="auto", extent=edges, **colours)  # type: ignore[arg-type]
    plt.colorbar(picture, label="Residual (% of mean load)", extend="both")
    axes = plt.gca()
    axes.xaxis_date()
    axes.set(xlabel="Week", ylabel="Zone", yticks=range(1, load.shape[1] + 1, 3))
    axes.grid(visible=False)
    plt.title(f"A zone's week is out by {weekly.abs().mean(axis=None):.1f}% on average")


def weather_fan(temperature: pd.Series, paths: Floats, unit: str) -> None:
    """Draw the last known week of temperature, and the scenarios that continue it."""
    hours = pd.date_range(temperature.index[-1] + HOUR, periods=paths.shape[1], freq="h")
    plt.plot(hours, paths.T, color=COLOURS["sky"], lw=0.5, alpha=0.5)
    plt.plot(temperature.iloc[-168:], color="black", label="measured")
    plt.plot(hours, paths.mean(axis=0), color=COLOURS["blue"], label="mean of the scenarios")
    plt.gca().set(xlabel="Day", ylabel=f"Temperature ({unit})")
    plt.title(f"{len(paths)} ways in which the weather could go on")
    plt.legend(ncols=2, loc="lower left")


def gains(log: pd.DataFrame) -> None:
    """Draw `Logbook.gains()`: each idea's gain, with its 95% confidence interval."""
    log = log.dropna(subset="gain")
    figure, panels = plt.subplots(1, 2, sharex=True, sharey=True, figsize=(8.5, 3.8))
    for axes, kind in zip(panels, KINDS, strict=True):
        rows = log[log["kind"] == kind]
        colours = np.where(rows["low"] > 0, COLOURS["blue"], COLOURS["grey"])
        axes.hlines(rows["idea"], rows["low"], rows["high"], colors=colours)
        axes.scatter(rows["gain"], rows["idea"], c=colours)
        axes.axvline(0, color="black", lw=0.8)
        axes.set(title=f"{kind.capitalize()} weeks", xlabel="Gain over the line above (%)")
    panels[0].invert_yaxis()
    clear = log.loc[log["low"] > 0, "idea"].nunique()
    figure.suptitle(f"{clear} of {log['idea'].nunique()} ideas have an interval above zero (blue)")


def forecast_week(actual: pd.DataFrame, entries: Mapping[str, pd.DataFrame], unit: str) -> None:
    """Draw the total of the forecast week, with each entry's total."""
    total = actual.sum(axis=1, skipna=False)
    plt.plot(total / 1000, color="black", label="actual")
    for name, entry in entries.items():
        plt.plot(entry.loc[actual.index].sum(axis=1) / 1000, label=name)
    errors = total - next(iter(entries.values())).loc[actual.index].sum(axis=1)
    worst = (errors**2).resample("D").mean().idxmax()
    plt.gca().set(xlabel="Day", ylabel=f"Total load ({unit}, thousands)")
    plt.title(f"Our entry's worst day was {worst.day} {worst:%B}")
    plt.margins(y=0.15)
    plt.legend(ncols=3, loc="upper left")
