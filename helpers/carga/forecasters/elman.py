"""The Elman network as a forecaster, for daily peaks or for the load at full resolution."""

from collections.abc import Callable, Sequence
from typing import cast

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.features.lags import lags_between
from carga.features.steps import step_of
from carga.forecasters.recursive import PAPER_DAYS, RecursiveForecaster
from carga.networks.elman import ElmanNetwork

HIDDEN_SIZES = (10, 25, 50)
_PAPER_LAGS = (("15min", "2h 30min"), ("24h", "24h"), ("6D 22h", "7D 1h 30min"))
_MOST_EPOCHS, _ROWS_TO_SHOW = 50, 50_000
_WARM_UP = 200


def paper_lags(y: pd.Series) -> list[int]:
    """Return the paper's inputs for `y`, in steps.

    For daily peaks they are the last 28 days. At full resolution they are 15 minutes to 2 h 30,
    a day, and 6 d 22 h to 7 d 1 h 30: 26 lags at 15 minutes, 14 at half an hour and 7 at an hour.
    """
    if step_of(y) == "daily":
        return list(range(1, 29))
    return sorted({1, *(lag for span in _PAPER_LAGS for lag in lags_between(*span, y))})


class ElmanForecaster(RecursiveForecaster):
    """Train an `ElmanNetwork` one step ahead, and let it run on its own forecasts.

    Before each forecast the network reads the last 200 known steps, to fill its context.

    Parameters
    ----------
    lags : int or sequence of int, optional
        How many past steps are inputs, or which. The default is `paper_lags`.
    hidden_size : int, optional
        By default, whichever of 10, 25 and 50 does best on the last weeks of the history.
    epochs : int, optional
        By default 50, or as few as will show the network 50,000 rows.
    train_days : int
        How much of the history to learn from, at most.
    window : int
        How many steps the blame is passed back over.
    """

    steps = ("daily", "subdaily")

    def __init__(
        self,
        lags: int | Sequence[int] | None = None,
        hidden_size: int | None = None,
        epochs: int | None = None,
        train_days: int = PAPER_DAYS,
        random_state: int | None = 0,
        window: int = 28,
    ) -> None:
        self.lags = lags
        self.hidden_size = hidden_size
        self.epochs = epochs
        self.train_days = train_days
        self.random_state = random_state
        self.window = window

    def _lags(self, y: pd.Series) -> list[int]:
        return paper_lags(y) if self.lags is None else super()._lags(y)

    def _choose(self, error: Callable[[float], float]) -> float:
        return min(HIDDEN_SIZES, key=error) if self.hidden_size is None else self.hidden_size

    def _regressor(self, setting: float, rows: int) -> ElmanNetwork:
        enough = min(_MOST_EPOCHS, -(-_ROWS_TO_SHOW // rows))
        epochs = enough if self.epochs is None else self.epochs
        return ElmanNetwork(cast(int, setting), epochs, self.window, random_state=self.random_state)

    def _run(
        self, model: ElmanNetwork, scaled: pd.Series, ends: Sequence[int], horizon: int
    ) -> Floats:
        values, needed = scaled.to_numpy(), max(self.lags_) + _WARM_UP
        pasts = (values[:end][-needed:] for end in ends)
        return np.array([model.run_free(past, self.lags_, horizon) for past in pasts])
