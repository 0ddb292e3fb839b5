"""Checks for lesson 07, on combining forecasts."""

import numpy as np

from carga.course.exercises import Exercise

_THREE_YEARS = 100 + 10 * np.sin(np.arange(36.0)) + np.arange(36.0) % 5
_ERRORS = [(np.array([1.0, -2, 2]),), (np.array([-0.5, 1, 6]),)]
_FORECASTS = np.array([[10.0, 12, 17], [20, 26, 21], [33, 30, 31]])

EXERCISES = {
    "monthly_means": Exercise(
        solution=lambda values: values.reshape(-1, 12).mean(axis=0),
        cases=[(_THREE_YEARS,), (_THREE_YEARS[:24],)],
        hint="Reshape to one row a year, with reshape(-1, 12), and average down the columns.",
        mistakes={
            "Those are the means of each year. Average along the other axis.": lambda values: (
                values.reshape(-1, 12).mean(axis=1)
            ),
            "That is SNAIVE, which uses the last year alone.": lambda values: values[-12:],
        },
    ),
    "zero_weight": Exercise(
        solution=lambda: 5,
        hint="Solve 1 - 2e / (2 + 3 + e) = 0 for e.",
        mistakes={"The total in the formula includes the third error itself.": lambda: 2.5},
    ),
    "convex_weights": Exercise(
        solution=lambda errors: (1 / np.abs(errors)) / (1 / np.abs(errors)).sum(),
        cases=_ERRORS,
        tolerance=0.01,
        hint="Take 1 / |error| for each model, then divide by the sum of those.",
        mistakes={
            "The weights must add up to 1.": lambda errors: 1 / np.abs(errors),
            "Take absolute values, or a weight can be negative.": lambda errors: (
                (1 / errors) / (1 / errors).sum()
            ),
        },
    ),
    "median": Exercise(
        solution=lambda forecasts: np.median(forecasts, axis=1),
        cases=[(_FORECASTS,), (_FORECASTS[:2],)],
        hint="Return one value a row, with np.median and its axis argument.",
        mistakes={
            "That is one value a model. You need one a month.": lambda forecasts: np.median(
                forecasts, axis=0
            ),
            "That is the mean.": lambda forecasts: forecasts.mean(axis=1),
        },
    ),
    "two_models": Exercise(
        solution=lambda first, second: second**2 / (first**2 + second**2),
        cases=[(1.0, 2.0), (3.0, 1.5)],
        hint="Set the derivative, 2 w first² - 2 (1 - w) second², to zero and solve for w.",
        mistakes={
            "That is the second model's weight.": lambda a, b: a**2 / (a**2 + b**2),
            "It is the squares of the RMSEs that add.": lambda a, b: b / (a + b),
        },
    ),
}
