"""Split a series into a slow band and a fast band that add up to it."""

import numpy as np
import pandas as pd
from scipy import signal

from carga._common import Floats
from carga.errors import InputError

ORDER = 100


def low_pass(period: float = 14, order: int = ORDER, causal: bool = False) -> Floats:
    """Return the weights of a low-pass FIR filter, designed with a Hamming window.

    `h_k = c sinc(2 k / period) (0.54 + 0.46 cos(2 pi k / order))`, for `k` from `-order / 2` to
    `order / 2`, with `c` such that the weights add up to 1.

    Parameters
    ----------
    period : float
        The cut-off, as the steps in one cycle. A cycle of this length keeps half its height.
    causal : bool
        Fold the weights of the future onto their mirror images in the past. The result has
        `order / 2 + 1` weights, for today, yesterday and so on.
    """
    if not 2 < period < np.inf:
        raise InputError(f"The cut-off must be a cycle of more than 2 steps, not {period}.")
    if order < 2 or order % 2:
        raise InputError(f"The filter's order must be an even number from 2 up, not {order}.")
    weights = signal.firwin(order + 1, 1 / period, window="hamming", fs=1)
    if not causal:
        return weights
    half = weights[order // 2 :]
    return half + np.append(half[1:], 0)


def split_bands(
    y: pd.Series, period: float = 14, order: int = ORDER, causal: bool = False
) -> pd.DataFrame:
    """Return the bands `low`, which is `y` through `low_pass`, and `high = y - low`.

    The filter is centred, so **each value of both bands depends on the next `order / 2` values**.
    That many are mirrored at each end. To forecast, pass only the past.

    With `causal`, each stamp gets the value that it would have if the series ended there, so
    nothing depends on a later value. The first value stands in for those before the start.
    """
    weights, reach = low_pass(period, order, causal), order // 2
    values = y.to_numpy(dtype=float)
    if len(values) < reach:
        raise InputError(
            f"A filter of order {order} needs at least {reach} values, and the series has "
            f"{len(values)}. Use a lower order or a longer series."
        )
    if not np.isfinite(values).all():
        first = y.index[~np.isfinite(values)][0]
        raise InputError(f"The filter would spread the gap at {first}. Fill the gaps first.")
    padded = np.pad(values, (reach, 0), "edge") if causal else np.pad(values, reach, "symmetric")
    low = np.convolve(padded, weights, mode="valid")
    return pd.DataFrame({"low": low, "high": values - low}, index=y.index)
