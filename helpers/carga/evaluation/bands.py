"""A conformal band whose width follows the lead and the time of day, as past errors did."""

import numpy as np
from scipy.ndimage import uniform_filter1d

from carga.evaluation.conformal import conformal_half_width


def band_half_widths(errors: np.ndarray, per_day: int = 1, coverage: float = 0.8) -> np.ndarray:
    """Return a band's half-width at each lead.

    Each error is divided by the size usual at its lead. The conformal quantile of all these
    ratios then multiplies the usual sizes. The errors of one origin move together, so the
    allowance for a small sample counts the `n` origins: the quantile is at `coverage (n + 1) / n`,
    up to halfway from `coverage` to 1.

    Parameters
    ----------
    errors : numpy.ndarray
        A row for each origin and a column for each lead, with NaN where nothing was measured.
    per_day : int
        Steps in a day. All origins must be at the same time of day.
    """
    sizes = np.abs(errors)
    if not np.nanmax(sizes):
        return np.zeros(sizes.shape[1])
    usual, measured = usual_sizes(sizes, per_day), int(np.isfinite(sizes).sum())
    raised = min(coverage * (1 + 1 / len(sizes)), (1 + coverage) / 2, measured / (measured + 1))
    return usual * conformal_half_width(sizes / usual, max(raised, coverage))


def usual_sizes(sizes: np.ndarray, per_day: int = 1) -> np.ndarray:
    """Return the relative size of errors at each lead: a growth, times a daily pattern."""
    usual = _growth(sizes)
    if per_day > 1 and sizes.shape[1] >= per_day:
        # Each shape is fitted with the other taken out, or a quiet night would pass for growth.
        for _ in range(3):
            pattern = _daily_pattern(sizes / usual, per_day)
            usual = _growth(sizes / pattern)
        usual = usual * pattern
    return usual


def _growth(sizes: np.ndarray) -> np.ndarray:
    """Fit `(h / (h + tau))^p`, which may be flat, level off, or keep growing with the lead `h`.

    Past the last lead that was tested, it grows as a random walk's error does.
    """
    leads = np.arange(1.0, sizes.shape[1] + 1)
    counts, totals = np.isfinite(sizes).sum(axis=0), np.nansum(sizes, axis=0)
    tested = leads[counts > 0].max()
    within = np.minimum(leads, tested)
    taus = [0, *np.geomspace(0.2, 10 * tested, 20)]
    curves = [(within / (within + tau)) ** power for power in (0.25, 0.5, 0.75) for tau in taus]

    def misfit(curve: np.ndarray) -> float:
        """Return the negative log-likelihood of Laplace errors with scales along the curve."""
        return counts.sum() * np.log(np.sum(totals / curve)) + np.sum(counts * np.log(curve))

    return min(curves, key=misfit) * np.sqrt(leads / within)


def _daily_pattern(ratios: np.ndarray, per_day: int) -> np.ndarray:
    """Return the relative size of errors at each lead's time of day, smoothed over three hours."""
    slot = np.arange(ratios.shape[1]) % per_day
    totals, counts = (
        uniform_filter1d(np.bincount(slot, column), per_day // 16 * 2 + 1, mode="wrap")
        for column in (np.nansum(ratios, axis=0), np.isfinite(ratios).sum(axis=0))
    )
    pattern = np.where(counts > 0.1, totals / np.maximum(counts, 0.1) / np.nanmean(ratios), 1)
    # A quiet hour in a few tests is no promise, so a quarter of the width is the same all day.
    return (0.25 + 0.75 * pattern)[slot]
