"""Checks for lesson 06, on Elman networks, SVR and sub-bands."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise
from carga.features.subbands import split_bands

_RANDOM = np.random.default_rng(6)
_LAYER = tuple(_RANDOM.normal(size=shape) for shape in (2, 3, (2, 3), (3, 3), 3))
_PEAKS = pd.Series(_RANDOM.normal(100, 10, 200), index=pd.date_range("2020-01-01", periods=200))
_PAST = [3.0, 5, 4, 8]


def _feed_back(
    step: Callable[[list[float]], float], past: list[float], horizon: int
) -> list[float]:
    path = list(past)
    for _ in range(horizon):
        path.append(step(path))
    return path[len(past) :]


EXERCISES = {
    "lags": Exercise(
        solution=lambda: [3, 48, 338],
        hint="Give three whole numbers. There are two steps in an hour, and 48 in a day.",
        mistakes={
            "Those are steps of 15 minutes. Ours are twice as long.": lambda: [6, 96, 676],
            "Those are hours. Count half-hours.": lambda: [1.5, 24, 169],
        },
    ),
    "state": Exercise(
        solution=lambda x, context, W, U, b: np.tanh(x @ W + context @ U + b),
        cases=[_LAYER],
        hint="Add the input times W, the context times U, and the bias. Use @, then take tanh.",
        mistakes={
            "That network has no memory. Add the context, through U.": lambda x, _, W, U, b: (
                np.tanh(x @ W + b)
            ),
            "The order matters: write context @ U, not U @ context.": lambda x, context, W, U, b: (
                np.tanh(x @ W + U @ context + b)
            ),
            "The sum is right. Now squash it with tanh.": lambda x, context, W, U, b: (
                x @ W + context @ U + b
            ),
        },
    ),
    "recursive": Exercise(
        solution=_feed_back,
        cases=[(lambda path: (path[-1] + path[-2]) / 2, _PAST, 3), (sum, _PAST, 2)],
        hint="Append each forecast to the path before the next, and return only the new values.",
        mistakes={
            "Every step saw the same past. Feed each forecast back.": lambda step, past, h: (
                [step(past)] * h
            ),
            "Return only the forecasts, without the past.": lambda step, past, h: [
                *past,
                *_feed_back(step, past, h),
            ],
        },
    ),
    "tube": Exercise(
        solution=lambda errors, epsilon: np.maximum(np.abs(errors) - epsilon, 0),
        cases=[(np.array([0.02, -0.04, 0.15, -0.3]), 0.05), (np.array([1.0, -3]), 2)],
        hint="Return an array: each error's size less epsilon, and never under zero.",
        mistakes={
            "Inside the tube the penalty is zero, not negative.": lambda errors, epsilon: (
                np.abs(errors) - epsilon
            ),
            "Only the part that sticks out of the tube counts.": lambda errors, epsilon: np.where(
                np.abs(errors) > epsilon, np.abs(errors), 0
            ),
        },
    ),
    "honest": Exercise(
        solution=lambda y, origin: split_bands(y[:origin])["low"],
        cases=[(_PEAKS, _PEAKS.index[120])],
        hint="Return the column 'low', from the first day up to and including the origin.",
        mistakes={
            "That filters the future in. Cut first, then filter.": lambda y, origin: split_bands(y)[
                "low"
            ][:origin],
            "That has no leak, but it is the causal filter. Use the centred one on the past.": (
                lambda y, origin: split_bands(y[:origin], causal=True)["low"]
            ),
        },
    ),
}
