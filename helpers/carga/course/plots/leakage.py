"""The closing chart of lesson 08, on leakage."""

import matplotlib.pyplot as plt
import pandas as pd

from carga.course.figures import COLOURS


def flattery(results: pd.DataFrame) -> None:
    """Draw each experiment's `reported` MAPE as a share of its `honest` one."""
    share = (100 * results["reported"] / results["honest"]).sort_values(ascending=False)
    _, axes = plt.subplots(figsize=(8.5, 3.8))
    axes.barh(share.index, 100, color="#DDDDDD", label="honest error")
    axes.barh(share.index, share, color=COLOURS["orange"], label="reported error")
    for row, (honest, reported) in enumerate(results.loc[share.index].to_numpy()):
        label = f"{reported:.1f}% against {honest:.1f}%"
        axes.text(max(100, share.max()) + 2, row, label, va="center")
    axes.set_title(f"A leak can hide up to {100 - share.min():.0f}% of the error")
    axes.set(xlabel="Reported MAPE, as a share of the honest MAPE (%)", xlim=(0, 140))
    axes.set_xticks(range(0, 101, 20))
    axes.grid(False)
    axes.figure.legend(loc="outside lower center", ncols=2)
