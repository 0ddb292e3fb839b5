"""The part of each day's level that temperatures explain."""

import numpy as np

from carga._common import Floats
from carga.automatic.detectors.runs import median, shifted

_FEWEST_DAYS = 28


def weather_effect(levels: Floats, temperature: Floats) -> Floats:
    """Return the effect on `levels` of the day's temperature and the day before's, or zeros.

    It is fitted to changes over a week. A step in the level touches only seven of those, and
    they are left out with the other outliers.
    """
    heat = temperature[: len(levels)]
    if np.isfinite(heat + levels).sum() < _FEWEST_DAYS:
        return np.zeros(len(levels))
    knots = np.nanquantile(heat, [0, 0.25, 0.5, 0.75])
    today = np.maximum(heat[:, None] - knots, 0)
    terms = np.hstack([today, np.vstack([today[:1], today[:-1]])])
    inputs, changes = terms[7:] - terms[:-7], (levels - shifted(levels, 7))[7:]
    known = used = np.isfinite(changes + inputs.sum(axis=1))
    if known.sum() < _FEWEST_DAYS - 7:
        return np.zeros(len(levels))
    for _ in range(3):
        weights = np.linalg.lstsq(inputs[used], changes[used], rcond=1e-3)[0]
        errors = np.abs(changes - inputs @ weights)
        used = known & (errors <= 4 * median(errors))
    helps = median(errors) < 0.7 * median(np.abs(changes[known]))
    # A day with no temperature cannot be compared with the others.
    covered = np.isfinite(heat).mean() > 0.5 and np.isfinite(heat[-14:]).mean() > 0.5
    effect = terms @ weights
    return effect - np.nanmean(effect) if helps and covered else np.zeros(len(levels))
