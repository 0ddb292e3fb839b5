"""Figures for lesson 09, the showdown."""

from collections.abc import Mapping

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from carga.course.figures import COLOURS

_PAPERS = ("textile", "PCA", "feeder", "Elman", "peak SVR", "sub-band", "three-model")


def _style(method: str) -> tuple[str, str, str]:
    """Return a method's group, colour and marker."""
    if method.startswith(_PAPERS):
        return "from the papers", COLOURS["orange"], "D"
    if "naive" in method:
        return "naive", COLOURS["grey"], "s"
    return "standard", COLOURS["blue"], "o"


def _legend(figure: plt.Figure) -> None:
    pairs = [zip(*axes.get_legend_handles_labels(), strict=True) for axes in figure.axes]
    handles = {label: handle for pair in pairs for handle, label in pair}
    figure.legend(handles.values(), handles.keys(), loc="outside lower center", ncols=4)


def ranking(rounds: pd.DataFrame, task: str) -> None:
    """Draw each method's MASE in each round (a row of `rounds`), and its mean."""
    means = rounds.mean().sort_values(ascending=False)
    figure, axes = plt.subplots(figsize=(8.5, 1.5 + 0.27 * len(means)))
    for row, (method, mean) in enumerate(means.items()):
        group, colour, marker = _style(str(method))
        heights = np.full(len(rounds), row)
        axes.scatter(rounds[method], heights, s=9, c="#BBBBBB", label="one round")
        axes.scatter(mean, row, s=70, c=colour, marker=marker, label=f"mean: {group}", zorder=3)
    axes.set_yticks(range(len(means)), means.index)
    axes.set(xlabel="MASE (lower is better)", xlim=(0, None))
    axes.set_title(f"{task.capitalize()}: the lowest mean is that of {means.idxmin()}")
    _legend(figure)


def cost(tables: Mapping[str, pd.DataFrame]) -> None:
    """Draw each method's `mase` against its `seconds`, in a panel for each task."""
    figure, panels = plt.subplots(1, len(tables), sharex=True, figsize=(9, 3.4))
    for axes, (task, table) in zip(panels, tables.items(), strict=True):
        for method, row in table.iterrows():
            group, colour, marker = _style(str(method))
            axes.scatter(row["seconds"], row["mase"], c=colour, marker=marker, label=group)
        axes.set(title=task, xscale="log", xlabel="Seconds a forecast")
        axes.set_ylim(0, 1.1 * table["mase"].max())
    panels[0].set_ylabel("MASE")
    figure.suptitle("The slowest methods are not the most accurate")
    _legend(figure)
