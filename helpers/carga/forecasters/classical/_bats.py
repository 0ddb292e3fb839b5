"""BATS and TBATS (De Livera, Hyndman and Snyder, 2011): equations, estimation and model choice.

The Box-Cox transform `z` of the series follows `z_t = w'x_(t-1) + d_t` and
`x_t = F x_(t-1) + g d_t`. The state `x` holds the level, the slope and the season, and the
disturbance `d` is an ARMA process driven by white noise `e`. `seed` is the initial state.
"""

from collections.abc import Callable
from functools import partial
from math import cos, exp, fsum, log, pi, sin
from typing import NamedTuple

import numpy as np
import pandas as pd
from numba import njit
from scipy.special import inv_boxcox

from carga._common import Floats
from carga.features._time_steps import season_length
from carga.forecasters.classical._arima import ROOT_MARGIN, innovations, roots_beyond, search_orders
from carga.forecasters.classical._base import (
    DAMPING,
    EDGE,
    PERFECT,
    SHRINKAGE,
    SLOPE_PRICE,
    ClassicalModel,
    checked_shrinkage,
)
from carga.forecasters.classical._optimizers import simplex_search

#: Where each parameter sits in a vector of them. The AR, then the MA coefficients follow.
POWER, ALPHA, BETA, PHI, GAMMA_1, GAMMA_2, ARMA = range(7)
#: A fixed season has eigenvalues of exactly 1. Beyond 1 an error in the initial state grows, and
#: the best initial state exploits that to cancel later errors, which overfits.
LARGEST_EIGENVALUE = 1.001
#: A simplex can collapse against a bound. A fresh one may get further.
_MOST_SIMPLEXES = 4
_LARGE_ALPHA = 0.6
_TRENDS = ((False, False), (True, False), (True, True))


@njit(cache=True)
def box_cox(y: Floats, power: float) -> Floats:
    """Return `(y^power - 1) / power`, which tends to `log(y)` as the power tends to 0."""
    z = np.empty(len(y))
    for t in range(len(y)):
        if power == 1:
            z[t] = y[t] - 1
        else:
            z[t] = np.expm1(power * np.log(y[t])) / power if power else np.log(y[t])
    return z


@njit(cache=True)
def advance(state: Floats, d: float, parameters: Floats, turns: Floats) -> float:
    """Move `state` one step on, in place, after a disturbance `d`. Return the next forecast.

    `turns` holds the cosine and sine of the angle by which each harmonic turns in a step, and
    the season is a pair of states for each. With no turns the season is a queue, next step first.
    """
    phi = parameters[PHI]
    state[0] += phi * state[1] + parameters[ALPHA] * d
    state[1] = phi * state[1] + parameters[BETA] * d
    for j in range(len(turns)):
        cos, sin, a, b = turns[j, 0], turns[j, 1], state[2 + 2 * j], state[3 + 2 * j]
        state[2 + 2 * j] = cos * a + sin * b + parameters[GAMMA_1] * d
        state[3 + 2 * j] = cos * b - sin * a + parameters[GAMMA_2] * d
    if len(turns) == 0:
        used = state[2]
        for i in range(2, len(state) - 1):
            state[i] = state[i + 1]
        state[-1] = used + parameters[GAMMA_1] * d
    return observe(state, phi, turns)


@njit(cache=True)
def observe(state: Floats, phi: float, turns: Floats) -> float:
    """Return `w'x`: the level, the damped slope and the season."""
    total = state[0] + phi * state[1] + state[2]
    for j in range(1, len(turns)):
        total += state[2 + 2 * j]
    return total


@njit(cache=True)
def disturbances(z: Floats, state: Floats, parameters: Floats, turns: Floats) -> Floats:
    """Run `state` through `z`, in place, and return each step's disturbance."""
    d = np.empty(len(z))
    forecast = observe(state, parameters[PHI], turns)
    for t in range(len(z)):
        d[t] = z[t] - forecast
        forecast = advance(state, d[t], parameters, turns)
    return d


@njit(cache=True)
def simulate(d: Floats, state: Floats, parameters: Floats, turns: Floats) -> Floats:
    """Run `state` through the disturbances `d`, in place, and return the series that they make."""
    z = np.empty(len(d))
    forecast = observe(state, parameters[PHI], turns)
    for t in range(len(d)):
        z[t] = forecast + d[t]
        forecast = advance(state, d[t], parameters, turns)
    return z


@njit(cache=True)
def lag_polynomials(parameters: Floats, p: int) -> tuple[Floats, Floats]:
    """Return the AR polynomial, of order `p`, and the MA polynomial."""
    ar, ma = np.ones(p + 1), np.ones(len(parameters) - ARMA - p + 1)
    for i in range(1, len(ar)):
        ar[i] = -parameters[ARMA + i - 1]
    for i in range(1, len(ma)):
        ma[i] = parameters[ARMA + p + i - 1]
    return ar, ma


@njit(cache=True)
def lag_filter(x: Floats, above: Floats, below: Floats) -> Floats:
    """Return `above(B) / below(B) x`, starting from rest."""
    out = np.zeros(len(x))
    for t in range(len(x)):
        for i in range(min(len(above), t + 1)):
            out[t] += above[i] * x[t - i]
        for i in range(1, min(len(below), t + 1)):
            out[t] -= below[i] * out[t - i]
    return out


@njit(cache=True)
def is_stable(parameters: Floats, turns: Floats, cycle: Floats) -> bool:
    """Say whether old values fade from the forecast: no eigenvalue of `F - g w'` is beyond 1.01.

    That is R's margin. Our own estimates keep to the narrower `LARGEST_EIGENVALUE`.
    The eigenvalues are the inverse roots of `det(I - F B)` times the response to one
    disturbance. `cycle` is the factor of that determinant that comes from the season.
    """
    size = len(cycle) + 1
    pulse, trend, one = np.zeros(size + 1), np.ones(3), np.ones(1)
    pulse[0], trend[1], trend[2] = 1.0, -1 - parameters[PHI], parameters[PHI]
    response = simulate(pulse, np.zeros(size), parameters, turns)
    return roots_beyond(lag_filter(lag_filter(response, trend, one), cycle, one), 1 / 1.01)


@njit(cache=True)
def seed_state(z: Floats, start: Floats, turns: Floats, regression: Floats) -> Floats:
    """Return the initial state of least squared disturbances under the parameters `start`.

    The disturbances are linear in the seed. `regression` maps those from a zero seed to it.
    """
    d = disturbances(z, np.zeros(len(regression)), start, turns)
    seed = np.zeros(len(regression))
    for i in range(len(seed)):
        for t in range(len(d)):
            seed[i] += regression[i, t] * d[t]
    return seed


@njit(cache=True)
def deviance(
    y: Floats,
    parameters: Floats,
    p: int,
    turns: Floats,
    cycle: Floats,
    start: Floats,
    regression: Floats,
) -> float:
    """Return `n log(sum(e^2))`, or infinity outside the admissible region.

    The likelihood's other term, `-2 (power - 1) sum(log y)`, is 0 for `y` of geometric mean 1.
    """
    ar, ma = lag_polynomials(parameters, p)
    if not (roots_beyond(ar, ROOT_MARGIN) and roots_beyond(ma, ROOT_MARGIN)):
        return np.inf
    if not is_stable(parameters, turns, cycle):
        return np.inf
    z = box_cox(y, parameters[POWER])
    d = disturbances(z, seed_state(z, start, turns, regression), parameters, turns)
    squares = len(y) * PERFECT
    for e in lag_filter(d, ar, ma):
        squares += e * e
    return len(y) * np.log(squares)


class Problem(NamedTuple):
    """A series and a structure. Only ARMA errors use `start` and `regression`, for their seed."""

    y: Floats
    trend: bool
    damped: bool
    p: int
    turns: Floats
    cycle: Floats
    start: Floats
    regression: Floats
    shrinkage: float


@njit(cache=True)
def within_bounds(point: Floats, problem: Problem) -> Floats:
    """Clip `point` to the bounds of exponential smoothing, and the power to between 0 and 1."""
    x, harmonics = point.copy(), len(problem.turns)
    x[POWER] = min(max(x[POWER], 0.0), 1.0)
    x[ALPHA] = min(max(x[ALPHA], EDGE), 1.0)
    if problem.trend:
        x[BETA] = min(max(x[BETA], EDGE), x[ALPHA])
    if problem.damped:
        x[PHI] = min(max(x[PHI], DAMPING[0]), DAMPING[1])
    x[GAMMA_1] = min(max(x[GAMMA_1], 0.0), (1 - x[ALPHA]) / max(harmonics, 1))
    # With these signs an error moves the harmonics towards the observed value.
    x[GAMMA_2] = min(x[GAMMA_2], 0.0)
    return x


@njit(cache=True)
def price(parameters: Floats, harmonics: int) -> float:
    """Return `alpha + 10 beta + gamma`, where gamma is what an error adds to all the harmonics."""
    gamma = max(harmonics, 1) * (parameters[GAMMA_1] + abs(parameters[GAMMA_2]))
    return parameters[ALPHA] + SLOPE_PRICE * parameters[BETA] + gamma


@njit(cache=True, error_model="numpy")
def least_deviance(parameters: Floats, problem: Problem) -> float:
    """Return `n log(sum(e^2))` from the best seed, or infinity if the model is not stable.

    Differencing by the trend and the season removes the seed, and leaves a moving average of the
    errors. Its standardised one-step errors have the sum of squares that we want.
    """
    turns, one = problem.turns, np.ones(1)
    # The level's unit root is already in the cycle of a queue, and not in that of harmonics.
    difference = np.zeros(len(problem.cycle) + (len(turns) > 0) + problem.trend)
    for i in range(len(problem.cycle)):
        difference[i] = problem.cycle[i]
    order = len(difference) - 1
    for i in range(order, 0, -1):
        difference[i] -= (len(turns) > 0) * difference[i - 1]
    for i in range(order, 0, -1):
        difference[i] -= parameters[PHI] * difference[i - 1]
    pulse = np.zeros(order + 1)
    pulse[0] = 1.0
    response = simulate(pulse, np.zeros(len(problem.cycle) + 1), parameters, turns)
    average = lag_filter(response, difference, one)
    if not roots_beyond(average, 1 / LARGEST_EIGENVALUE):
        return np.inf
    if len(parameters) > ARMA:
        fixed = problem.p, turns, problem.cycle, problem.start, problem.regression
        return deviance(problem.y, parameters, *fixed)
    z = box_cox(problem.y, parameters[POWER])
    changes = lag_filter(z, difference, one)[order:]
    errors, variances, _ = innovations(changes.reshape(-1, 1), one, average)
    squares = len(z) * PERFECT
    for t in range(len(errors)):
        if not variances[t] > 0:
            return np.inf
        squares += errors[t, 0] ** 2 / variances[t]
    return len(z) * np.log(squares)


@njit(cache=True)
def _objective(point: Floats, problem: Problem) -> float:
    parameters = within_bounds(point, problem)
    value = least_deviance(parameters, problem)
    # Clipping alone would leave a plateau, on which the simplex cannot find its way back.
    for i in range(len(point)):
        value += abs(point[i] - parameters[i])
    return value + problem.shrinkage * price(parameters, len(problem.turns))


@njit(cache=True)
def optimum(
    problem: Problem, start: Floats, steps: Floats, tolerance: float
) -> tuple[float, Floats]:
    """Return the least penalised deviance that one simplex finds, and its parameters."""
    point, value = simplex_search(_objective, problem, start, steps, tolerance)
    return value, within_bounds(point, problem)


class Structure(NamedTuple):
    """The parts that a model has.

    A `period` of 1 means no season. With no `harmonics`, each step of the season has its own state.
    """

    period: int
    harmonics: int = 0
    box_cox: bool = False
    trend: bool = False
    damped: bool = False
    p: int = 0
    q: int = 0

    def turns(self) -> Floats:
        """Return the cosine and sine of the angle by which each harmonic turns in one step."""
        angles = [2 * pi * (j + 1) / self.period for j in range(self.harmonics)]
        return np.array([(cos(angle), sin(angle)) for angle in angles]).reshape(-1, 2)

    def cycle(self) -> Floats:
        """Return the lag polynomial that cancels a fixed season."""
        if not self.harmonics:
            return np.r_[1.0, np.zeros(self.period - 1), -1.0]
        cycle = np.r_[1.0, np.zeros(2 * self.harmonics)]
        for cosine, _ in self.turns():
            cycle = lag_filter(cycle, np.array([1, -2 * cosine, 1]), np.ones(1))
        return cycle

    def free(self) -> np.ndarray:
        """Mark the parameters that are estimated."""
        used = [self.box_cox, True, self.trend, self.damped, self.period > 1, self.harmonics > 0]
        return np.array(used + [True] * (self.p + self.q))

    def n_parameters(self) -> int:
        """Count the parameters and the states, as the AIC of these models does."""
        season = 2 * self.harmonics or (self.period if self.period > 1 else 0)
        return int(self.free().sum()) + 1 + self.trend + season + self.p + self.q

    def start(self) -> Floats:
        """Return the parameters from which the search starts: a slow level and a fixed season."""
        phi = 0.999 if self.damped else float(self.trend)
        gamma = 0.001 if self.period > 1 and not self.harmonics else 0.0
        first = [0.5 if self.box_cox else 1.0, 0.09, 0.05 * self.trend, phi, gamma, 0.0]
        return np.r_[first, np.zeros(self.p + self.q)]


class Fitted(NamedTuple):
    """A structure with its estimates. `POWER` to `ARMA` give their positions."""

    structure: Structure
    parameters: Floats
    seed: Floats
    aic: float

    def run(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the disturbances of `y` and the last state."""
        z, state = box_cox(y, self.parameters[POWER]), self.seed.copy()
        return disturbances(z, state, self.parameters, self.structure.turns()), state

    def forecast(self, y: Floats, horizon: int) -> Floats:
        """Continue `y` with no new noise, and undo the Box-Cox transform."""
        d, state = self.run(y)
        ar, ma = lag_polynomials(self.parameters, self.structure.p)
        noise = np.r_[lag_filter(d, ar, ma), np.zeros(horizon)]
        ahead = lag_filter(noise, ma, ar)[len(y) :]
        z = simulate(ahead, state, self.parameters, self.structure.turns())
        power = self.parameters[POWER]
        if not self.structure.box_cox:
            return z + 1
        # The transform maps 0 to -1/power, and nothing to below that.
        return inv_boxcox(np.maximum(z, -1 / power) if power else z, power)


def seed_regression(n: int, structure: Structure, parameters: Floats) -> Floats:
    """Return the matrix that turns `n` disturbances from a zero seed into the best seed."""
    turns, size = structure.turns(), len(structure.cycle()) + 1
    effects = [disturbances(np.zeros(n), unit, parameters, turns) for unit in np.eye(size)]
    # A constant can move between the level and a queue of seasonal states: `pinv` allows for it.
    # Rounding hides the last bits, which differ between processors and would steer the simplex.
    return np.ascontiguousarray(-np.linalg.pinv(np.transpose(effects), rcond=1e-10).round(10))


def fit_structure(
    y: Floats, structure: Structure, rough: Floats | None = None, shrinkage: float = SHRINKAGE
) -> Fitted:
    """Estimate the parameters by the Nelder-Mead simplex. `y` has a geometric mean of 1.

    They minimise -2 log-likelihood plus `shrinkage` times the penalty `price`. The fit is only
    precise enough to rank structures, unless it is given such `rough` parameters to refine. ARMA
    errors keep the initial state that is best for the starting parameters.
    """
    start, turns = structure.start() if rough is None else rough.copy(), structure.turns()
    has_arma = len(start) > ARMA
    regression = seed_regression(len(y), structure, start) if has_arma else np.empty((0, 0))
    parts = structure.trend, structure.damped, structure.p, turns, structure.cycle()
    problem = Problem(y, *parts, start, regression, float(shrinkage))
    gamma = 0.02 / structure.harmonics if structure.harmonics else 0.1
    steps = [-0.3, 0.2, -0.04, -0.08, gamma, -gamma] + [0.1] * (len(start) - ARMA)
    search = partial(optimum, problem, steps=np.where(structure.free(), steps, 0.0))
    if rough is None:
        quick = start.copy()
        quick[ALPHA] = _LARGE_ALPHA
        # The likelihood often has local maxima at a small and a large alpha.
        value, parameters = min((search(x, tolerance=0.03) for x in (start, quick)), key=_rounded)
        value, parameters = search(parameters, tolerance=0.003)
    else:
        value, parameters = np.inf, start
        for _ in range(_MOST_SIMPLEXES):
            before, (value, parameters) = value, search(parameters, tolerance=1e-8)
            if not before - value > 1e-4:
                break
    if not has_arma:
        start, regression = parameters, seed_regression(len(y), structure, parameters)
    seed = seed_state(box_cox(y, parameters[POWER]), start, turns, regression)
    aic = least_deviance(parameters, problem) + 2 * structure.n_parameters()
    return Fitted(structure, parameters, seed, aic)


def _rounded(found: tuple[float, Floats]) -> float:
    return round(found[0], 6)


class BATS(ClassicalModel):
    """Exponential smoothing with a Box-Cox transform, ARMA errors, a Trend and a Season.

    The method is that of De Livera, Hyndman and Snyder (2011):
    `box_cox(y[t]) = level + phi slope + season + d[t]`, where `d` is an ARMA process.
    AIC decides on each part. The transform is tried only if every value is above zero.

    Parameters
    ----------
    shrinkage : float
        How strongly the smoothing parameters are shrunk towards 0, as in `HoltWinters`.

    Attributes
    ----------
    form_ : str
        The power, ARMA orders, damping and season, such as `BATS(0.5, {0,0}, -, {12})`.
    aic_ : float
        The Akaike criterion, with the same constant as in R's `bats`.

    Examples
    --------
    >>> y = pd.Series([9, 9, 9, 9, 9, 6, 5] * 4, pd.date_range("2024", periods=28))
    >>> BATS().fit(y).predict(7).round(1).tolist()
    [9.0, 9.0, 9.0, 9.0, 9.0, 6.0, 5.0]
    """

    def __init__(self, shrinkage: float = SHRINKAGE) -> None:
        self.shrinkage = shrinkage

    def min_length(self, y: pd.Series) -> int:
        return 2 * season_length(y)

    def _harmonics(self, fit: Callable[[Structure], Fitted], fullest: Structure) -> int:
        return 0

    def _estimate(self, values: Floats, period: int) -> None:
        n, positive = len(values), bool(values.min() > 0)
        if positive:
            centre = exp(fsum(map(log, values)) / n)
            values, self.unit_ = values / centre, self.unit_ * centre
        fit = partial(fit_structure, values, shrinkage=checked_shrinkage(self.shrinkage))
        harmonics = self._harmonics(fit, Structure(period, 0, positive, trend=True, damped=True))
        fits = [
            fit(Structure(*season, box_cox, *trend))
            for season in ((1, 0), (period, harmonics))
            for box_cox in (False, True)[: 1 + positive]
            for trend in _TRENDS
        ]
        best = min(fits, key=lambda fitted: fitted.aic)
        best = fit(best.structure, best.parameters)
        p, q, *_ = search_orders(best.run(values)[0], np.empty((n, 0)), 1, True, n).orders
        if p + q:
            with_arma = fit(
                best.structure._replace(p=p, q=q), np.r_[best.parameters, np.zeros(p + q)]
            )
            best = min(best, with_arma, key=lambda fitted: fitted.aic)
        self.values_, self.fit_ = values, best
        self.aic_ = self._in_own_units(self.fit_.aic, n)
        self.form_ = type(self).__name__ + _describe(self.fit_)

    def _extend(self, horizon: int) -> Floats:
        return self.fit_.forecast(self.values_, horizon)


class TBATS(BATS):
    """BATS with a Trigonometric season: a few slowly changing harmonics, and so fewer states.

    AIC chooses the number of harmonics first, on the model that has a transform and a damped trend.

    Examples
    --------
    >>> months = pd.date_range("2024", periods=48, freq="MS")
    >>> y = pd.Series(10 + np.cos(np.pi * np.arange(48) / 6), months)
    >>> TBATS().fit(y).predict(4).round(2).tolist()
    [11.0, 10.87, 10.5, 10.0]
    """

    def _harmonics(self, fit: Callable[[Structure], Fitted], fullest: Structure) -> int:
        choices = range(1, (fullest.period + 1) // 2)
        return min(choices, key=lambda k: fit(fullest._replace(harmonics=k)).aic)


def _describe(fitted: Fitted) -> str:
    period, harmonics, _, trend, _, p, q = fitted.structure
    damping = f"{round(fitted.parameters[PHI], 3):g}" if trend else "-"
    season = f"{{<{period},{harmonics}>}}" if harmonics else f"{{{period}}}" if period > 1 else "-"
    return f"({round(fitted.parameters[POWER], 3):g}, {{{p},{q}}}, {damping}, {season})"
