"""Checks for lesson 02, on training small networks."""

import numpy as np

from carga.course.exercises import Exercise

_J = np.array([[1.0, 2], [0.5, -1], [3, 0.2]])
_ERRORS = np.array([0.4, -0.3, 1.1])

EXERCISES = {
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
        solution=lambda J, e, mu: -np.linalg.solve(J.T @ J + mu * np.eye(J.shape[1]), J.T @ e),
        cases=[(_J.T, _ERRORS[:2], 0.1), (_J, _ERRORS, 2.0)],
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
