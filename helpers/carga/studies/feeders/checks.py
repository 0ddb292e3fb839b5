"""Checks for lesson 05, on the time-delay network."""

from collections.abc import Callable
from functools import partial

import numpy as np

from carga.course.exercises import Exercise

_LOADS = np.array([40.0, 55, 70, 62, 48, 45, 51])
_CURVE = [0.9, 0.5, 0.6, 0.45, 0.44, 0.439]


def _stop(errors: list[float], tol: float, size: Callable[..., np.ndarray] = np.abs) -> int:
    return int(np.argmax(size(np.diff(errors)) <= tol)) + 2


def _run(
    predict: Callable[[list[float]], float], recent: list[float], horizon: int, keep: slice
) -> list[float]:
    forecasts = []
    for _ in range(horizon):
        forecasts.append(predict(recent))
        recent = [forecasts[-1], *recent[keep]]
    return forecasts


EXERCISES = {
    "scale": Exercise(
        solution=lambda values, train: (values - train.min()) / np.ptp(train),
        cases=[(_LOADS, _LOADS[3:]), (_LOADS[:2], _LOADS)],
        hint="Subtract the least training value, and divide by the training range. Do not clip.",
        mistakes={
            "Take the minimum and maximum from train, not from values.": lambda values, _: (
                (values - values.min()) / np.ptp(values)
            ),
            "Divide by the range, not by the maximum.": lambda values, train: (
                (values - train.min()) / train.max()
            ),
        },
    ),
    "delays": Exercise(
        solution=lambda values, t, count: values[t - count : t][::-1],
        cases=[(_LOADS, 3, 3), (_LOADS, 6, 2)],
        hint="Slice the count values before position t, and reverse them with [::-1].",
        mistakes={
            "Put the newest first.": lambda values, t, count: values[t - count : t],
            "That includes values[t], the very thing to forecast.": lambda values, t, count: values[
                t - count + 1 : t + 1
            ][::-1],
        },
    ),
    "stop": Exercise(
        solution=_stop,
        cases=[(_CURVE, 0.02), (_CURVE, 0.005), (_CURVE, 0.5)],
        hint="Find the first error within tol of the one before, above or below. Count from 1.",
        mistakes={
            "Count epochs from 1: the earliest stop is epoch 2.": lambda *case: _stop(*case) - 1,
            "A large rise is a large change too. Take the absolute value.": partial(
                _stop, size=np.negative
            ),
        },
    ),
    "rms": Exercise(
        solution=lambda percent: 100 * np.sqrt(2 * percent / 100),
        tolerance=0.01,
        hint="Turn the percentage into a fraction, double it, take the root, and go back to %.",
        mistakes={
            "The thesis halves each squared error. Double it first.": lambda percent: (
                10 * np.sqrt(percent)
            ),
            "That is a fraction. Multiply by 100.": lambda percent: np.sqrt(2 * percent / 100),
        },
    ),
    "free_run": Exercise(
        solution=partial(_run, keep=slice(None, -1)),
        cases=[
            (lambda recent: 0.9 * recent[0] + 0.3 * recent[1] - 0.2 * recent[2], [5.0, 3, 2], 4),
            (lambda recent: recent[0] - recent[-1] / 2, [1.0, 4], 3),
        ],
        hint="Put each forecast at the front of recent, and drop the value at the back.",
        mistakes={
            "Drop the oldest value, which is the last of recent.": partial(
                _run, keep=slice(1, None)
            ),
            "The list of inputs keeps growing. Drop one for each that you add.": partial(
                _run, keep=slice(None)
            ),
            "The inputs never change: feed each forecast back.": lambda predict, recent, horizon: (
                [predict(recent)] * horizon
            ),
        },
    ),
}
