"""A figure that only copies of the first release's lesson 07 draw."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from carga.course._figures import COLOURS


def many_years(yearly: pd.DataFrame) -> None:
    """Draw each method's MAPE in each test year, and its mean."""
    means = yearly.mean().sort_values(ascending=False)
    _, axes = plt.subplots()
    for row, name in enumerate(means.index):
        label = None if row else "one test year"
        axes.scatter(yearly[name], np.full(len(yearly), row), c=COLOURS["sky"], s=16, label=label)
    axes.scatter(means, range(len(means)), c="black", marker="|", s=250, label="mean")
    axes.set_yticks(range(len(means)), means.index)
    title = f"Over {len(yearly)} years of a growing series, the lowest error is {means.idxmin()}'s"
    axes.set(title=title, xlabel="MAPE (%), on a log scale", xscale="log")
    axes.xaxis.set_major_formatter("{x:g}")
    axes.legend()
