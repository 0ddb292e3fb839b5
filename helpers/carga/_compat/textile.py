"""A figure that only copies of the first release's lesson 03 draw."""

import matplotlib.pyplot as plt
import pandas as pd

from carga.evaluation import mape
from carga.studies.textile.plots import _PROTOCOL_COLOURS


def plot_forecasts(rows: pd.DataFrame, unit: str) -> None:
    """Draw and score the ensembles at the shortest and the longest horizon."""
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
