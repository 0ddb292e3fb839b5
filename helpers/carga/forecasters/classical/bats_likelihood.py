"""What the search for BATS's and TBATS's parameters minimises, and where it may go, compiled."""

from typing import NamedTuple

import numpy as np
from numba import njit

from carga._common import Floats
from carga.forecasters.classical import bats_equations as equations
from carga.forecasters.classical.arima_equations import innovations
from carga.forecasters.classical.bats_equations import (
    ALPHA,
    ARMA,
    BETA,
    GAMMA_1,
    GAMMA_2,
    PHI,
    POWER,
)
from carga.forecasters.classical.family import DAMPING, EDGE, PERFECT, SLOPE_PRICE
from carga.forecasters.classical.polynomials import roots_beyond
from carga.forecasters.classical.simplex import simplex_search

#: A fixed season has eigenvalues of exactly 1. Beyond 1 an error in the seed grows, and the best
#: seed uses that to cancel later errors, which flatters the fit.
LARGEST_EIGENVALUE = 1.001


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
    # With these signs an error pulls the waves towards the value that was missed.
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
    response = equations.simulate(pulse, np.zeros(len(problem.cycle) + 1), parameters, turns)
    average = equations.lag_filter(response, difference, one)
    if not roots_beyond(average, 1 / LARGEST_EIGENVALUE):
        return np.inf
    if len(parameters) > ARMA:
        fixed = problem.p, turns, problem.cycle, problem.start, problem.regression
        return equations.deviance(problem.y, parameters, *fixed)
    z = equations.box_cox(problem.y, parameters[POWER])
    changes = equations.lag_filter(z, difference, one)[order:]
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
    """Return the least deviance plus price that one simplex finds, and its parameters."""
    point, value = simplex_search(_objective, problem, start, steps, tolerance)
    return value, within_bounds(point, problem)
