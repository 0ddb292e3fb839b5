"""Checks for lesson 07, on combining forecasts."""

from itertools import permutations

import numpy as np

from carga._common import Floats
from carga.course.exercises import Exercise
from carga.course.labs import Lab
from carga.studies.combiner.lab import judge

_THREE_YEARS = 100 + 10 * np.sin(np.arange(36.0)) + np.arange(36.0) % 5
_ERRORS = [(np.array([1.0, -2, 2]),), (np.array([-0.5, 1, 6]),), (np.array([300.0, -40, -90]),)]
_FORECASTS = np.array([[10.0, 12, 17], [20, 26, 21], [33, 30, 31]])
_SIGNS = np.array(
    [[4, -2, 1], [3, 1, 2], [0, 2, 5], [-1, 0, -3], [-0.25, 0.5, 6], [0.25, -7, -8], [0, 0, 0]]
)
_MANY_SIGNS = np.random.default_rng(0).integers(-4, 5, size=(40, 4)) / 8


def _months_of_both_signs(errors: Floats) -> int:
    return int(((errors > 0).any(axis=1) & (errors < 0).any(axis=1)).sum())


def _weights(errors: Floats, factor: float) -> Floats:
    return 1 - factor * np.abs(errors) / np.abs(errors).sum()


def _best_order(forecasts: Floats, weights: Floats, printed: Floats) -> tuple[int, ...]:
    def misfit(order: tuple[int, ...]) -> float:
        return float(np.linalg.norm(np.einsum("mk,mk->m", forecasts, weights[:, order]) - printed))

    return min(permutations(range(forecasts.shape[1])), key=misfit)


def _printed_table(seed: int, order: list[int], noise: float) -> tuple[Floats, Floats, Floats]:
    rng = np.random.default_rng(seed)
    forecasts = rng.normal(160, 5, size=(12, len(order)))
    weights = rng.dirichlet(np.ones(len(order)), size=12)
    return (
        forecasts,
        weights,
        (forecasts * weights[:, order]).sum(axis=1) + rng.normal(0, noise, 12),
    )


_TABLES = [
    _printed_table(0, [2, 1, 0], noise=0),
    _printed_table(1, [1, 2, 0], noise=0.001),
    _printed_table(2, [0, 1], noise=0),
    *(_printed_table(seed, [2, 0, 3, 1], noise=8) for seed in range(3, 9)),
]

EXERCISES = {
    "surge": Exercise(
        solution=lambda: [6, 2, 8],
        hint="Picture the three yearly means as 0, 0 and 6. What does each model make of them?",
        form="Give a list of three numbers.",
        mistakes={
            "The line does not pass through the last point, but through the mean of all three, "
            "in the middle year.": lambda: [6, 2, 9],
            "The mean of 0, 0 and 6 belongs to the middle year, two years before the one that you "
            "forecast.": lambda: [6, 2, 5],
            "A rise in the last year tilts the line, and the tilt goes on.": lambda: [6, 2, 6],
        },
    ),
    "cancel": Exercise(
        solution=_months_of_both_signs,
        cases=[(_SIGNS,), (1000 * _SIGNS[1:4],), (_SIGNS[:, :2],), (_MANY_SIGNS,)],
        hint="Try the errors 3, 1, 2, then 4, -2, 1, and then 0, 2, 5. When does anything cancel?",
        form="Return one whole number: a count of months.",
        mistakes={
            "An error of zero cancels nothing: try 0, 2 and 5.": lambda errors: (
                (errors >= 0).any(axis=1) & (errors <= 0).any(axis=1)
            ).sum(),
            "Those are the months in which nothing cancels.": lambda errors: (
                len(errors) - _months_of_both_signs(errors)
            ),
            "That compares the mean with the best model, not the average one.": lambda errors: (
                np.abs(errors.mean(axis=1)) < np.abs(errors).min(axis=1)
            ).sum(),
        },
    ),
    "zero_weight": Exercise(
        solution=lambda: 5,
        hint="Call the third error e, write down its weight, and set that to zero.",
        mistakes={"The total in the formula includes the third error itself.": lambda: 2.5},
    ),
    "any_number": Exercise(
        solution=lambda errors: _weights(errors, len(errors) - 1),
        cases=[*_ERRORS, (np.array([3.0, -1]),), (np.array([0.02, 0, -0.05, 0.01, 0.3]),)],
        hint="Add up the formula over n models. What do the n fractions add up to?",
        form="Return an array with one weight a model.",
        mistakes={
            "With a 2, the weights add up to 1 only for three models.": lambda e: _weights(e, 2),
            "Those weights add up to 0.": lambda e: _weights(e, len(e)),
            "A miss counts by its size, whatever its sign.": lambda e: (
                1 - (len(e) - 1) * e / e.sum()
            ),
            "Those add up to 1, but are another formula. Change only the 2.": lambda e: (
                _weights(e, 1) / (len(e) - 1)
            ),
        },
    ),
    "two_models": Exercise(
        solution=lambda first, second: second**2 / (first**2 + second**2),
        cases=[(1.0, 2.0), (3.0, 1.5), (400.0, 400.0), (0.07, 0.02)],
        hint="The mean squared error is a parabola in w. Where is its slope zero?",
        mistakes={
            "That is the second model's weight.": lambda a, b: a**2 / (a**2 + b**2),
            "It is the squares of the RMSEs that add.": lambda a, b: b / (a + b),
        },
    ),
    "order": Exercise(
        solution=_best_order,
        cases=_TABLES,
        hint="For each order, mix the forecasts, and add up the squared gaps from the printed mix.",
        form="Return one column number for each model, such as (0, 1, 2).",
        mistakes={
            "That reorders the forecasts. Reorder the weights.": lambda f, w, printed: _best_order(
                w, f, printed
            ),
            "One month may match by luck. Use all of them.": lambda f, w, printed: _best_order(
                f[:1], w[:1], printed[:1]
            ),
        },
    ),
    "lab": Lab(judge),
    # Only copies of the first release's lesson ask for the rest.
    "monthly_means": Exercise(
        solution=lambda values: values.reshape(-1, 12).mean(axis=0),
        cases=[(_THREE_YEARS,), (_THREE_YEARS[:24],)],
        hint="Each result is the mean of values twelve apart: all Januaries, all Februaries...",
        form="Return twelve values, one for each calendar month.",
        mistakes={
            "Those are the means of each year. Average along the other axis.": lambda values: (
                values.reshape(-1, 12).mean(axis=1)
            ),
            "That is SNAIVE, which uses the last year alone.": lambda values: values[-12:],
            "reshape fills row by row, so those rows hold neighbouring months.": lambda values: (
                values.reshape(12, -1).mean(axis=1)
            ),
        },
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
}
