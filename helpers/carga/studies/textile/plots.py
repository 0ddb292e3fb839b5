"""The longer figures of lesson 03. Each function draws; the lesson then calls `show`."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm

from carga.course.figures import COLOURS
from carga.evaluation import mape

_PROTOCOL_COLOURS = {"as_published": COLOURS["orange"], "strict": COLOURS["blue"]}


def plot_change(y: pd.Series, change: pd.Series, unit: str) -> None:
    """Draw a series above its V12m, with the last two years shaded."""
    _, (top, bottom) = plt.subplots(2, sharex=True, figsize=(8.5, 4.8))
    top.plot(y, color="black")
    top.set(title="V12m drops the yearly pattern, and keeps booms and slumps")
    top.set(ylabel=f"Consumption ({unit})")
    bottom.plot(change)
    bottom.axhline(0, color="black", lw=0.7)
    bottom.set(xlabel="Month", ylabel="V12m (%)")
    for axes in (top, bottom):
        shade = axes.axvspan(y.index[-24], y.index[-1], color="grey", alpha=0.15)
    bottom.legend([shade], ["test months"], loc="upper right")


def plot_lag_search(correlations: pd.DataFrame, chosen: pd.DataFrame) -> None:
    """Draw each chosen indicator's correlation against the lag, with a dot at its best."""
    for name, best in chosen.iterrows():
        (line,) = plt.plot(correlations[name], label=name)
        plt.plot(best["lag"], best["correlation"], "o", color=line.get_color())
    plt.axhline(0, color="black", lw=0.7)
    plt.title(f"The best indicators peak at lags {chosen['lag'].min()} to {chosen['lag'].max()}")
    plt.gca().set(xlabel="Lag (months)", ylabel="Correlation with demand's V12m")
    plt.legend(loc="center left", bbox_to_anchor=(1, 0.5))


def plot_itmi(change: pd.Series, cold: pd.Series, by_lag: pd.Series) -> None:
    """Draw the smoothed ITMI four months earlier against demand, and its correlation by lag."""
    figure, axes = plt.subplot_mosaic("AAC;BBC", figsize=(9, 4))
    change = change.dropna()
    axes["A"].plot(change, color="black")
    axes["A"].set(ylabel="Demand's V12m (%)")
    axes["B"].plot(cold.shift(4, freq="MS").reindex(change.index))
    axes["B"].set(xlabel="Month", ylabel="ITMI, 4 months earlier\n(6-month mean, 0 to 1)")
    axes["B"].sharex(axes["A"])
    colours = [COLOURS["orange" if lag == 4 else "grey"] for lag in by_lag.index]
    axes["C"].bar(by_lag.index, by_lag, color=colours)
    axes["C"].set(xlabel="Lag (months)", ylabel="Correlation", ylim=(-1, 1), xticks=range(0, 13, 2))
    figure.suptitle(f"At the paper's lag of 4 months, ITMI's correlation is {by_lag[4]:.2f}")


def plot_horizons(errors: pd.Series, baselines: pd.DataFrame) -> None:
    """Draw test MAPE, given by protocol, horizon and seed, beside baselines given by horizon."""
    for nudge, (protocol, colour) in zip((-0.1, 0.1), _PROTOCOL_COLOURS.items(), strict=True):
        seeds = errors[protocol].groupby("horizon")
        middle = seeds.median()
        ends = [middle - seeds.min(), seeds.max() - middle]
        plt.errorbar(middle.index + nudge, middle, ends, fmt="o-", color=colour, label=protocol)
    for name, style in zip(baselines, ("--", ":", "-."), strict=False):
        plt.plot(baselines[name], style, color="black", label=name)
    by_seed = errors["strict"].groupby("horizon")
    reach = (by_seed.max() - by_seed.min()).max()
    plt.title(f"The seed alone moves a strict net's MAPE by up to {reach:.1f} points")
    plt.gca().set(xlabel="Horizon (months)", ylabel="Test MAPE (%)", ylim=(0, None))
    plt.xticks(baselines.index)
    plt.legend(
        loc="center left", bbox_to_anchor=(1, 0.5), title="Dots: median of seeds\nBars: their range"
    )


def plot_forecasts(rows: pd.DataFrame, unit: str) -> None:
    """Draw and score the mean of the seeds' forecasts, at the first and last horizon."""
    figure, panels = plt.subplots(1, 2, sharey=True, figsize=(9, 3.6))
    for axes, horizon in zip(panels, rows["horizon"].agg(["min", "max"]), strict=True):
        chosen = rows[rows["horizon"] == horizon]
        actual, errors = chosen.groupby("time")["actual"].first(), []
        axes.plot(actual, color="black", label="actual")
        for protocol, colour in _PROTOCOL_COLOURS.items():
            forecasts = chosen[chosen["protocol"] == protocol].groupby("time")["forecast"]
            axes.plot(forecasts.mean(), color=colour, label=f"{protocol}, mean of seeds")
            errors.append(f"{protocol} {mape(actual, forecasts.mean()):.2f}%")
        axes.set_title(f"Horizon {horizon}. MAPE: {', '.join(errors)}", size=9.5)
        axes.set(xlabel="Month")
    panels[0].set(ylabel=f"Consumption ({unit})")
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.suptitle("The ensembles follow the season, but miss many turns from month to month")


def plot_surfaces(surfaces: Mapping[str, pd.DataFrame]) -> None:
    """Draw MSE by goal and spread, one panel a protocol, with a star on each lowest cell."""
    figure, panels = plt.subplots(1, len(surfaces), figsize=(9, 3.9))
    for axes, (name, surface) in zip(panels, surfaces.items(), strict=True):
        image = axes.imshow(surface, norm=LogNorm(), origin="lower", aspect="auto")
        goal, spread = np.unravel_index(np.argmin(surface.to_numpy()), surface.shape)
        axes.plot(spread, goal, "*", color="white", markersize=14)
        axes.set_xticks(range(surface.shape[1]), labels=map("{:g}".format, surface.columns))
        axes.set_yticks(range(surface.shape[0]), labels=map("{:g}".format, surface.index))
        axes.set(title=name, xlabel="Spread (scaled inputs)", ylabel="Goal (share of variance)")
        axes.grid(False)
        ticks = np.geomspace(surface.min(axis=None), surface.max(axis=None), 5)
        bar = figure.colorbar(image, ticks=ticks, format="%.1f", label="MSE of V12m (points²)")
        bar.minorticks_off()
    figure.suptitle("The best goal and spread (star) depend on which months judge them")


def plot_bands(actual: pd.Series, bands: Mapping[str, pd.DataFrame], unit: str, title: str) -> None:
    """Draw each band in its own panel, and mark the months that fall outside it."""
    figure, panels = plt.subplots(
        len(bands) // 2, 2, sharex=True, sharey=True, figsize=(9, 1.2 * len(bands) + 1)
    )
    for axes, (name, band) in zip(panels.flat, bands.items(), strict=True):
        lower, upper = band["lower"][actual.index], band["upper"][actual.index]
        outside = actual[(actual < lower) | (actual > upper)]
        axes.fill_between(actual.index, lower, upper, color=COLOURS["sky"], alpha=0.45, lw=0)
        axes.plot(actual, color="black")
        axes.plot(outside, "o", color=COLOURS["red"])
        axes.set_title(f"{name}: {len(outside)} outside", size=10)
    figure.supxlabel("Month", size=10)
    figure.supylabel(f"Consumption ({unit})", size=10)
    figure.suptitle(title)
