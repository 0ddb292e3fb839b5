"""Maximum likelihood for one form of exponential smoothing, and the choice among forms."""

from collections.abc import Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from carga.arrays import Floats
from carga.errors import CannotFit
from carga.forecasters.classical.ets_equations import deviance, smooth
from carga.forecasters.classical.family import PERFECT, aicc

#: Values of alpha to start from. The likelihood often has peaks at both slow and quick levels.
STARTS = (0.01, 0.4, 0.9)
_EDGE = 1e-4
_DAMPING = (0.8, 0.98)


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


def best_fit(y: Floats, period: int, forms: Sequence[Form], starts: Sequence[float]) -> Smoothed:
    """Fit each form from each starting alpha, and return the fit of lowest AICc."""
    rough = []
    for form in forms:
        problem = _Problem(y, period, form)
        for alpha in starts:
            rough.append((*problem.descend(problem.start(alpha), 1e-7), problem))
    # Rounding lets the first, simplest form win a tie.
    score, point, problem = min(rough, key=lambda fit: round(fit[0], 6))
    if not np.isfinite(score):
        raise CannotFit("Exponential smoothing found no finite likelihood for this series.")
    score, point = problem.descend(point, 0.0)
    return Smoothed(problem.form, *problem.unpack(point), score)


class _Problem:
    """One form's likelihood, in coordinates that have plain bounds and similar scales.

    A point holds alpha, the shares of their ranges (up to alpha, and up to 1 - alpha) that beta
    and gamma take, phi, and how far each seed state moves from a first guess.
    """

    def __init__(self, y: Floats, period: int, form: Form) -> None:
        self.y, self.form = y, form
        self.period = period = 1 if form.season == "N" else period
        self.trended, self.seasonal = float(form.trend != "N"), float(period > 1)
        self.guess, noise = _first_guess(y, period, form)
        # One column for each free seed state. The last seasonal value keeps their sum fixed.
        moves = np.diag(np.r_[3.0, self.trended * 3 / min(len(y), 50), np.full(period, 3.0)])
        moves[-1, 2:] = -3.0
        self.moves = noise * moves[:, :-1]
        damping = _DAMPING if form.trend == "Ad" else (1.0, 1.0)
        self.bounds = [(_EDGE, 1 - _EDGE), (0, 1), (0, 1), damping]
        self.bounds += [(-np.inf, np.inf)] * (period + 1)

    def start(self, alpha: float) -> Floats:
        phi = min(self.bounds[3][1], 0.97 if self.form.trend == "Ad" else 1.0)
        return np.r_[alpha, 0.01, 0.01, phi, np.zeros(self.period + 1)]

    def unpack(self, point: Floats) -> tuple[Floats, Floats]:
        alpha, beta_share, gamma_share, phi = point[:4].tolist()
        beta = self.trended * (_EDGE + beta_share * (alpha - _EDGE))
        gamma = self.seasonal * (_EDGE + gamma_share * (1 - alpha - _EDGE))
        return np.array([alpha, beta, gamma, phi]), self.guess + self.moves @ point[4:]

    def objective(self, point: Floats) -> tuple[float, Floats]:
        kinds = self.form.season == "M", self.form.error == "M"
        value, by = deviance(self.y, *self.unpack(point), *kinds)
        if not abs(value) < 1e10:
            return 1e10, np.zeros_like(point)
        alpha, beta_share, gamma_share = point[:3].tolist()
        by_beta, by_gamma = by[1] * self.trended, by[2] * self.seasonal
        by[0] += by_beta * beta_share - by_gamma * gamma_share
        by[1], by[2] = by_beta * (alpha - _EDGE), by_gamma * (1 - alpha - _EDGE)
        by[4:-1] = by[4:] @ self.moves
        return value / len(self.y), by[:-1] / len(self.y)

    def descend(self, point: Floats, tolerance: float) -> tuple[float, Floats]:
        """Return the AICc at the nearest optimum, and the optimum."""
        options = {"ftol": tolerance, "gtol": 1e-9, "maxcor": 20, "maxiter": 1000}
        found = minimize(
            self.objective, point, jac=True, method="L-BFGS-B", bounds=self.bounds, options=options
        )
        n = len(self.y)
        score = aicc(found.fun * n, self.form.n_parameters(self.period), n)
        return (score if found.fun < 1e10 else np.inf), found.x


def _first_guess(y: Floats, period: int, form: Form) -> tuple[Floats, float]:
    """Return a seed state read off the start of `y`, and the rough size of a one-step error."""
    cycles = y[: len(y) // period * period].reshape(-1, period)
    means = cycles.mean(axis=1, keepdims=True)
    season = (cycles / means if form.season == "M" else cycles - means).mean(axis=0)
    repeated = np.resize(season, len(y))
    adjusted = y / repeated if form.season == "M" else y - repeated
    noise = np.sqrt(np.mean(np.diff(adjusted) ** 2) + PERFECT)
    return np.r_[adjusted[:10].mean(), 0.0, season], float(noise)
