"""Multilayer perceptrons trained by Levenberg-Marquardt steps, as scikit-learn regressors."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import check_random_state
from sklearn.utils.validation import check_is_fitted, validate_data

from carga.errors import InputError
from carga.networks.arithmetic import Floats
from carga.networks.layers import forward, layer_weights, nguyen_widrow
from carga.networks.marquardt import train

Seed = int | np.random.RandomState | None
#: The side of the largest linear system that a step may solve. It then takes over a gigabyte.
LARGEST_SYSTEM = 6000
#: A scaled MSE this small is an exact fit, but for rounding.
EXACT = 1e-24
#: Small enough to let the net find the signal before the first estimate of the penalty.
STARTING_DECAY = 1e-3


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


def _is_count(value: Any, least: int = 1) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least


class _MarquardtMLP(RegressorMixin, BaseEstimator):
    """What both trainers share: checks, scaling, the start and prediction."""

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
        try:
            checked = validate_data(
                self, *data, dtype=np.float64, ensure_all_finite=False, **options
            )
        except ValueError as error:
            raise InputError(f"{name} cannot use these data. {error}") from error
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
        """Train on all but the last `held` rows, and return the history and its row that was kept."""
        given = self.hidden_layer_sizes
        hidden = list(given) if isinstance(given, Sequence | np.ndarray) else [given]
        valid = bool(hidden) and all(map(_is_count, hidden))
        self._require("hidden_layer_sizes", valid, "one width a layer, such as (8,) or (8, 4)")
        self._require("max_iter", _is_count(self.max_iter), "a whole number from 1 up")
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


class LevenbergMarquardtMLP(_MarquardtMLP):
    """A net of tanh layers and a linear output, trained by Levenberg-Marquardt with early stopping.

    Each step d solves ``(J'J + mu I) d = -J'e``, for the errors e and their Jacobian J. `mu` starts
    at 0.001, falls tenfold after a step that lowers the error, and rises tenfold after one that
    does not, up to 1e10. With more weights than rows, the equal rows-by-rows system is solved.
    Inputs and target are scaled to [-1, 1] on the training rows.

    Parameters
    ----------
    hidden_layer_sizes : int or sequence of int
        The width of each hidden layer.
    validation_size : float or int
        The **last** rows, held out to stop the training: a fraction (rounded down) or a count.
        Rows are never shuffled. With 0 there is no early stopping.
    patience : int
        Stop after this many steps with no new least validation error, and keep the best weights.
    max_iter : int
        The most steps to take.
    goal : float
        Stop once the training MSE, in the target's units, is this low.
    tol : float
        Stop once a step lowers the training error by less than this share of it.
    random_state : int, RandomState or None
        Seeds the Nguyen-Widrow starting weights.

    Attributes
    ----------
    weights_ : ndarray
        Every weight and bias. `coefs_` and `intercepts_` give them by layer.
    n_iter_, best_iter_ : int
        The steps taken, and the step whose weights were kept.
    loss_curve_, validation_curve_ : ndarray
        The MSE at the start and after each step. The second is empty with no validation rows.
    """

    def __init__(
        self,
        hidden_layer_sizes: int | Sequence[int] = (10,),
        *,
        validation_size: float = 0.15,
        patience: int = 6,
        max_iter: int = 1000,
        goal: float = 0.0,
        tol: float = 1e-7,
        random_state: Seed = None,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.validation_size = validation_size
        self.patience = patience
        self.max_iter = max_iter
        self.goal = goal
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn `y` from `X`, whose rows are in time order."""
        inputs, target = self._checked(X, y, y_numeric=True)
        size, rows = self.validation_size, len(target)
        is_share = isinstance(size, float | np.floating) and 0 <= size < 1
        valid = is_share or (_is_count(size, least=0) and size < rows)
        self._require("validation_size", valid, f"a fraction under 1, or under {rows} rows")
        self._require("patience", _is_count(self.patience), "a whole number from 1 up")
        self._require_non_negative("goal")
        held = min(int(round(size * rows, 6)), rows - 1) if is_share else int(size)
        history, self.best_iter_ = self._train(inputs, target, held, self.patience, self.goal)
        self.validation_curve_ = history[:, 1].copy() if held else np.empty(0)
        return self


class BayesianMLP(_MarquardtMLP):
    """A net of tanh layers and a linear output, which sets its own weight penalty from the data.

    Levenberg-Marquardt steps minimise ``beta Ed + alpha Ew``, the sums of the squared errors and
    of the squared weights. After each step, for P weights and N rows, MacKay's rules give::

        gamma = P - alpha trace((beta J'J + alpha I)^-1)
        alpha = gamma / (2 Ew)
        beta = (N - gamma) / (2 Ed)

    No rows are held out. Inputs and target are scaled to [-1, 1].

    Parameters
    ----------
    hidden_layer_sizes : int or sequence of int
        The width of each hidden layer.
    max_iter : int
        The most steps to take.
    tol : float
        Stop once a step lowers the penalised error by less than this share of it.
    random_state : int, RandomState or None
        Seeds the Nguyen-Widrow starting weights.

    Attributes
    ----------
    gamma_ : float
        The effective number of parameters: how many of the weights the data determine.
    noise_std_ : float
        The estimated standard deviation of the noise, ``sqrt(Ed / (N - gamma))``, in the
        target's units.
    decay_ : float
        The final penalty ``alpha / beta``, for the scaled data.
    weights_ : ndarray
        Every weight and bias. `coefs_` and `intercepts_` give them by layer.
    n_iter_ : int
        The steps taken.
    loss_curve_, gamma_curve_ : ndarray
        The training MSE and gamma, at the start and after each step.
    """

    # Many units on one input would start as sharp steps, which lock on to the noise.
    _steepest_start = 5.0

    def __init__(
        self,
        hidden_layer_sizes: int | Sequence[int] = (10,),
        *,
        max_iter: int = 300,
        tol: float = 1e-7,
        random_state: Seed = None,
    ) -> None:
        self.hidden_layer_sizes = hidden_layer_sizes
        self.max_iter = max_iter
        self.tol = tol
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Learn `y` from `X`."""
        inputs, target = self._checked(X, y, y_numeric=True)
        history, _ = self._train(inputs, target, decay=STARTING_DECAY)
        self.gamma_curve_ = history[:, 2].copy()
        mse, _, self.gamma_, self.decay_ = map(float, history[-1])
        self.noise_std_ = float(np.sqrt(mse * len(target) / max(len(target) - self.gamma_, 1e-12)))
        return self
