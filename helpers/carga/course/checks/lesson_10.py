"""Checks for lesson 10, on forecasting your own data."""

import numpy as np
import pandas as pd

from carga.automatic.procedure import choose
from carga.course.exercises import Exercise
from carga.evaluation import conformal_half_width, mad

_GAPPY = (np.array([10.0, np.nan, 14, 9]), np.array([12.0, 11, 11, 10]))
_SCORES = [
    (pd.Series({"a": 5.0, "b": 4.0, "c": 4.5, "d": 9.0}),),
    (pd.Series({"a": 2.3, "b": 2.2, "c": 2.0, "d": 2.1}),),
]
_ERRORS = [(np.array([3.0, -9, 1, -4, 7, -2, 5, -12, 6, 8]),), (np.array([-2.0, 1, -7, 4]),)]
_BAND = (np.array([5.0, 9, 1, 6, 4]), np.array([4.0, 4, 3, 5, 2]), np.array([7.0, 8, 6, 9, 5]))

EXERCISES = {
    "steps": Exercise(
        solution=lambda days, minutes: days * 24 * 60 // minutes,
        cases=[(7, 15), (2, 60), (31, 30)],
        hint="Count the minutes in that many days, and divide by the minutes in a step.",
        mistakes={"That counts hours. A step need not be an hour.": lambda days, _: days * 24},
    ),
    "measured": Exercise(
        solution=mad,
        cases=[_GAPPY],
        hint="Leave out the steps at which `measured` is NaN, and average the rest.",
        mistakes={
            "A gap is not a perfect forecast: divide by the number of measured values.": (
                lambda measured, forecast: np.nansum(np.abs(measured - forecast)) / len(measured)
            ),
            "One NaN makes the whole mean NaN. Try np.nanmean.": lambda measured, forecast: np.mean(
                np.abs(measured - forecast)
            ),
        },
    ),
    "choose": Exercise(
        solution=choose,
        cases=_SCORES,
        hint="Sort, keep three, then keep those within 1.2 times the best. Return their names.",
        mistakes={
            "Leave out a method whose error exceeds the best by more than a fifth.": (
                lambda errors: list(errors.nsmallest(3).index)
            ),
            "Keep three at most.": lambda errors: list(
                errors[errors <= 1.2 * errors.min()].sort_values().index
            ),
        },
    ),
    "width": Exercise(
        solution=conformal_half_width,
        cases=_ERRORS,
        hint="Sort the sizes, and take number ceil(0.8 (n + 1)). Python counts from 0.",
        mistakes={
            "Drop the signs before you sort.": lambda errors: np.sort(errors)[
                int(np.ceil(0.8 * (len(errors) + 1))) - 1
            ],
            "A plain quantile is too narrow for few errors. Use the rank in the text.": (
                lambda errors: np.quantile(np.abs(errors), 0.8)
            ),
        },
    ),
    "coverage": Exercise(
        solution=lambda actual, lower, upper: np.mean((lower <= actual) & (actual <= upper)),
        cases=[_BAND],
        hint="Return the share, from 0 to 1, of actual values between the two edges.",
        mistakes={
            "A value can also miss by being too low.": lambda actual, _, upper: np.mean(
                actual <= upper
            ),
        },
    ),
}
