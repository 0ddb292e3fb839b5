"""Compare forecasts: significance tests, and effect sizes with confidence intervals."""

from collections.abc import Callable
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import stdtrit

from carga._common import Floats
from carga.errors import InputError
from carga.evaluation.measures import measured_pairs


class Comparison(NamedTuple):
    """A test's result. A negative statistic favours the first forecast."""

    statistic: float
    p_value: float


def diebold_mariano(
    actual: ArrayLike,
    first: ArrayLike,
    second: ArrayLike,
    horizon: int = 1,
    loss: Literal["absolute", "squared"] = "absolute",
) -> Comparison:
    """Test whether two forecasts have the same expected loss, against either being better.

    This is statsmodels' test with its small-sample correction, and equals R's
    `dm.test(varestimator="bartlett")`. To compare one mean error an origin, pass zeros as `actual`
    and the two series of mean errors as the forecasts.

    Parameters
    ----------
    horizon : int
        How many consecutive forecasts share an unknown stretch of the future: 1 where the scored
        windows do not overlap.
    """
    from statsmodels.tsa.stattools import diebold_mariano_test  # Slow to import.

    powers = {"absolute": 1, "squared": 2}
    if loss not in powers:
        raise InputError(f"The loss must be 'absolute' or 'squared', not {loss!r}.")
    (y, a), (_, b) = measured_pairs(actual, first), measured_pairs(actual, second)
    if horizon < 1 or len(y) < horizon + 2:
        raise InputError(
            f"The test needs a horizon from 1 up and two more pairs than that; got a horizon of "
            f"{horizon} and {len(y)} pairs. Use more origins."
        )
    gap = np.abs(y - a) ** powers[loss] - np.abs(y - b) ** powers[loss]
    if not gap.any():
        return Comparison(0.0, 1.0)
    if np.ptp(gap) == 0:
        return Comparison(float(np.copysign(np.inf, gap[0])), 0.0)
    result = diebold_mariano_test(
        y, a, b, criterion="poly", power=powers[loss], horizon=horizon, lags=horizon - 1,
        harvey_adj=True,
    )  # fmt: skip
    return Comparison(float(result.statistic), float(result.pvalue))


def holm(p_values: pd.Series) -> pd.Series:
    """Raise p-values by Holm's rule, so that 5% bounds the chance of any false finding."""
    from statsmodels.stats.multitest import multipletests  # Slow to import.

    return pd.Series(multipletests(p_values, method="holm")[1], index=p_values.index)


LEVEL = 0.95
FEWEST_WINDOWS, MOST_BLOCKS = 5, 12


class Effect(NamedTuple):
    """An effect and its 95% interval. With under five windows, `low` and `high` are NaN."""

    effect: float
    low: float
    high: float


def mean_gap(values: ArrayLike, reference: ArrayLike, windows: ArrayLike | None = None) -> Effect:
    """Return the mean of `values - reference`, with every window counting alike.

    Parameters
    ----------
    values, reference
        One score for each series and window. Average the seeds' scores first, or give them as
        further rows of their window: either way they add no data.
    windows
        Each score's window, by labels that sort in order of time. By default each has its own.
    """
    ours, theirs = _paired(values, reference)
    return _jackknife(_by_window([ours - theirs], windows), lambda means: means[0])


def relative_gain(
    errors: ArrayLike, reference: ArrayLike, windows: ArrayLike | None = None
) -> Effect:
    """Return the share of the reference's error that a method removes: 0.1 is a tenth less.

    It is 1 less the geometric mean of `errors / reference`, so halving and doubling cancel, and
    neither one large series nor one wild window decides it. The arguments are as for `mean_gap`.
    """
    ours, theirs = _positive(errors, reference)
    logs = _by_window([np.log(ours / theirs)], windows)
    return _as_gain(_jackknife(logs, lambda means: means[0]))


def pooled_gain(
    errors: ArrayLike, reference: ArrayLike, windows: ArrayLike | None = None
) -> Effect:
    """Return `1 - mean(errors) / mean(reference)`, in which a wild window counts in full."""
    scores = _by_window(list(_positive(errors, reference)), windows)
    return _as_gain(_jackknife(scores, lambda means: np.log(means[0] / means[1])))


def within_margin(
    values: ArrayLike, stated: ArrayLike, margin: float, windows: ArrayLike | None = None
) -> Effect:
    """Return `margin - |mean(values - stated)|`, which is positive if values are as stated."""
    gap = mean_gap(values, stated, windows)
    nearest, furthest = np.maximum(np.maximum(gap.low, -gap.high), 0), max(-gap.low, gap.high)
    return Effect(margin - abs(gap.effect), margin - furthest, float(margin - nearest))


def _paired(values: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    ours, theirs = np.asarray(values, dtype=float), np.asarray(reference, dtype=float)
    if ours.ndim != 1 or not ours.size or theirs.shape not in (ours.shape, ()):
        raise InputError(f"Give one reference for each score, not {theirs.shape} for {ours.shape}.")
    if not (np.isfinite(ours).all() and np.isfinite(theirs).all()):
        raise InputError("A score is missing or infinite. Score a failure by its fallback.")
    return ours, np.broadcast_to(theirs, ours.shape)


def _positive(errors: ArrayLike, reference: ArrayLike) -> tuple[Floats, Floats]:
    ours, theirs = _paired(errors, reference)
    if min(ours.min(), theirs.min()) <= 0:
        raise InputError("A relative gain needs errors above zero. Use mean_gap.")
    return ours, theirs


def _by_window(columns: list[Floats], windows: ArrayLike | None) -> Floats:
    table = pd.DataFrame(np.column_stack(columns))
    if windows is None:
        return table.to_numpy()
    labels = np.asarray(windows)
    if labels.shape != (len(table),) or pd.isna(labels).any():
        raise InputError(f"Give a window for each of the {len(table)} scores.")
    return table.groupby(labels).mean().to_numpy()


def _jackknife(scores: Floats, statistic: Callable[[Floats], float]) -> Effect:
    effect = float(statistic(scores.mean(axis=0)))
    if len(scores) < FEWEST_WINDOWS:
        return Effect(effect, np.nan, np.nan)
    blocks = np.array_split(np.arange(len(scores)), min(len(scores), MOST_BLOCKS))
    without = [statistic(np.delete(scores, block, axis=0).mean(axis=0)) for block in blocks]
    freedom = len(blocks) - 1
    half_width = float(stdtrit(freedom, (1 + LEVEL) / 2) * np.sqrt(freedom * np.var(without)))
    return Effect(effect, effect - half_width, effect + half_width)


def _as_gain(log_ratio: Effect) -> Effect:
    effect, high, low = (0.0 - np.expm1(log_ratio)).tolist()
    return Effect(effect, low, high)
