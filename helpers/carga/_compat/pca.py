"""A figure that only copies of the first release's lesson 04 draw."""

import matplotlib.pyplot as plt
import pandas as pd

from carga.course._figures import COLOURS


def boxes(errors: pd.DataFrame, baseline: float, title: str) -> None:
    """Draw box plots of test MAPE. `errors` has shapes in rows, and seeds in columns."""
    _, panels = plt.subplots(1, 2, sharey=True)
    for axes, layers, name in zip(panels, (1, 2), ("one layer", "two layers"), strict=True):
        rows = errors.loc[layers]
        axes.boxplot(
            rows.to_numpy().T,
            positions=rows.index,
            manage_ticks=False,
            widths=0.6,
            flierprops={"marker": "+", "markersize": 4},
            medianprops={"color": COLOURS["red"], "lw": 1.5},
        )
        axes.axhline(baseline, color=COLOURS["blue"], ls="--", label="seasonal naive")
        axes.set(xlabel=f"Units in a layer ({name})")
    panels[0].set(ylabel="Test MAPE (%)", ylim=(0, None))
    panels[0].legend(loc="upper left", frameon=True)
    plt.suptitle(title)
