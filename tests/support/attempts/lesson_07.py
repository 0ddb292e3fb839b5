"""Answers to try on lesson 07's checks. See `support/tasks.py`."""

from itertools import permutations

import numpy as np

from carga.forecasters._combiner import error_weights


def _split(load, forecasts, origin):
    return forecasts.rsub(load, axis=0).dropna()[:origin], forecasts.iloc[-12:]


def by_mad(load, forecasts, origin, power=-1):
    errors, ahead = _split(load, forecasts, origin)
    weights = errors.abs().mean() ** power
    return ahead @ weights / weights.sum()


def the_papers_rule(load, forecasts, origin):
    errors, ahead = _split(load, forecasts, origin)
    three = errors.iloc[-12:].abs().mean().nsmallest(3).index
    return (ahead[three].to_numpy() * error_weights(errors[three].iloc[-12:])).sum(axis=1)


def best_so_far(load, forecasts, origin):
    errors, ahead = _split(load, forecasts, origin)
    return list(ahead[errors.abs().mean().idxmin()])


def _order_by(misfit):
    def order(forecasts, weights, printed):
        orders = permutations(range(weights.shape[1]))
        return min(orders, key=lambda o: misfit((forecasts * weights[:, o]).sum(axis=1) - printed))

    return order


SOUND = {"07.lab": [by_mad, the_papers_rule, best_so_far]}
UNSOUND = {
    "07.lab": [
        (lambda load, forecasts, origin: by_mad(load, forecasts, forecasts.index[-1]), "leaks"),
        (lambda load, forecasts, origin: load[origin:].iloc[1:13], "leaks"),
        (lambda load, forecasts, origin: forecasts.iloc[-12:].mean(axis=1), "does not follow"),
        (lambda load, forecasts, origin: forecasts["Holt-Winters"].iloc[-12:], "does not follow"),
        (lambda *given: by_mad(*given, power=1), "does not follow"),
        (lambda *given: 1.05 * by_mad(*given), "The bar is 15%"),
        (lambda load, forecasts, origin: forecasts.mean(axis=1), "shape"),
    ]
}
WRONG = {
    "07.surge": [[6, 6, 6], [6, 2, 3], [2, 6, 8]],
    "07.cancel": [
        lambda errors: (np.ptp(errors, axis=1) > 0).sum(),
        lambda errors: (errors.prod(axis=1) < 0).sum(),
        lambda errors: (np.ptp(np.sign(errors), axis=1) > 0).sum(),
    ],
    "07.any_number": [lambda e: 1 - (len(e) - 1) * e**2 / (e**2).sum()],
    "07.two_models": [lambda first, second: 0.5, lambda first, second: float(first < second)],
    "07.order": [
        lambda forecasts, weights, printed: tuple(reversed(range(weights.shape[1]))),
        _order_by(lambda gaps: gaps.sum()),
        _order_by(lambda gaps: abs(gaps.sum())),
        _order_by(lambda gaps: np.abs(gaps).max()),
    ],
}
SAME_MEANING = {
    "07.order": {
        "gaps = printed - (forecasts * weights[:, order]).sum(axis=1)": "The gaps are squared."
    },
    "07.monthly_means": {
        "return values.reshape(-2, 12).mean(axis=0)": "NumPy infers any negative length."
    },
    "07.convex_weights": {"closeness = 2 / np.abs(errors)": "The factor cancels."},
}
