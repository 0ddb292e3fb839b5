"""The equations of BATS and TBATS (De Livera, Hyndman and Snyder, 2011), compiled.

The Box-Cox transform `z` of the series follows `z_t = w'x_(t-1) + d_t` and
`x_t = F x_(t-1) + g d_t`. The state `x` holds the level, the slope and the season, and the
disturbance `d` is an ARMA process driven by white noise `e`.
"""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.forecasters.classical.family import PERFECT
from carga.forecasters.classical.polynomials import ROOT_MARGIN, roots_beyond

#: Where each parameter sits in a vector of them. The AR, then the MA coefficients follow.
POWER, ALPHA, BETA, PHI, GAMMA_1, GAMMA_2, ARMA = range(7)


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

    That is R's margin. Our own estimates keep to the narrower one of `bats_likelihood`.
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
    """Return the seed of least squared disturbances under the parameters `start`.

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
