"""The checks of lesson 02's exercises and lab."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course._exercises import Exercise
from carga.course._labs import Lab, as_numbers, expect
from carga.data import samples
from carga.evaluation import rmse
from carga.networks._levenberg_marquardt import nguyen_widrow

UNITS, MOST_STEPS = 20, 60
WORST_RMSE = 300
#: Each run's initial damping and its divisor. The best step varies, so no fixed step passes.
_DAMPING = [(1e2, 10), (1e3, 1.6), (1e2, 4), (3e3, 1.5), (3e2, 10), (1e3, 2)]


class _Trainer:
    """Levenberg-Marquardt that yields its network after each step, and records how it was used."""

    def __init__(self, seed: int, damping: float, divisor: float) -> None:
        self.seed, self.damping, self.divisor = seed, damping, divisor
        self.rows: list[int] = []
        self.steps = self.validations = 0
        self.asked: set[float] = set()

    def networks(self, temperature: Any, demand: Any) -> Iterator[Callable[[Any], Floats]]:
        temperature, demand = np.ravel(temperature), np.ravel(demand)
        self.rows.append(len(demand))
        x, y = _scaled(temperature, temperature), _scaled(demand, demand)

        def forecast(w: Floats, degrees: Any) -> Floats:
            self.asked.update(np.ravel(degrees))
            self.validations += not np.isin(degrees, temperature).all()
            output = _output(w, _scaled(np.ravel(degrees), temperature))[0]
            return demand.min() + np.ptp(demand) * (output + 1) / 2

        w = nguyen_widrow(np.array([1, UNITS, 1]), np.random.RandomState(self.seed))
        mu = self.damping
        for step in range(1, MOST_STEPS + 1):
            self.steps = step
            output, J = _output(w, x)
            e = y - output
            while mu < 1e10:
                trial = w + J.T @ np.linalg.solve(J @ J.T + mu * np.eye(len(e)), e)
                if np.sum((y - _output(trial, x)[0]) ** 2) < e @ e:
                    w, mu = trial, mu / self.divisor
                    break
                mu *= 10
            yield partial(forecast, w)


def _scaled(values: Floats, like: Floats) -> Floats:
    return 2 * (values - like.min()) / np.ptp(like) - 1


def _output(w: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return the network's output, and its Jacobian."""
    (a, b), v = w[: 2 * UNITS].reshape(UNITS, 2).T, w[2 * UNITS : -1]
    h = np.tanh(np.outer(x, a) + b)
    delta = v * (1 - h**2)
    hidden = np.stack([delta * x[:, None], delta], axis=2).reshape(len(x), -1)
    return h @ v + w[-1], np.column_stack([hidden, h, np.ones(len(x))])


def judge_early_stopping(stop_early: Callable[..., Any]) -> str:
    """Require networks that were stopped on validation days, and forecast the next year well."""
    daily = samples.victoria().resample("D").mean()
    days = daily[(daily.index.day_of_week < 5) & (daily["holiday"] == 0)]
    runs = [_run(stop_early, days, number) for number in range(len(_DAMPING))]
    kept, last, steps = np.median(runs, axis=0)
    measured = (
        f"Your nets have a median test RMSE of {kept:.0f} MW. Never stopping gives {last:.0f} MW."
    )
    expect(
        kept < WORST_RMSE,
        f"{measured} You need under {WORST_RMSE} MW. Keep the net with the least error on the "
        "held-back days, not the last one, and allow a few steps without a new best.",
    )
    expect(steps < MOST_STEPS, f"{measured} Now save the work: stop once no new best comes.")
    return f"{measured} You typically stopped after {steps:.0f} of {MOST_STEPS} steps."


def _run(stop_early: Callable[..., Any], days: pd.DataFrame, number: int) -> list[float]:
    """Return the test RMSE of the network kept and of the last one, and the steps taken."""
    given, later = days.loc["2012"].iloc[number :: len(_DAMPING)], days.loc["2013"]
    temperature, demand = given["temperature"].to_numpy(), given["demand"].to_numpy()
    test = later[later["temperature"].between(temperature.min(), temperature.max())]
    trainer = _Trainer(number, *_DAMPING[number])
    # A plain function, since the student is given copies and a method's copy has its own trainer.
    net = stop_early(lambda *rows: trainer.networks(*rows), temperature, demand)
    expect(trainer.rows, "Get your nets from the trainer that you are given.")
    expect(min(trainer.rows) < len(given), "You trained on every day. Hold some back to validate.")
    expect(
        trainer.asked <= set(temperature),
        "You tried the nets on days that you were not given, which may leak the test. Validate "
        "on your own arguments, and on no variable of the notebook.",
    )
    expect(trainer.validations > 1, "Compare the nets by their errors on the held-back days.")
    expect(callable(net), "Return the net itself, not its error or its step.")
    steps = trainer.steps
    *_, last = trainer.networks(temperature, demand)
    forecasts = [as_numbers(one(test["temperature"].to_numpy()), len(test)) for one in (net, last)]
    return [*(rmse(test["demand"].to_numpy(), forecast) for forecast in forecasts), steps]


_J = np.array([[1.0, 2], [0.5, -1], [3, 0.2]])
_ERRORS = np.array([0.4, -0.3, 1.1])
# With no damping and a zero column in J, J.T @ J is singular and only J @ J.T can be solved.
_ROWS_ONLY = (np.array([[1.0, 0, 3], [2, 0, -1]]), _ERRORS[:2], 0.0)

EXERCISES = {
    "lab": Lab(judge_early_stopping),
    "rate": Exercise(
        solution=lambda steepness: 2 / steepness.max(),
        cases=[(np.array(values),) for values in ([1.0, 50], [0.2, 0.05, 0.1], [3.0, 900, 900, 7])],
        hint="A step multiplies each weight by 1 - rate * steepness. When does that pass -1?",
        form="Return one number: the same rate serves every weight.",
        mistakes={
            "That rate lands on the floor in one step. A larger one overshoots, yet settles.": (
                lambda steepness: 1 / steepness.max()
            ),
            "The steepest direction is the first to fly out.": lambda steepness: (
                2 / steepness.min()
            ),
        },
    ),
    "shift": Exercise(
        solution=lambda e: np.std(e),
        cases=[(_ERRORS,), (np.array([-420.0, -310, 35, -280, -900]),), (np.full(4, 7.0),)],
        hint="Moving the curve subtracts one number from every error. Which is best for squares?",
        form="Return one number.",
        mistakes={
            "That is the RMSE before the move.": lambda e: np.sqrt(np.mean(e**2)),
            "The median is best for absolute errors, but not for squared ones.": lambda e: np.sqrt(
                np.mean((e - np.median(e)) ** 2)
            ),
            "Squares add up, and their roots do not: you cannot subtract the bias from the RMSE.": (
                lambda e: np.sqrt(np.mean(e**2)) - abs(e.mean())
            ),
            "An RMSE divides by the number of errors, not by one less.": lambda e: e.std(ddof=1),
        },
    ),
    "shrink": Exercise(
        solution=lambda x, y, penalty: x @ y / (x @ x + penalty),
        cases=[(_J[:, 0], _ERRORS, 0.0), (_J[:, 1], -_ERRORS, 2.5), (*(30 * _J.T), 4000.0)],
        hint="Differentiate sum((y - w x)²) + penalty w² in w, set it to zero, and solve for w.",
        form="Return one number.",
        mistakes={
            "That is plain least squares. The penalty has a slope too.": lambda x, y, _: (
                x @ y / (x @ x)
            ),
            "The penalty is paid once, not once for each row.": lambda x, y, penalty: (
                x @ y / (x @ x + len(x) * penalty)
            ),
            "Both terms are squares, so the 2 of their slopes cancels.": lambda x, y, penalty: (
                x @ y / (x @ x + 2 * penalty)
            ),
        },
    ),
    "count": Exercise(
        solution=lambda inputs, units: (inputs + 1) * units + units + 1,
        cases=[(1, 3), (5, 6), (21, 30)],
        hint="Each unit has a weight for each input, a bias and an output weight. Then add one.",
        mistakes={
            "Count the biases too.": lambda inputs, units: inputs * units + units,
            "The output has a bias as well.": lambda inputs, units: (inputs + 2) * units,
        },
    ),
    "slope": Exercise(
        solution=lambda x, a, b, v: np.sum(v * (1 - np.tanh(a * x + b) ** 2) * a),
        cases=[(x, *_J.T, _ERRORS) for x in (0.3, -0.8)],
        hint="For each unit multiply v, the slope of tanh, and a. Then add over the units.",
        mistakes={
            "One more link: a x + b changes a times as fast as x.": lambda x, a, b, v: np.sum(
                v * (1 - np.tanh(a * x + b) ** 2)
            ),
            "The value is right, but it is inside an array. Return one number.": (
                lambda x, a, b, v: (1 - np.tanh(np.outer(x, a) + b) ** 2) @ (v * a)
            ),
        },
    ),
    "speed": Exercise(
        solution=lambda momentum: 1 / (1 - momentum),
        cases=[(0.9,), (0.5,), (0.0,)],
        hint="At a steady speed, move = momentum * move + push. Solve for move / push.",
        mistakes={
            "That is the second move. They keep growing after it.": lambda momentum: 1 + momentum,
        },
    ),
    "rows": Exercise(
        solution=lambda J, e, mu: -J.T @ np.linalg.inv(J @ J.T + mu * np.eye(len(J))) @ e,
        cases=[(_J.T, _ERRORS[:2], 0.1), (_J, _ERRORS, 2.0), _ROWS_ONLY],
        hint="Solve with J @ J.T plus mu times an identity of len(e), then multiply by -J.T.",
        mistakes={
            "That step goes uphill. Mind the minus sign.": lambda J, e, mu: (
                J.T @ np.linalg.solve(J @ J.T + mu * np.eye(len(e)), e)
            ),
            "Add mu to the diagonal only, with np.eye.": lambda J, e, mu: (
                -J.T @ np.linalg.solve(J @ J.T + mu, e)
            ),
        },
    ),
    "noise": Exercise(
        solution=lambda e, gamma: np.sqrt(e @ e / (len(e) - gamma)),
        cases=[(_ERRORS, 1.5), (_J.ravel(), 2.2)],
        hint="Divide the sum of squared errors by the rows less gamma, and take the root.",
        mistakes={
            "That is the training RMSE. Take gamma from the count.": lambda e, _: np.sqrt(
                np.mean(e**2)
            ),
            "That is the variance. Take its square root.": lambda e, gamma: (
                e @ e / (len(e) - gamma)
            ),
        },
    ),
}
