"""Multilayer perceptrons trained by Levenberg-Marquardt steps, as scikit-learn regressors."""

from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from carga.networks.mlp_base import MarquardtMLP, Seed, is_count

#: Small enough to let the net find the signal before the first estimate of the penalty.
STARTING_DECAY = 1e-3


class LevenbergMarquardtMLP(MarquardtMLP):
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
        valid = is_share or (is_count(size, least=0) and size < rows)
        self._require("validation_size", valid, f"a fraction under 1, or under {rows} rows")
        self._require("patience", is_count(self.patience), "a whole number from 1 up")
        self._require_non_negative("goal")
        held = min(int(round(size * rows, 6)), rows - 1) if is_share else int(size)
        history, self.best_iter_ = self._train(inputs, target, held, self.patience, self.goal)
        self.validation_curve_ = history[:, 1].copy() if held else np.empty(0)
        return self


class BayesianMLP(MarquardtMLP):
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
