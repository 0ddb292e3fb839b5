"""A radial basis function network that grows one unit at a time."""

from numbers import Integral, Real
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.linalg import solve_triangular
from scipy.spatial.distance import cdist
from sklearn.base import BaseEstimator, MultiOutputMixin, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from carga._common import Floats
from carga.errors import InputError
from carga.networks._validation import checked_data

# A unit is skipped as collinear once the chosen ones explain all but this fraction of its squared
# norm. Its weight would be huge, and determined by rounding error.
_INDEPENDENCE = 1e-10


def radial_units(rows: ArrayLike, centres: ArrayLike, spread: float) -> Floats:
    """Return `exp(-(0.8326 |row - centre| / spread)^2)`: 1 at a centre, a half at `spread`."""
    return np.exp(-((0.8326 * cdist(rows, centres) / spread) ** 2))


class RBFNetwork(MultiOutputMixin, RegressorMixin, BaseEstimator):
    """Gaussian units centred on training rows, with one or several linear outputs.

    ``y(x) = b + sum_j w_j exp(-(0.8326 |x - c_j| / spread)^2)``

    The network starts with the bias alone. It then adds, each time, the row whose unit lowers the
    squared error most (orthogonal least squares, after Chen, Cowan and Grant), until the error
    meets the goal or no row can help. Nothing is random.

    Parameters
    ----------
    spread : float
        The distance at which a unit gives a half. Inputs are not scaled: put a scaler before it.
    goal : float
        The mean squared error, over all rows and outputs, at which to stop.
    max_units : int, optional
        The maximum number of units. Memory grows with the square of the rows regardless.

    Attributes
    ----------
    centres_ : ndarray of shape (units, features)
    centre_rows_ : ndarray of shape (units,)
        The training rows that became centres, in the order chosen.
    coef_, intercept_ : ndarray
        The weights, one row a unit, and the bias.
    mse_path_ : ndarray of shape (units + 1,)
        The training error with 0, 1, 2... units.

    Examples
    --------
    >>> X = np.arange(7.0)[:, None]
    >>> RBFNetwork(spread=2, goal=1e-6).fit(X, np.sin(X[:, 0])).predict([[1.5]]).round(1)
    array([1.])
    """

    def __init__(self, spread: float = 1.0, goal: float = 0.0, max_units: int | None = None):
        self.spread = spread
        self.goal = goal
        self.max_units = max_units

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Choose the centres and solve for the weights."""
        self._check_settings()
        rows, target = checked_data(self, X, y, multi_output=True, y_numeric=True)
        target = np.asarray(target, dtype=float)
        outputs = target.reshape(len(rows), -1)
        units = radial_units(rows, rows, self.spread)
        most = len(rows) - 1 if self.max_units is None else min(self.max_units, len(rows) - 1)
        self.centre_rows_, self._overlaps, self._steps, self.mse_path_ = _grow(
            units, outputs, self.goal, most
        )
        self._means = units[:, self.centre_rows_].mean(axis=0), outputs.mean(axis=0)
        weights = solve_triangular(self._overlaps, self._steps, unit_diagonal=True)
        bias = self._means[1] - self._means[0] @ weights
        self.centres_ = rows[self.centre_rows_]
        self.coef_, self.intercept_ = (
            (weights, bias) if target.ndim > 1 else (weights[:, 0], bias[0])
        )
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Return one value, or one row of outputs, for each row of `X`."""
        check_is_fitted(self)
        rows = checked_data(self, X, reset=False)
        return radial_units(rows, self.centres_, self.spread) @ self.coef_ + self.intercept_

    def predict_by_size(self, X: ArrayLike) -> Floats:
        """Return what `predict` gave with 0 units, with 1, and so on, to match `mse_path_`.

        A higher goal only stops the same growth sooner, so one fit serves a whole range of goals.
        """
        check_is_fitted(self)
        rows = checked_data(self, X, reset=False)
        centred = radial_units(rows, self.centres_, self.spread) - self._means[0]
        orthogonal = solve_triangular(self._overlaps, centred.T, trans="T", unit_diagonal=True)
        added = orthogonal[:, :, None] * self._steps[:, None, :]
        start = np.broadcast_to(self._means[1], (1, *added.shape[1:]))
        stages = np.concatenate([start, added]).cumsum(axis=0)
        return stages if self.coef_.ndim > 1 else stages[:, :, 0]

    def _check_settings(self) -> None:
        if not (isinstance(self.spread, Real) and 0 < self.spread < np.inf):
            raise InputError(f"The spread must be a number above 0, not {self.spread!r}.")
        if not (isinstance(self.goal, Real) and self.goal >= 0):
            raise InputError(f"The goal must be a number from 0 up, not {self.goal!r}.")
        most = self.max_units
        if most is not None and not (isinstance(most, Integral) and most >= 1):
            raise InputError(f"max_units must be None or a whole number from 1 up, not {most!r}.")


def _grow(
    units: Floats, outputs: Floats, goal: float, most: int
) -> tuple[NDArray[np.intp], Floats, Floats, Floats]:
    """Return the chosen columns of `units`, a triangular system for their weights, and the errors.

    Each choice is projected out of the other columns and of the residual (modified Gram-Schmidt).
    A column would then reduce the squared error by `(column . residual)^2 / (column . column)`.
    """
    floor = _INDEPENDENCE * (units**2).sum(axis=0)
    left, residual = units - units.mean(axis=0), outputs - outputs.mean(axis=0)
    chosen: list[int] = []
    overlaps, steps, path = [], [], [np.mean(residual**2)]
    negligible = 1e-24 * np.sum(outputs**2)
    while path[-1] > goal and len(chosen) < most:
        squared_norms = np.einsum("ij,ij->j", left, left)
        gains = ((left.T @ residual) ** 2).sum(axis=1) / np.where(
            squared_norms > floor, squared_norms, np.inf
        )
        if gains.max() <= negligible:
            break
        # The first of near-equal gains, so that the last bits of a sum cannot decide a tie.
        best = int(np.argmax(gains >= gains.max() * (1 - 1e-9)))
        column = left[:, best].copy()
        chosen.append(best)
        overlaps.append(column @ left / squared_norms[best])
        steps.append(column @ residual / squared_norms[best])
        left -= np.outer(column, overlaps[-1])
        residual -= np.outer(column, steps[-1])
        path.append(np.mean(residual**2))
    columns = np.array(chosen, dtype=np.intp)
    triangle = np.reshape(overlaps, (len(chosen), units.shape[1]))[:, columns]
    return columns, triangle, np.reshape(steps, (len(chosen), outputs.shape[1])), np.array(path)
