"""What the last hours' errors say of the next day's, which one model an hour cannot see."""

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

    def inputs(rows: np.ndarray) -> np.ndarray:
        last, before = errors[rows - 1], errors[rows - 2]
        shared = [last[:, -span:].mean(axis=1) for span in spans]
        shared += [before[:, -1], before.mean(axis=1)]
        return np.stack(np.broadcast_arrays(*shared, last.T, before.T), axis=-1)

    count = len(spans) + 4
    gram, moment = np.tile(_PENALTY * np.eye(count), (slots, 1, 1)), np.zeros((slots, count, 1))
    forecasts, done = [], 2
    for origin in origins + 2:
        rows, done = np.arange(done, origin), origin
        x = inputs(rows)
        weighted = x.transpose(0, 2, 1) / (sizes[rows] + sizes[rows - 1] + 2 * usual)
        gram += weighted @ x
        moment += weighted @ errors[rows].T[..., None]
        forecasts.append((inputs(np.array([origin])) @ np.linalg.solve(gram, moment)).ravel())
    return np.array(forecasts)
