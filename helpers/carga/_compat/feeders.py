"""A figure that only the first release of lesson 05 draws."""

from collections.abc import Mapping, Sequence

import matplotlib.pyplot as plt
import pandas as pd

from carga.studies.feeders._data import Feeder
from carga.studies.feeders.plots import _escaped, _mark_joins


def forecast_days(
    feeders: Mapping[str, Feeder], rows: pd.DataFrame, models: Sequence[str], unit: str, title: str
) -> None:
    """Draw each feeder's test days under the first seed's forecasts, with baselines dashed."""
    size = (8.5, 1.1 + 2.2 * len(feeders))
    figure, grid = plt.subplots(len(feeders), squeeze=False, figsize=size)
    for axes, (name, feeder) in zip(grid[:, 0], feeders.items(), strict=True):
        axes.plot(feeder.test.to_numpy(), color="black", label="actual")
        for model in models:
            chosen = rows[(rows["feeder"] == name) & (rows["model"] == model)]
            style = "--" if chosen["seed"].isna().all() else "-"
            axes.plot(chosen["forecast"].to_numpy()[: len(feeder.test)], style, label=model, lw=1.3)
        _mark_joins(axes, feeder.test)
        axes.set(ylabel=f"Load ({unit})", title=f"{name}: {_escaped(feeder.title)}")
    axes.set_xlabel("Test sample (a dotted line is a jump to the next week)")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.suptitle(title)
