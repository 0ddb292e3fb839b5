"""The RBF band of the textile study: its centre line, and the ways to choose its half-width D."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
from sklearn.preprocessing import MinMaxScaler

from carga._common import Floats
from carga.evaluation import conformal_half_width, score_band
from carga.forecasters.textile_mlp import Examples
from carga.networks.rbf import RBFNetwork

#: A goal is a share of the target's variance. A spread is for inputs scaled to [-1, 1].
GOALS, SPREADS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.4, 0.6, 0.8), (0.25, 0.5, 1, 2, 4, 8)
_RECENT = 24


def _centre_lines(
    examples: Examples,
    months: pd.DatetimeIndex,
    goals: tuple[float, ...],
    spreads: tuple[float, ...],
) -> Floats:
    """Fit on `months`, and return the V12m of every usable month, by goal and spread."""
    inputs, taught = examples.inputs.dropna(), examples.target[months].to_numpy()
    scaler = MinMaxScaler((-1, 1))
    known = scaler.fit_transform(inputs.loc[months].to_numpy())
    every, wanted = scaler.transform(inputs.to_numpy()), np.array(goals) * taught.var(ddof=1)
    lines = []
    for spread in spreads:
        net = RBFNetwork(spread, wanted.min()).fit(known, taught)
        sizes = (net.mse_path_[:-1, None] > wanted).sum(axis=0)
        lines.append(net.predict_by_size(every)[sizes])
    return np.stack(lines, axis=1)


def _surface(examples: Examples, lines: Floats) -> Floats:
    places = examples.inputs.dropna().index.get_indexer(examples.validation)
    errors = examples.target[examples.validation].to_numpy() - lines[:, :, places]
    return np.asarray((errors**2).mean(axis=2).round(6))


def error_surface(examples: Examples) -> pd.DataFrame:
    """Return the validation MSE of an RBF net for each goal (row) and spread (column)."""
    lines = _centre_lines(examples, examples.training, GOALS, SPREADS)
    return pd.DataFrame(_surface(examples, lines), GOALS, SPREADS)


@dataclass(frozen=True)
class Band:
    """The centre line of the net with the best goal and spread, and that of its trial.

    The paper's two outputs are this line less and plus D, whatever D is.
    """

    examples: Examples
    centre: pd.Series
    trial: pd.Series

    @classmethod
    def fit(cls, examples: Examples) -> Self:
        """Choose the goal and spread on the validation months, then refit."""
        months = examples.inputs.dropna().index
        tried = _centre_lines(examples, examples.trial, GOALS, SPREADS)
        surface = _surface(examples, tried)
        goal, spread = np.unravel_index(surface.argmin(), surface.shape)
        centre = trial = tried[goal, spread]
        if not examples.train.equals(examples.trial):
            centre = _centre_lines(examples, examples.train, (GOALS[goal],), (SPREADS[spread],))[
                0, 0
            ]
        return cls(examples, pd.Series(centre, months), pd.Series(trial, months))

    def training_width(self, coverage: float) -> float:
        """Return the D that covers that share of the training months."""
        misses = (self.examples.target - self.centre)[self.examples.train]
        return float(misses.abs().quantile(coverage))

    def conformal_widths(
        self, change: pd.Series, origins: pd.DatetimeIndex, coverage: float
    ) -> Floats:
        """Return a D for each origin, from the latest errors on months that were not trained on."""
        later = (change - self.centre).dropna().drop(self.examples.train)
        unseen = pd.concat([(change - self.trial)[self.examples.judge], later])
        return conformal_margins(unseen, origins, coverage)


def conformal_margins(unseen: pd.Series, origins: pd.DatetimeIndex, coverage: float) -> Floats:
    """Return a D for each origin, from the latest errors, with the most coverage they allow."""
    ends = unseen.index.searchsorted(origins, side="right")
    recent = [unseen.to_numpy()[:end][-_RECENT:] for end in ends]
    return np.array([conformal_half_width(e, min(coverage, len(e) / (len(e) + 1))) for e in recent])


def band_report(actual: pd.Series, bands: Mapping[str, pd.DataFrame]) -> pd.DataFrame:
    """Return each band's months outside, largest excess and mean width, in the series' units."""
    scores = pd.DataFrame(
        {name: score_band(actual, **band.loc[actual.index]) for name, band in bands.items()}
    ).T
    report = {
        f"months outside, of {len(actual)}": (scores["PF"] * len(actual) / 100).round().astype(int),
        "largest excess": scores["EF"].round(1),
        "mean width": scores["LMF"].round(1),
    }
    return pd.DataFrame(report)
