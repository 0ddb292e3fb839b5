"""Functions of `carga.evaluation` that the package no longer calls."""

import numpy as np

from carga.evaluation._prediction_intervals import conformal_half_width, scale_by_lead


def band_half_widths(errors: np.ndarray, per_day: int = 1, coverage: float = 0.8) -> np.ndarray:
    """Return the conformal half-width at each lead, from `errors` of shape (origins, leads).

    Errors from one origin are correlated, so the small-sample correction counts origins.
    """
    sizes = np.abs(errors)
    if not np.nanmax(sizes):
        return np.zeros(sizes.shape[1])
    scale, measured = scale_by_lead(sizes, per_day), int(np.isfinite(sizes).sum())
    raised = min(coverage * (1 + 1 / len(sizes)), (1 + coverage) / 2, measured / (measured + 1))
    return scale * conformal_half_width(sizes / scale, max(raised, coverage))
