"""Pictures that judge a model: its residuals, and its gains with their intervals."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from statsmodels.tsa.stattools import acf

from carga._common import COLOURS
from carga.evaluation import Effect
from carga.features.steps import season_length, step_of


def correlogram(axes: Axes, values: pd.Series) -> None:
    """Draw the autocorrelations of a daily or monthly series, over white noise's usual range."""
    monthly = step_of(values) == "monthly"
    lags = np.arange(1, min(24 if monthly else 28, len(values) - 1) + 1)
    luck = 1.96 / np.sqrt(len(values))
    axes.axhspan(-luck, luck, color=COLOURS["grey"], alpha=0.3, linewidth=0)
    axes.bar(lags, acf(values, nlags=lags[-1])[1:], color=COLOURS["blue"], width=0.6)
    axes.set(xlabel=f"Lag ({'months' if monthly else 'days'})", ylabel="Autocorrelation")
    axes.set(ylim=(-0.55, 1), xticks=range(0, lags[-1] + 1, season_length(values)))


def residual_check(percent: pd.Series, model: str, marked: pd.Index | None = None) -> None:
    """Draw residuals, given in percent, beside their autocorrelations, and print a summary.

    `marked` are holidays, to be ringed.
    """
    figure, (left, right) = plt.subplots(1, 2, figsize=(9, 2.9), width_ratios=(2.2, 1))
    left.plot(percent, linewidth=0.9)
    left.axhline(0, color="black", linewidth=0.8)
    left.set(xlabel="Date", ylabel="Residual (%)")
    if marked is not None and len(rings := percent[percent.index.isin(marked)]):
        left.plot(rings, "o", color=COLOURS["red"], markerfacecolor="none", label="holiday")
        left.legend(loc="lower left", frameon=True)
    correlogram(right, percent)
    size, memory = percent.std(), acf(percent, nlags=1)[1]
    figure.suptitle(f"{model}: {size:.1f}% is left, with a lag-1 autocorrelation of {memory:.2f}")
    print(f"standard deviation {size:.1f}%, autocorrelation at lag 1 {memory:.2f}")


def gain_chart(gains: Mapping[str, Effect], what: str) -> pd.DataFrame:
    """Draw each gain with its interval, and return them as a table in percent."""
    table = 100 * pd.DataFrame(gains.values(), index=list(gains))
    _, axes = plt.subplots(figsize=(8.5, 1.1 + 0.35 * len(table)))
    for row, (gain, low, high) in enumerate(table.to_numpy()):
        colour = COLOURS["blue" if low > 0 else "red" if high < 0 else "grey"]
        axes.plot([low, high], [row, row], color=colour, linewidth=2.5)
        axes.plot(gain, row, "o", color=colour)
    axes.axvline(0, color="black", linewidth=0.8)
    axes.set_yticks(range(len(table)), table.index)
    axes.set(ylim=(len(table) - 0.5, -0.5), xlabel=f"{what} (%), with its 95% interval")
    axes.set_title(f"Gains too large to be luck: {(table['low'] > 0).sum()} of {len(table)}")
    return table.set_axis(["gain (%)", "from", "to"], axis="columns")
