"""Drop the methods that a contest has already left far behind."""

from collections.abc import Collection, Mapping, Sequence

import numpy as np
import pandas as pd

from carga._common import number

#: A method is dropped when its error exceeds this multiple of the leader's by two standard errors.
_BEHIND = 1.15
_FEWEST_WINDOWS = 4


def hopeless(
    forecasts: Mapping[str, Sequence[np.ndarray]],
    windows: Mapping[pd.Timestamp, np.ndarray],
    stamps: pd.Index,
    origin: pd.Timestamp,
    among: Collection[str],
) -> dict[str, str]:
    """Return the methods `among` the running ones to drop at `origin`, and why.

    Only the windows that have ended by then are judged.
    """
    ends = stamps.get_indexer(list(windows)) + len(windows[origin])
    count = int(np.sum(ends <= stamps.get_loc(origin)))
    if count < _FEWEST_WINDOWS or not among or not forecasts:
        return {}
    actual = np.stack(list(windows.values())[:count])
    errors = {n: np.nanmean(np.abs(made[:count] - actual), axis=1) for n, made in forecasts.items()}
    leader = min(errors.values(), key=np.mean)
    dropped = {}
    for name in (name for name in errors if name in among):
        excess = errors[name] - _BEHIND * leader
        if excess.mean() > 2 * excess.std(ddof=1) / np.sqrt(count) + 1e-9 * np.nanmean(abs(actual)):
            dropped[name] = (
                f"It was dropped after {count} origins, with a MAD of "
                f"{number(errors[name].mean())} against the leader's {number(leader.mean())}."
            )
    return dropped
