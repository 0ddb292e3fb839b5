"""The lab of lesson 02: the student stops a trainer that would otherwise overfit."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect
from carga.data import samples
from carga.evaluation import rmse
from carga.networks.layers import nguyen_widrow

UNITS, MOST_STEPS = 20, 60
WORST_RMSE = 300
#: Each run's first brake and what divides it. The best step varies, so no fixed one will do.
_BRAKES = [(1e2, 10), (1e3, 1.6), (1e2, 4), (3e3, 1.5), (3e2, 10), (1e3, 2)]


class _Trainer:
    """Levenberg-Marquardt that hands over its net after each step, and notes how it was used."""

    def __init__(self, seed: int, brake: float, release: float) -> None:
        self.seed, self.brake, self.release = seed, brake, release
        self.rows: list[int] = []
        self.steps = self.validations = 0
        self.asked: set[float] = set()

    def nets(self, temperature: Any, demand: Any) -> Iterator[Callable[[Any], Floats]]:
        temperature, demand = np.ravel(temperature), np.ravel(demand)
        self.rows.append(len(demand))
        x, y = _scaled(temperature, temperature), _scaled(demand, demand)

        def forecast(w: Floats, degrees: Any) -> Floats:
            self.asked.update(np.ravel(degrees))
            self.validations += not np.isin(degrees, temperature).all()
            output = _output(w, _scaled(np.ravel(degrees), temperature))[0]
            return demand.min() + np.ptp(demand) * (output + 1) / 2

        w = nguyen_widrow(np.array([1, UNITS, 1]), np.random.RandomState(self.seed))
        mu = self.brake
        for step in range(1, MOST_STEPS + 1):
            self.steps = step
            output, J = _output(w, x)
            e = y - output
            while mu < 1e10:
                trial = w + J.T @ np.linalg.solve(J @ J.T + mu * np.eye(len(e)), e)
                if np.sum((y - _output(trial, x)[0]) ** 2) < e @ e:
                    w, mu = trial, mu / self.release
                    break
                mu *= 10
            yield partial(forecast, w)


def _scaled(values: Floats, like: Floats) -> Floats:
    return 2 * (values - like.min()) / np.ptp(like) - 1


def _output(w: Floats, x: Floats) -> tuple[Floats, Floats]:
    """Return the net's output, and its Jacobian."""
    (a, b), v = w[: 2 * UNITS].reshape(UNITS, 2).T, w[2 * UNITS : -1]
    h = np.tanh(np.outer(x, a) + b)
    delta = v * (1 - h**2)
    hidden = np.stack([delta * x[:, None], delta], axis=2).reshape(len(x), -1)
    return h @ v + w[-1], np.column_stack([hidden, h, np.ones(len(x))])


def judge_early_stopping(stop_early: Callable[..., Any]) -> str:
    """Demand nets that were stopped on held-back days, and that forecast the next year well."""
    daily = samples.victoria().resample("D").mean()
    days = daily[(daily.index.day_of_week < 5) & (daily["holiday"] == 0)]
    runs = [_run(stop_early, days, number) for number in range(len(_BRAKES))]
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
    """Return the test RMSE of the net kept and of the last net, and the steps taken."""
    given, later = days.loc["2012"].iloc[number :: len(_BRAKES)], days.loc["2013"]
    temperature, demand = given["temperature"].to_numpy(), given["demand"].to_numpy()
    test = later[later["temperature"].between(temperature.min(), temperature.max())]
    trainer = _Trainer(number, *_BRAKES[number])
    # A plain function, since the student is given copies and a method's copy has its own trainer.
    net = stop_early(lambda *rows: trainer.nets(*rows), temperature, demand)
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
    *_, last = trainer.nets(temperature, demand)
    forecasts = [as_numbers(one(test["temperature"].to_numpy()), len(test)) for one in (net, last)]
    return [*(rmse(test["demand"].to_numpy(), forecast) for forecast in forecasts), steps]
