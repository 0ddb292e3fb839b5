"""Figures that only the first release of lesson 06 draws."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np

from carga.course._figures import COLOURS
from carga.studies.peaks._data import TOLERANCE, Entry, Scoreboard, entry_label
from carga.studies.peaks.plots import _BELOW, _draw_gains


def svr_ideas(epsilon: float) -> None:
    """Draw the epsilon-insensitive loss, and the kernel."""
    figure, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3))
    error, distance = np.linspace(-0.2, 0.2, 161), np.linspace(0, 4, 100)
    for cost in (1, 2):
        left.plot(error, cost * np.maximum(np.abs(error) - epsilon, 0), label=f"C = {cost}")
    left.axvspan(-epsilon, epsilon, color="grey", alpha=0.15, label="the tube")
    left.set(xlabel="Error (scaled units)", ylabel="Penalty")
    left.legend(loc="upper center")
    right.plot(distance, np.exp(-distance))
    right.set(xlabel="Mean squared difference between two days' inputs", ylabel="Likeness")
    figure.suptitle("Small errors are free, and days that look alike count for most")


def frequency_response(filters: Mapping[str, np.ndarray]) -> None:
    """Draw each filter's gain, by period."""
    figure, axes = plt.subplots()
    _draw_gains(axes, filters)
    axes.set_title("The centred filters stop the week; the causal one lets some through")
    figure.legend(**_BELOW)


def tolerance(board: Scoreboard, entries: list[Entry]) -> None:
    """Draw the share of days whose error is within each size."""
    figure, axes = plt.subplots()
    sizes = np.linspace(0, 25, 251)
    for entry, colour in zip(entries, ("grey", "blue", "green", "orange"), strict=False):
        errors = board.errors(*entry).dropna().to_numpy().ravel()
        share = 100 * (errors <= sizes[:, None]).mean(axis=1)
        axes.plot(sizes, share, color=COLOURS[colour], label=entry_label(*entry))
    axes.axvline(TOLERANCE, color="black", ls=":")
    axes.set(xlabel="Tolerance (% of the peak)", ylabel="Days inside it (%)", ylim=(0, 100))
    outside = 100 - board.summary().loc[entries, "% of days within 5%"].max()
    axes.set_title(f"Even the best of these is outside the 5% on {outside:.0f}% of days")
    figure.legend(**_BELOW)
