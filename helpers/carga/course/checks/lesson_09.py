"""Checks for lesson 09, the showdown."""

import numpy as np
import pandas as pd

from carga.course.exercises import Exercise
from carga.evaluation import holm

_ERRORS = np.array([[1.0, 2, 4], [3, 1, 2], [2, 5, 9], [1, 3, 2]])
_P_VALUES = [(np.array([0.001, 0.02, 0.021, 0.6]),), (np.array([0.01, 0.6, 0.7]),)]
_PAIR = np.array([2.0, 4, 3, 9]), np.array([4.0, 5, 6, 5])

EXERCISES = {
    "skill": Exercise(
        solution=lambda errors, baseline: 100 * (1 - errors.mean() / baseline.mean()),
        cases=[_PAIR, _PAIR[::-1]],
        hint="Take 1 less the ratio of the two means, times 100.",
        mistakes={
            "That is the share of the error that remains.": lambda errors, baseline: (
                100 * errors.mean() / baseline.mean()
            ),
            "That is a fraction. Give a percentage.": lambda errors, baseline: (
                1 - errors.mean() / baseline.mean()
            ),
            "Average first, and divide once.": lambda errors, baseline: (
                100 * (1 - errors / baseline).mean()
            ),
        },
    ),
    "wins": Exercise(
        solution=lambda errors: np.bincount(errors.argmin(axis=1), minlength=errors.shape[1]),
        cases=[(_ERRORS,), (_ERRORS[:1],)],
        hint="Compare each entry with its row's minimum, and sum down the columns.",
        mistakes={
            "That is each round's winner. Count them, one number a method.": lambda errors: (
                errors.argmin(axis=1)
            ),
            "A method that never wins still needs its 0.": lambda errors: np.bincount(
                errors.argmin(axis=1)
            ),
        },
    ),
    "false_alarm": Exercise(
        solution=lambda: 1 - 0.95**20,
        tolerance=0.01,
        hint="Find the chance that all twenty stay quiet, and take it from 1.",
        mistakes={
            "That is the expected number of false findings, not a chance.": lambda: 1.0,
            "That is the chance of no false finding.": lambda: 0.95**20,
            "That is a percentage. Give a fraction.": lambda: 100 * (1 - 0.95**20),
        },
    ),
    "holm": Exercise(
        solution=lambda p: holm(pd.Series(p)).to_numpy(),
        cases=_P_VALUES,
        hint="Multiply by m, m - 1, ... 1, take the running maximum, and cap it at 1.",
        mistakes={
            "That multiplies all by m, which is Bonferroni's harsher rule.": lambda p: np.minimum(
                p * len(p), 1
            ),
            "A p-value cannot exceed 1. Cap them.": lambda p: np.maximum.accumulate(
                p * np.arange(len(p), 0, -1)
            ),
            "A corrected value may not be below an earlier one.": lambda p: np.minimum(
                p * np.arange(len(p), 0, -1), 1
            ),
        },
    ),
}
