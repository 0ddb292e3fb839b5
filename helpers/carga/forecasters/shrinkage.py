"""Ridge regression in which the data say how far to trust each group of columns."""

from collections.abc import Sequence

import numpy as np
from scipy.linalg import cho_factor, cho_solve

_ROUNDS = 8
#: Huber's bound, in typical errors, beyond which a row counts for less.
_HUBER = 1.5


def fit_shrunk(
    groups: Sequence[np.ndarray],
    priors: Sequence[float],
    targets: np.ndarray,
    usable: np.ndarray | None = None,
) -> list[np.ndarray]:
    """Return each group's coefficients, with one column for each column of `targets`.

    The errors follow `e[t] = rho e[t-1] + noise`, so that a cold week counts as one event and not
    as seven. Rows with large noise are weighted down, by Huber's rule. The coefficients `w` of a
    group are pulled to zero by a penalty `|w|^2 / v`, and `v` follows MacKay's evidence update,

    `v = (|w|^2 / noise variance + prior) / (effective number of coefficients + 1)`.

    Parameters
    ----------
    groups
        Blocks of columns, with one row a period, in order of time.
    priors
        For each group, a first guess at its coefficients' variance over that of the noise.
    usable
        Whether each row may be learned from. By default all may.
    """
    design = np.hstack(groups)
    member = np.repeat(np.arange(len(groups)), [group.shape[1] for group in groups])
    rows = np.arange(len(design)) if usable is None else np.flatnonzero(usable)
    design, targets = design[rows], targets[rows]
    # The rows that follow a gap, like the first, have no error before them.
    firsts = np.diff(rows, prepend=-2) > 1
    variances, weights, rho = np.array(priors, dtype=float), np.ones(len(design)), 0.5
    for _ in range(_ROUNDS):
        root = np.sqrt(weights)[:, None]
        x, y = root * _whiten(design, rho, firsts), root * _whiten(targets, rho, firsts)
        penalty = 1 / variances[member]
        covariance = cho_solve(cho_factor(x.T @ x + np.diag(penalty)), np.eye(len(member)))
        coefficients = covariance @ (x.T @ y)
        errors = targets - design @ coefficients
        if np.abs(errors).max() < 1e-9:
            break
        used = np.bincount(member, 1 - penalty * np.diag(covariance), len(groups))
        noise = np.mean((y - x @ coefficients) ** 2) * len(y) / max(len(y) - used.sum(), 1)
        signal = np.bincount(member, np.mean(coefficients**2, axis=1), len(groups))
        variances = np.minimum((signal / noise + priors) / (used + 1), 1e8)
        sizes = np.sqrt(np.mean(_whiten(errors, rho, firsts) ** 2, axis=1)) + 1e-12
        weights = np.minimum(1, _HUBER * np.median(sizes) / sizes)
        rho = float(np.clip(np.sum(errors[1:] * errors[:-1]) / np.sum(errors**2), 0, 0.9))
    return [coefficients[member == group] for group in range(len(groups))]


def _whiten(rows: np.ndarray, rho: float, firsts: np.ndarray) -> np.ndarray:
    white = rows - rho * np.roll(rows, 1, axis=0)
    white[firsts] = np.sqrt(1 - rho**2) * rows[firsts]
    return white
