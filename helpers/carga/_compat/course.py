"""What only the first release's copies of lessons 02, 08 and 09 use."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

from carga._common import seed_of
from carga.automatic import Candidate
from carga.course._figures import COLOURS
from carga.lessons.showdown._comparison import seeded
from carga.networks._mlp import LevenbergMarquardtMLP


def stopping(nets: Sequence[LevenbergMarquardtMLP]) -> None:
    """Draw each network's training and validation RMSE by step, and mark the weights kept."""
    for net in nets:
        validation = np.sqrt(net.validation_curve_)
        plt.plot(np.sqrt(net.loss_curve_), color=COLOURS["blue"], lw=1)
        plt.plot(validation, color=COLOURS["orange"], lw=1)
        plt.plot(net.best_iter_, validation[net.best_iter_], "o", color="black")
    plt.gca().set(xlabel="Step", ylabel="RMSE (MW)", ylim=(0, None))
    plt.title("The validation error soon stops improving, while the training error creeps down")
    plt.legend(["training days", "validation days", "weights kept"], ncols=3, loc="lower left")


def flattery(results: pd.DataFrame) -> None:
    """Draw each experiment's `reported` MAPE as a share of its `honest` one."""
    share = (100 * results["reported"] / results["honest"]).sort_values(ascending=False)
    _, axes = plt.subplots(figsize=(8.5, 3.8))
    axes.barh(share.index, 100, color="#DDDDDD", label="honest error")
    axes.barh(share.index, share, color=COLOURS["orange"], label="reported error")
    for row, (honest, reported) in enumerate(results.loc[share.index].to_numpy()):
        label = f"{reported:.1f}% against {honest:.1f}%"
        axes.text(max(100, share.max()) + 2, row, label, va="center")
    axes.set_title(f"A flawed test can hide up to {100 - share.min():.0f}% of the error")
    axes.set(xlabel="Reported MAPE, as a share of the honest MAPE (%)", xlim=(0, 140))
    axes.set_xticks(range(0, 101, 20))
    axes.grid(False)
    axes.figure.legend(loc="outside lower center", ncols=2)


class Attempt(NamedTuple):
    """A forecast, its processor time, and whether the method failed to give one of its own."""

    forecast: pd.Series
    seconds: float
    failed: bool


def attempt(
    method: Candidate,
    history: pd.Series,
    horizon: int,
    X: pd.DataFrame | None,
    seed: int = 0,
    *,
    random_state: int | None = None,
) -> Attempt:
    """Fit a fresh copy of `method`, and forecast. A failure gives the seasonal naive forecast."""
    model = seeded(method.forecaster, seed_of(seed, random_state))
    trial = replace(method, forecaster=model).trial(history, horizon, X, "naive")
    return Attempt(trial.forecast.rename(None), trial.seconds, bool(trial.failure))
