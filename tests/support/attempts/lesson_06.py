"""Answers to try on lesson 06's checks. See `support/tasks.py`."""

import numpy as np

from carga.data import samples
from carga.features._days import daily_peaks
from carga.features._transforms import split_bands
from carga.forecasters._recursive import PeakSVR

WHOLE = split_bands(daily_peaks(samples.victoria()["demand"]))


def plain_svr(peaks, origin):
    return PeakSVR(7, C=1).fit(peaks[:origin]).predict(7)


def causal_sub_bands(peaks, origin):
    bands = split_bands(peaks, 28, causal=True)
    return sum(plain_svr(band, origin) for _, band in bands.items())


def median_of_four_weeks(peaks, origin):
    return np.median(peaks[:origin].to_numpy()[-28:].reshape(4, 7), axis=0)


def filtered_before_the_cut(peaks, origin):
    return sum(plain_svr(band, origin) for _, band in split_bands(peaks).items())


def notebooks_low_band(peaks, origin):
    return plain_svr(WHOLE["low"], origin) + plain_svr(
        peaks[:origin] - WHOLE["low"][:origin], origin
    )


def centred_mean(peaks, origin):
    return [peaks.rolling(7, center=True).mean()[origin]] * 7


SAME_MEANING = {
    "06.future_share": {
        "origin = (len(weights) - 1) // 2 + days_before": "the count of weights is odd"
    },
}
WRONG = {
    "06.lags": [[3, 48, 336], [2, 48, 338]],
    "06.state": [lambda x, context, W, U, b: np.tanh(x @ W + context @ U) + b],
    "06.recursive": [lambda step, past, horizon: [step(past[-2:])] * horizon],
    "06.tube": [
        lambda errors, epsilon: np.maximum(abs(errors) - epsilon, 0) ** 2,
        lambda errors, epsilon: np.maximum(abs(errors) - epsilon / 2, 0),
        lambda errors, epsilon: np.clip(abs(errors) - epsilon, 0, 1),
    ],
    "06.honest": [
        lambda y, origin: split_bands(y[:origin].iloc[:-1])["low"],
        lambda y, origin: split_bands(y[:origin])["high"],
        lambda y, origin: split_bands(y.iloc[:121])["low"],
    ],
    "06.memory": [
        lambda u, share: round(np.log(share) / np.log(abs(u))),
        lambda u, share: int(np.log(share) / np.log(abs(u))) + 1,
    ],
    "06.limits": [lambda pulls, b: (0, pulls[pulls < 0].sum(), pulls[pulls > 0].sum())],
    "06.future_share": [
        lambda weights, days_before: (len(weights) // 2 - days_before) / len(weights),
        lambda weights, days_before: abs(weights[len(weights) // 2 + days_before + 1 :]).sum(),
    ],
    "06.headroom": [
        lambda actual, forecast, n: np.quantile(actual / forecast, 1 - n / len(actual)) / 1.05,
        lambda actual, forecast, n: np.sort(actual / forecast)[-n - 1] - 0.05,
        lambda actual, forecast, n: np.unique(actual / forecast)[-n - 1] / 1.05,
        lambda actual, forecast, n: max(1, np.sort(actual / forecast)[-n - 1] / 1.05),
    ],
}
SOUND = {"06.lab": [plain_svr, causal_sub_bands, median_of_four_weeks]}
UNSOUND = {
    "06.lab": [
        (filtered_before_the_cut, "leaks"),
        (centred_mean, "leaks"),
        (notebooks_low_band, "filtered from the whole series"),
        (lambda peaks, origin: peaks[:origin].iloc[-7:], "The bar is 8%"),
        (lambda peaks, origin: [peaks[:origin].iloc[-28:].mean()] * 7, "The bar is 8%"),
        (lambda peaks, origin: [5500] * 7, "ignores the load"),
    ]
}
