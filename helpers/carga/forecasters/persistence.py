"""How much of a model's latest errors will still be there some steps ahead."""

import numpy as np
from scipy.optimize import nnls

_MOST_ROWS = 4000


def trailing_mean(values: np.ndarray, count: int, stride: int = 1) -> np.ndarray:
    """Return the mean of each value and of up to `count - 1` before it, `stride` steps apart."""
    padded = np.r_[values, np.zeros(-len(values) % stride)].reshape(-1, stride)
    sums = np.cumsum(padded, axis=0)
    sums[count:] = sums[count:] - sums[:-count]
    counts = np.minimum(np.arange(1, len(sums) + 1), count)
    return (sums / counts[:, None]).ravel()[: len(values)]


def latest_like(origin: np.ndarray | int, lead: np.ndarray | int, cycle: int) -> np.ndarray:
    """Return the last position up to `origin` that is whole cycles before `origin + lead`."""
    return np.asarray(origin - (-lead % cycle))


def carry_forward(errors: np.ndarray, horizon: int, cycle: int, reach: int) -> np.ndarray:
    """Forecast a model's errors from its past ones.

    At each lead, the error is regressed on four things known at the origin: the last error, the
    mean of the last `cycle`, the last error at the same point of the cycle, and the mean of the
    last seven such. No weight may be negative, and all fade to zero at `reach` steps.
    """
    reach = min(reach, len(errors) // 3)
    if reach < 2 or len(errors) < cycle + 2 * reach:
        return np.zeros(horizon)
    recent, habit = trailing_mean(errors, cycle), trailing_mean(errors, 7, cycle)

    def known(origin: np.ndarray, lead: np.ndarray | int) -> np.ndarray:
        like = latest_like(origin, lead, cycle)
        return np.column_stack([errors[origin], recent[origin], errors[like], habit[like]])

    # Weights change smoothly with the lead, so a few leads are fitted and the rest interpolated.
    fitted = np.unique(np.r_[np.geomspace(1, reach - 1, 20).round(), cycle, cycle + 1]).astype(int)
    fitted = fitted[fitted < reach]
    weights = np.zeros((len(fitted) + 1, 4))
    for row, lead in enumerate(fitted):
        last = len(errors) - 1 - lead
        origins = np.unique(np.linspace(cycle - 1, last, _MOST_ROWS).astype(int))
        found = nnls(known(origins, lead), errors[origins + lead])[0]
        weights[row] = found / max(found.sum(), 1)
    leads = np.arange(1, horizon + 1)
    by_lead = np.column_stack([np.interp(leads, [*fitted, reach], w) for w in weights.T])
    return np.sum(by_lead * known(np.full(horizon, len(errors) - 1), leads), axis=1)
