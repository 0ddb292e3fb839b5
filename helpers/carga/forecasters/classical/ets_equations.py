"""The exponential smoothing recursion, its likelihood and the likelihood's gradient, compiled.

`smoothing` is (alpha, beta, gamma, phi). A state is the level, the slope, then one value for
each step of the season, the first step first. A form with no trend has beta and the slope at 0;
one with no season has gamma at 0 and a single seasonal value of 0.
"""

import numpy as np
from numba import njit

from carga._common import Floats
from carga.forecasters.classical.family import PERFECT

#: The columns of a path: what was known just before each value, and the forecast made from it.
BASE, SLOPE, SEASON, FORECAST = range(4)


@njit(cache=True, error_model="numpy")
def smooth(y: Floats, smoothing: Floats, seed: Floats, product: bool) -> tuple[Floats, Floats]:
    """Run through `y` from the state `seed`, and return the path and the last state.

    With `base = level + phi slope`, the forecast is `base + s`. Its error `e` then gives
    `level = base + alpha e`, `slope = phi slope + beta e` and `s = s + gamma e`. If the season is
    a `product`, the forecast is `base s`, and the three corrections use `e/s`, `e/s`, `e/base`.
    """
    alpha, beta, gamma, phi = smoothing[0], smoothing[1], smoothing[2], smoothing[3]
    state, path = seed.copy(), np.empty((len(y), 4))
    level, slope, slot = state[0], state[1], 2
    for t in range(len(y)):
        base, season = level + phi * slope, state[slot]
        forecast = base * season if product else base + season
        path[t, BASE], path[t, SLOPE] = base, slope
        path[t, SEASON], path[t, FORECAST] = season, forecast
        error = y[t] - forecast
        push = error / season if product else error
        level, slope = base + alpha * push, phi * slope + beta * push
        state[slot] += gamma * (error / base if product else error)
        slot = slot + 1 if slot + 1 < len(state) else 2
    state[0], state[1] = level, slope
    return path, state


@njit(cache=True, error_model="numpy")
def deviance(
    y: Floats, smoothing: Floats, seed: Floats, product: bool, relative: bool
) -> tuple[float, Floats]:
    """Return -2 log-likelihood up to a constant, and its gradient in `smoothing`, then `seed`.

    It is `n log(sum(e^2))`, or with `relative` errors `n log(sum((e/f)^2)) + 2 sum(log|f|)`.
    The gradient is backpropagation through `smooth`: `d_x` is the derivative with respect to `x`.
    """
    n = len(y)
    path, _ = smooth(y, smoothing, seed, product)
    squares, logs = n * PERFECT, 0.0
    for t in range(n):
        forecast = path[t, FORECAST]
        squares += ((y[t] - forecast) / (forecast if relative else 1.0)) ** 2
        if relative:
            logs += 2 * np.log(abs(forecast))

    alpha, beta, gamma, phi = smoothing[0], smoothing[1], smoothing[2], smoothing[3]
    gradient = np.zeros(4 + len(seed))
    d_level = d_slope = 0.0
    for t in range(n - 1, -1, -1):
        base, season, forecast = path[t, BASE], path[t, SEASON], path[t, FORECAST]
        slot, error = 6 + t % (len(seed) - 2), y[t] - forecast
        per_season, per_base = (1 / season, 1 / base) if product else (1.0, 1.0)
        gradient[0] += d_level * error * per_season
        gradient[1] += d_slope * error * per_season
        gradient[2] += gradient[slot] * error * per_base
        d_push = (alpha * d_level + beta * d_slope) * per_season
        d_nudge = gamma * gradient[slot] * per_base
        d_forecast = -2 * n / squares * error
        if relative:
            d_forecast = d_forecast * y[t] / forecast**3 + 2 / forecast
        d_forecast -= d_push + d_nudge
        if product:
            d_level += d_forecast * season - d_nudge * error * per_base
            gradient[slot] += d_forecast * base - d_push * error * per_season
        else:
            d_level += d_forecast
            gradient[slot] += d_forecast
        gradient[3] += (d_level + d_slope) * path[t, SLOPE]
        d_slope = phi * (d_level + d_slope)
    gradient[4], gradient[5] = d_level, d_slope
    return n * np.log(squares) + logs, gradient
