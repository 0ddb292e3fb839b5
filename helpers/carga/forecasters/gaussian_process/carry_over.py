"""What the last hours' errors say of the next day's, which one model an hour cannot see."""

from itertools import pairwise

import numpy as np

#: The first rows' errors come from too little history to be typical.
_WARM_UP = 14
_PENALTY = 5.0


def next_errors(errors: np.ndarray, origins: np.ndarray) -> np.ndarray:
    """Forecast the row of day-ahead errors that follows each origin, from the rows before it.

    Each time of day gets a ridge regression on the last two rows: their last steps, their means,
    and the same time of day. Rows with large errors count for less.

    Parameters
    ----------
    errors : numpy.ndarray
        A row for each day and a column for each time of day, with 0 where nothing was measured.
    origins : numpy.ndarray
        How many rows each origin knows, in rising order.
    """
    slots = errors.shape[1]
    errors = np.vstack([np.zeros((2, slots)), errors, np.zeros((1, slots))])
    errors[: _WARM_UP + 2] = 0
    sizes = np.mean(errors**2, axis=1)
    early = sizes[: origins[0] + 2]
    usual = np.median(early[early > 0]) if early.any() else 1.0
    spans = [max(slots * hours // 24, 1) for hours in (0, 2, 5, 12, 24)]

    last, before = errors[1:-1], errors[:-2]  # For each row, and for the one to come.
    shared = [last[:, -span:].mean(axis=1) for span in spans]
    shared += [before[:, -1], before.mean(axis=1)]
    inputs = np.stack(np.broadcast_arrays(*shared, last.T, before.T), axis=-1, dtype=np.float32)
    weights = 1 / (sizes[2:] + sizes[1:-1] + 2 * usual)

    count = inputs.shape[-1]
    gram, moment = np.tile(_PENALTY * np.eye(count), (slots, 1, 1)), np.zeros((slots, count, 1))
    forecasts = []
    for done, origin in pairwise([0, *origins]):
        x = inputs[:, done:origin]
        weighted = x.transpose(0, 2, 1) * weights[done:origin]
        gram += weighted @ x
        moment += weighted @ errors[done + 2 : origin + 2].T[..., None]
        forecasts.append((inputs[:, origin, None] @ np.linalg.solve(gram, moment)).ravel())
    return np.array(forecasts)
