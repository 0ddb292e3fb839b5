"""What the two Levenberg-Marquardt regressors share: checks, scaling, the start and prediction."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted

from carga._common import Floats
from carga.errors import InputError
from carga.networks.layers import forward, layer_weights, nguyen_widrow
from carga.networks.marquardt import train
from carga.networks.validation import checked_data

Seed = int | np.random.RandomState | None
#: The side of the largest linear system that a step may solve. It then takes over a gigabyte.
LARGEST_SYSTEM = 6000
#: A scaled MSE this small is an exact fit, but for rounding.
EXACT = 1e-24


class _Range(NamedTuple):
    """The map of each column onto [-1, 1]. A constant column goes to 0, whatever it holds later."""

    centre: Floats
    radius: Floats

    @classmethod
    def of(cls, values: Floats) -> Self:
        low, high = values.min(axis=0) / 2, values.max(axis=0) / 2
        varies = high - low > 1e-14 * np.abs(high + low)
        return cls(high + low, np.where(varies, high - low, 0.0))

    def scale(self, values: Floats) -> Floats:
        """Return the scaled values, with a column for each case."""
        scaled = (values - self.centre) / np.where(self.radius > 0, self.radius, np.inf)
        return np.ascontiguousarray(scaled.T)


def is_count(value: Any, least: int = 1) -> bool:
    """Say whether `value` is a whole number from `least` up."""
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


class MarquardtMLP(RegressorMixin, BaseEstimator):
    """A tanh net whose subclass writes `fit`, by calling `_train`."""

    hidden_layer_sizes: int | Sequence[int]
    max_iter: int
    tol: float
    random_state: Seed
    _steepest_start: ClassVar[float] = np.inf

    def predict(self, X: ArrayLike) -> Floats:
        """Return the net's output for each row of `X`, in the target's units."""
        check_is_fitted(self, "weights_")
        inputs = self._inputs.scale(self._checked(X, reset=False))
        output = forward(self.weights_, self.layer_sizes_, inputs)[-1]
        return self._target.centre + self._target.radius * output

    @property
    def coefs_(self) -> list[Floats]:
        """Each layer's weights, inputs by units, for data scaled to [-1, 1]."""
        return [layer[:, :-1].T for layer in self._layers()]

    @property
    def intercepts_(self) -> list[Floats]:
        """Each layer's biases, for data scaled to [-1, 1]."""
        return [layer[:, -1] for layer in self._layers()]

    def _layers(self) -> list[Floats]:
        sizes = self.layer_sizes_
        return [layer_weights(self.weights_, sizes, layer) for layer in range(len(sizes) - 1)]

    def _checked(self, *data: ArrayLike, **options: bool) -> Any:
        name = type(self).__name__
        checked = checked_data(self, *data, ensure_all_finite=False, **options)
        unusable = ~np.isfinite(checked[0] if len(data) > 1 else checked)
        if unusable.any():
            row, column = np.argwhere(unusable)[0]
            raise InputError(
                f"{name} found NaN or infinity in X, first in row {row}, column {column} "
                "(counting from 0). Fill the gaps, or drop those rows."
            )
        return checked

    def _require(self, setting: str, valid: bool, expected: str) -> None:
        if not valid:
            raise InputError(f"{setting} must be {expected}, not {getattr(self, setting)!r}.")

    def _require_non_negative(self, setting: str) -> None:
        value = getattr(self, setting)
        self._require(setting, isinstance(value, Real) and float(value) >= 0, "0 or more")

    def _train(
        self,
        X: Floats,
        y: Floats,
        held: int = 0,
        patience: int = 1,
        goal: float = 0,
        decay: float = 0,
    ) -> tuple[Floats, int]:
        """Train on all but the last `held` rows, and return the history and its kept row."""
        given = self.hidden_layer_sizes
        hidden = list(given) if isinstance(given, Sequence | np.ndarray) else [given]
        valid = bool(hidden) and all(map(is_count, hidden))
        self._require("hidden_layer_sizes", valid, "one width a layer, such as (8,) or (8, 4)")
        self._require("max_iter", is_count(self.max_iter), "a whole number from 1 up")
        self._require_non_negative("tol")
        sizes, rows = np.array([X.shape[1], *hidden, 1], dtype=np.int64), len(y) - held
        count = int((sizes[:-1] + 1) @ sizes[1:])
        if min(rows, count) > LARGEST_SYSTEM:
            raise InputError(
                f"{count} weights on {rows} rows are too many for Levenberg-Marquardt. Keep one of "
                f"the two under {LARGEST_SYSTEM}, or use scikit-learn's MLPRegressor."
            )
        y = y.astype(np.float64)
        self._inputs, self._target = _Range.of(X[:rows]), _Range.of(y[:rows])
        unit = float(self._target.radius) * float(self._target.radius)
        self.weights_, history, kept = train(
            nguyen_widrow(sizes, check_random_state(self.random_state), self._steepest_start),
            sizes,
            self._inputs.scale(X[:rows]),
            self._target.scale(y[:rows]),
            self._inputs.scale(X[rows:]),
            self._target.scale(y[rows:]),
            int(self.max_iter),
            float(self.tol),
            max(goal / unit, EXACT) if unit else EXACT,
            int(patience),
            float(decay),
        )
        history[:, :2] *= unit
        self.layer_sizes_, self.n_iter_ = sizes, len(history) - 1
        self.loss_curve_ = history[:, 0].copy()
        return history, kept
