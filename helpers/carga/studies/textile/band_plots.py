"""The figures of lesson 03's second half, on prediction intervals. Each is left open for `show`."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.colors import LogNorm
from matplotlib.ticker import LogLocator

from carga._common import Floats
from carga.course.figures import COLOURS
from carga.networks.rbf import RBFNetwork


def plot_bumps(x: Floats, values: Floats, nets: Sequence[RBFNetwork]) -> None:
    """Draw each fitted net of one input above its units' bumps."""
    figure, panels = plt.subplots(
        2, len(nets), sharex=True, sharey="row", height_ratios=(3, 1), figsize=(9, 4.2)
    )
    line = np.linspace(x.min(), x.max(), 400)[:, None]
    for (top, bottom), net in zip(panels.T, nets, strict=True):
        top.plot(x, values, "o", ms=4, color="black", label="made-up data")
        top.plot(line, net.predict(line), lw=2, label="weighted sum of the bumps")
        top.set_title(f"Spread {net.spread}, goal {net.goal}: {len(net.centres_)} units", size=10)
        bottom.plot(line, 0.5 ** (((line - net.centres_.T) / net.spread) ** 2), "C1", lw=1)
        bottom.set(xlabel="Input")
    panels[0, 0].set(ylabel="Output")
    panels[1, 0].set(ylabel="Each bump")
    panels[0, 0].legend(loc="lower left")
    figure.suptitle("Narrow bumps and a low goal learn the noise")


def plot_surfaces(surfaces: Mapping[str, pd.DataFrame]) -> None:
    """Draw MSE by goal and spread on one colour scale, with a star on each panel's lowest cell."""
    rows, every = len(surfaces) // 2, pd.concat(surfaces.values())
    figure, panels = plt.subplots(
        rows, 2, sharex=True, sharey=True, figsize=(8.5, 1.4 + 2.2 * rows)
    )
    # A few wild cells would otherwise take up the whole scale.
    scale = LogNorm(*np.quantile(every, [0, 0.9]))
    for axes, (name, surface) in zip(panels.flat, surfaces.items(), strict=True):
        image = axes.imshow(surface, norm=scale, origin="lower", aspect="auto")
        goal, spread = np.unravel_index(np.argmin(surface.to_numpy()), surface.shape)
        axes.plot(spread, goal, "*", color="white", markersize=14)
        axes.set_xticks(range(surface.shape[1]), labels=map("{:g}".format, surface.columns))
        axes.set_yticks(range(surface.shape[0]), labels=map("{:g}".format, surface.index))
        axes.set_title(name.replace("_", " "), size=10)
        axes.grid(False)
    label, ticks = "Validation MSE (points², log scale)", LogLocator(subs=(1, 2, 5))
    bar = figure.colorbar(image, ax=panels, ticks=ticks, format="%g", label=label, extend="max")
    bar.minorticks_off()
    figure.supxlabel("Spread (scaled inputs)", size=10)
    figure.supylabel("Goal (share of variance)", size=10)
    figure.suptitle("The best goal and spread (star), by the months that validate them")


def plot_ranks(sizes: Floats, rank: int, from_residuals: float) -> None:
    """Draw sorted error sizes, the `rank`-th of them, and the margin that residuals would give."""
    ranks, margin = np.arange(1, len(sizes) + 1), sizes[rank - 1]
    plt.bar(ranks, sizes, color=np.where(ranks == rank, COLOURS["blue"], "#C8C8C8"))
    plt.axhline(margin, color=COLOURS["blue"], label="conformal D")
    plt.axhline(from_residuals, color=COLOURS["red"], ls="--", label="D from the residuals")
    plt.gca().set(xlabel="Rank, from the smallest", ylabel="Size of the error (points of V12m)")
    plt.xticks(ranks)
    beyond = (sizes > from_residuals).sum()
    plt.title(f"{beyond} of {len(sizes)} errors on unseen months exceed the D from the residuals")
    plt.legend(loc="upper left")


def plot_bands(actual: pd.Series, bands: Mapping[str, pd.DataFrame], unit: str, title: str) -> None:
    """Draw each band in its own panel, and mark the months that fall outside it."""
    figure, panels = plt.subplots(
        len(bands) // 2, 2, sharex=True, sharey=True, figsize=(9, 1.1 * len(bands) + 1)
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
