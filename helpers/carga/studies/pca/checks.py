"""Checks for lesson 04, on choosing inputs by principal components."""

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise
from carga.features.components import above_the_mean, components_needed

_LOADINGS = [
    (pd.Series([0.6, -0.7, 0.1, 0.3, 0.2], list("abcde")).add(0.02 * np.arange(5)),),
    (pd.Series([0.5, 0.4, 0.7, 0.3], list("abcd")),),
]
_VECTORS = [(np.array([0.3, -0.8, 0.5]),), (np.array([-0.6, 0.8]),), (np.array([0.6, -0.8]),)]
_ERRORS = [
    (np.array([3.0, 2.1, 2.6, 4.0]), np.array([1.2, 3.9, 2.8, 3.1])),
    (np.array([5.0, 6.0, 4.0]), np.array([7.0, 2.0, 3.0])),
]

EXERCISES = {
    "needed": Exercise(
        solution=lambda variances, share: components_needed(pd.Series(variances), share),
        cases=[
            (np.array([3.0, 1.2, 0.5, 0.3]), 0.8),
            (np.array([2.5, 0.3, 0.2]), 0.95),
            (np.array([2.0, 1.0, 1.0]), 0.75),
        ],
        hint="Divide the running total by the sum, and find where it first reaches the share.",
        mistakes={
            "One short: count the component that crosses the line too.": lambda variances, share: (
                components_needed(pd.Series(variances), share) - 1
            ),
        },
    ),
    "sizes": Exercise(
        solution=lambda loadings: set(above_the_mean(loadings, absolute=True)),
        cases=_LOADINGS,
        hint="Return a list of the names whose absolute loading is above the mean absolute one.",
        mistakes={
            "That is the signed rule. Take absolute values first.": above_the_mean,
            "Take the mean of the absolute loadings too.": lambda loadings: list(
                loadings.index[loadings.abs() > loadings.mean()]
            ),
        },
    ),
    "sign": Exercise(
        solution=lambda vector: vector * np.sign(vector[np.abs(vector).argmax()]),
        cases=_VECTORS,
        hint="Find the entry of largest size. If it is negative, negate the whole vector.",
        mistakes={
            "Flip every entry or none. Absolute values give another direction.": np.abs,
            "Look at the largest entry, not the first.": lambda vector: vector * np.sign(vector[0]),
        },
    ),
    "honest": Exercise(
        solution=lambda validation, test: test[validation.argmin()],
        cases=_ERRORS,
        hint="Find the position of the least validation error, and read the test error there.",
        mistakes={
            "That chooses on the test year.": lambda validation, test: test.min(),
            "The winner's validation error flatters it too. Report its test error.": (
                lambda validation, test: validation.min()
            ),
        },
    ),
    "newest": Exercise(
        solution=lambda month, delay: str(pd.Period(month, "M") - 12 - delay),
        hint="Go back twelve months, then the publication lag. Give a string like '2015-06'.",
        mistakes={
            "That month has happened, but its figure is not out yet.": lambda month, delay: str(
                pd.Period(month, "M") - 12
            ),
        },
    ),
}
