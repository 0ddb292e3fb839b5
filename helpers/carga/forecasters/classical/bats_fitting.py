"""The estimates for one structure of BATS or TBATS."""

from functools import partial
from math import cos, pi, sin
from typing import NamedTuple

import numpy as np
from scipy.special import inv_boxcox

from carga._common import Floats
from carga.forecasters.classical import bats_equations as equations
from carga.forecasters.classical.bats_equations import ALPHA, ARMA, POWER
from carga.forecasters.classical.bats_likelihood import Problem, least_deviance, optimum
from carga.forecasters.classical.family import SHRINKAGE

#: A simplex can collapse against a bound. A fresh one may get further.
_MOST_SIMPLEXES = 4
_QUICK_LEVEL = 0.6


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
            cycle = equations.lag_filter(cycle, np.array([1, -2 * cosine, 1]), np.ones(1))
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
    """A structure with its estimates. `bats_equations` gives their layout."""

    structure: Structure
    parameters: Floats
    seed: Floats
    aic: float

    def run(self, y: Floats) -> tuple[Floats, Floats]:
        """Return the disturbances of `y` and the last state."""
        z, state = equations.box_cox(y, self.parameters[POWER]), self.seed.copy()
        return equations.disturbances(z, state, self.parameters, self.structure.turns()), state

    def forecast(self, y: Floats, horizon: int) -> Floats:
        """Continue `y` with no new noise, and undo the Box-Cox transform."""
        d, state = self.run(y)
        ar, ma = equations.lag_polynomials(self.parameters, self.structure.p)
        noise = np.r_[equations.lag_filter(d, ar, ma), np.zeros(horizon)]
        ahead = equations.lag_filter(noise, ma, ar)[len(y) :]
        z = equations.simulate(ahead, state, self.parameters, self.structure.turns())
        power = self.parameters[POWER]
        if not self.structure.box_cox:
            return z + 1
        # The transform maps 0 to -1/power, and nothing to below that.
        return inv_boxcox(np.maximum(z, -1 / power) if power else z, power)


def seed_regression(n: int, structure: Structure, parameters: Floats) -> Floats:
    """Return the matrix that turns `n` disturbances from a zero seed into the best seed."""
    turns, size = structure.turns(), len(structure.cycle()) + 1
    effects = [
        equations.disturbances(np.zeros(n), unit, parameters, turns) for unit in np.eye(size)
    ]
    # A constant can move between the level and a queue of seasonal states: `pinv` allows for it.
    # Rounding hides the last bits, which differ between processors and would steer the simplex.
    return np.ascontiguousarray(-np.linalg.pinv(np.transpose(effects), rcond=1e-10).round(10))


def fit_structure(
    y: Floats, structure: Structure, rough: Floats | None = None, shrinkage: float = SHRINKAGE
) -> Fitted:
    """Estimate the parameters by the Nelder-Mead simplex. `y` has a geometric mean of 1.

    They minimise -2 log-likelihood plus `shrinkage` times their `price`. The fit is close enough
    to rank structures. Given such `rough` parameters, it is finished. ARMA errors keep the seed
    that is best for the first parameters.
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
        quick[ALPHA] = _QUICK_LEVEL
        # The likelihood often has peaks at both a slow and a quick level.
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
    seed = equations.seed_state(equations.box_cox(y, parameters[POWER]), start, turns, regression)
    aic = least_deviance(parameters, problem) + 2 * structure.n_parameters()
    return Fitted(structure, parameters, seed, aic)


def _rounded(found: tuple[float, Floats]) -> float:
    return round(found[0], 6)
