"""The estimates for one form of exponential smoothing, and the choice among forms."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from numba import njit

from carga._common import Floats
from carga.errors import CannotFit
from carga.forecasters.classical.ets_equations import deviance, smooth
from carga.forecasters.classical.family import DAMPING, EDGE, PERFECT, SLOPE_PRICE, aicc
from carga.forecasters.classical.quasi_newton import descend

#: Values of alpha to start from. The likelihood often has peaks at both slow and quick levels.
STARTS = (0.01, 0.4, 0.9)
_PRICES = np.array([1.0, SLOPE_PRICE, 1.0])


class Form(NamedTuple):
    """Error, trend and season: each none (N), additive (A), damped (Ad) or multiplicative (M)."""

    error: str
    trend: str
    season: str

    def __str__(self) -> str:
        return f"ETS({','.join(self)})"

    def n_parameters(self, period: int) -> int:
        """Count the smoothing constants, the free seed states and the variance."""
        return 3 + {"N": 0, "A": 2, "Ad": 3}[self.trend] + (0 if self.season == "N" else period)


class Smoothed(NamedTuple):
    """A fitted form. `ets_equations` gives the layout of `smoothing` and `seed`."""

    form: Form
    smoothing: Floats
    seed: Floats
    aicc: float

    def forecast(self, y: Floats, horizon: int) -> Floats:
        """Continue `y`: the last level, plus the damped slope, with the last season."""
        _, state = smooth(y, self.smoothing, self.seed, self.form.season == "M")
        base = state[0] + state[1] * np.cumsum(np.cumprod(np.full(horizon, self.smoothing[3])))
        season = np.resize(np.roll(state[2:], -len(y)), horizon)
        return base * season if self.form.season == "M" else base + season


def candidate_forms(y: Floats, period: int) -> list[Form]:
    """List the forms that suit `y`, simplest first. A `period` of 1 allows no season.

    Multiplicative parts need positive values, and a multiplicative season goes only with
    multiplicative errors.
    """
    kinds = "AM" if y.min() > 0 else "A"
    seasons = "N" + (kinds if period > 1 and len(y) >= 2 * period else "")
    forms = (Form(e, t, s) for s, t, e in product(seasons, ("N", "A", "Ad"), kinds))
    return [form for form in forms if (form.error, form.season) != ("A", "M")]


def best_fit(
    y: Floats, period: int, forms: Sequence[Form], starts: Sequence[float], shrinkage: float = 0.0
) -> Smoothed:
    """Fit each form from each starting alpha, and return the fit of lowest AICc.

    The estimates and the choice both add `shrinkage (alpha + 10 beta + gamma)` to the deviance.
    The AICc that is returned leaves it out.
    """
    rough = []
    for form in forms:
        problem = _problem(y, period, form, shrinkage)
        for alpha in starts:
            start = np.zeros(len(problem.bounds))
            start[:4] = alpha, 0.01, 0.01, 0.97 if form.trend == "Ad" else 1.0
            point, value = _optimum(problem, start, 1e-7)
            score = aicc(value * len(y), form.n_parameters(period), len(y))
            rough.append((score if np.isfinite(score) else np.inf, point, form, problem))
    # Rounding lets the first, simplest form win a tie.
    score, point, form, problem = min(rough, key=lambda fit: round(fit[0], 6))
    if not np.isfinite(score):
        raise CannotFit("Exponential smoothing found no finite likelihood for this series.")
    smoothing, seed = _unpack(_optimum(problem, point, 0.0)[0], problem)
    value, _ = deviance(y, smoothing, seed, problem.product, problem.relative)
    return Smoothed(form, smoothing, seed, aicc(value, form.n_parameters(period), len(y)))


class _Problem(NamedTuple):
    """One form's likelihood, in coordinates that have plain bounds and similar scales.

    A point holds alpha, the shares of their ranges (up to alpha, and up to 1 - alpha) that beta
    and gamma take, phi, and how many `strides` each seed state moves from `guess`. The last
    seasonal value is not in it, and keeps the season's sum fixed.
    """

    y: Floats
    product: bool
    relative: bool
    trended: float
    seasonal: float
    guess: Floats
    strides: Floats
    bounds: Floats
    prices: Floats


def _problem(y: Floats, period: int, form: Form, shrinkage: float) -> _Problem:
    period = 1 if form.season == "N" else period
    trended = float(form.trend != "N")
    guess, noise = _first_guess(y, period, form)
    strides = 3 * noise * np.array([1.0, trended / min(len(y), 50)] + [1.0] * (period - 1))
    damping = DAMPING if form.trend == "Ad" else (1.0, 1.0)
    bounds = [(EDGE, 1 - EDGE), (0, 1), (0, 1), damping] + [(-np.inf, np.inf)] * len(strides)
    kinds = form.season == "M", form.error == "M", trended, float(period > 1)
    return _Problem(y, *kinds, guess, strides, np.array(bounds), shrinkage * _PRICES)


@njit(cache=True)
def _unpack(point: Floats, problem: _Problem) -> tuple[Floats, Floats]:
    """Return the smoothing constants and the seed state at `point`."""
    smoothing, seed = point[:4].copy(), problem.guess.copy()
    smoothing[1] = problem.trended * (EDGE + point[1] * (point[0] - EDGE))
    smoothing[2] = problem.seasonal * (EDGE + point[2] * (1 - point[0] - EDGE))
    for i in range(len(problem.strides)):
        seed[i] += problem.strides[i] * point[4 + i]
        if i >= 2:
            seed[-1] -= problem.strides[i] * point[4 + i]
    return smoothing, seed


@njit(cache=True)
def _objective(point: Floats, problem: _Problem) -> tuple[float, Floats]:
    """Return the deviance and the price of the smoothing, a value of the series, and a gradient."""
    smoothing, seed = _unpack(point, problem)
    value, by = deviance(problem.y, smoothing, seed, problem.product, problem.relative)
    for i in range(3):
        value += problem.prices[i] * smoothing[i]
        by[i] += problem.prices[i]
    by_beta, by_gamma = by[1] * problem.trended, by[2] * problem.seasonal
    by[0] += by_beta * point[1] - by_gamma * point[2]
    by[1], by[2] = by_beta * (point[0] - EDGE), by_gamma * (1 - point[0] - EDGE)
    for i in range(len(problem.strides)):
        by[4 + i] = problem.strides[i] * (by[4 + i] - (by[-1] if i >= 2 else 0.0))
    for i in range(len(point)):
        by[i] /= len(problem.y)
    return value / len(problem.y), by[:-1]


@njit(cache=True)
def _optimum(problem: _Problem, start: Floats, tolerance: float) -> tuple[Floats, float]:
    return descend(_objective, problem, start, problem.bounds, tolerance)


def _first_guess(y: Floats, period: int, form: Form) -> tuple[Floats, float]:
    """Return a seed state read off the start of `y`, and the rough size of a one-step error."""
    cycles = y[: len(y) // period * period].reshape(-1, period)
    means = cycles.mean(axis=1, keepdims=True)
    season = (cycles / means if form.season == "M" else cycles - means).mean(axis=0)
    repeated = np.resize(season, len(y))
    adjusted = y / repeated if form.season == "M" else y - repeated
    noise = np.sqrt(np.mean(np.diff(adjusted) ** 2) + PERFECT)
    return np.r_[adjusted[:10].mean(), 0.0, season], float(noise)
