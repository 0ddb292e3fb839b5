"""The judges of lesson 03's two labs: forward selection, and a conformal prediction interval."""

from collections.abc import Callable, Iterator
from itertools import cycle
from typing import Any

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.labs import as_numbers, expect, expect_honest
from carga.data import samples
from carga.evaluation import pooled_gain
from carga.features.lag_search import lagged
from carga.features.textile_inputs import textile_inputs
from carga.features.yearly_change import v12m

#: The first year of each two-year test, and indicators that no search has picked.
_TEST_YEARS = range(2013, 2025, 2)
_UNPICKED = [
    "selic", "cambio_ptax", "m1", "m2", "icbr", "reservas_internacionais", "credito_saldo_total",
    "pmc_varejo",
]  # fmt: skip
_VALIDATION_GAIN, _TEST_GAIN = 0.1, 0.1
_TRAINING, _VALIDATION, _REFIT, _TEST = slice(-48), slice(-48, -24), slice(-24), slice(-24, None)

_CLASSES = ("industrial", "commercial", "residential")
#: The horizon and the coverage of each promise.
_PROMISES = ((1, 0.8), (12, 0.8), (6, 0.5))
_LEEWAY, _WIDEST = 0.12, 0.25


def _windows() -> Iterator[tuple[Floats, Floats]]:
    """Yield the 16 inputs, shuffled, and the V12m of each window, for one month ahead."""
    whole, indicators = samples.consumption()["industrial"], samples.indicators()
    known = lagged(indicators, samples.publication_lags(indicators.columns))
    unpicked, random = v12m(known[_UNPICKED]).shift(1), np.random.default_rng(0)
    for year in _TEST_YEARS:
        y = whole[f"{year - 10}" : f"{year + 1}"]
        picked = textile_inputs(y, known, None, 1, y.index[-25], least_age=1)
        inputs = picked.join(unpicked.add_suffix(", latest")).reindex(y.index).dropna()
        yield random.permutation(inputs.to_numpy(), axis=1), v12m(y)[inputs.index].to_numpy()


def _mse(X: Floats, target: Floats, fitted: slice, scored: slice) -> float:
    terms = np.column_stack([np.ones(len(X)), X])
    weights = np.linalg.lstsq(terms[fitted], target[fitted])[0]
    return float(np.mean((target[scored] - terms[scored] @ weights) ** 2))


def _as_columns(answer: Any, count: int) -> list[int]:
    columns = np.asarray(list(answer) if isinstance(answer, set) else answer)
    is_list = columns.ndim == 1 and columns.size and columns.dtype.kind in "iu"
    expect(
        is_list and columns.min() >= 0 and columns.max() < count,
        f"Return a list of one or more column numbers, from 0 to {count - 1}.",
    )
    expect(len(set(columns)) == len(columns), "A column is chosen twice. Try only the unused ones.")
    return columns.tolist()


def judge_selection(select: Callable[..., Any]) -> str:
    """Demand inputs that do well on the validation months, and then beat the seasonal naive."""
    rows = []
    for X, target in _windows():
        answer = select(X[_TRAINING], target[_TRAINING], X[_VALIDATION], target[_VALIDATION])
        chosen = X[:, _as_columns(answer, X.shape[1])]
        alone = X[:, np.argmin([_mse(x, target, _TRAINING, _VALIDATION) for x in X.T])]
        kinds = {"chosen": chosen, "alone": alone, "all": X}
        row = {name: _mse(inputs, target, _REFIT, _TEST) ** 0.5 for name, inputs in kinds.items()}
        for name in ("chosen", "alone"):
            row[f"{name}, validation"] = _mse(kinds[name], target, _TRAINING, _VALIDATION)
        rows.append(row | {"naive": np.mean(target[_TEST] ** 2) ** 0.5, "count": chosen.shape[1]})
    table = pd.DataFrame(rows)
    mean = table.mean()
    ours, alone = mean["chosen, validation"], mean["alone, validation"]
    report = (
        f"With {mean['count']:.1f} inputs on average, your validation MSE is {ours:.2f}, "
        f"against {alone:.2f} for the best single input."
    )
    expect(
        ours <= (1 - _VALIDATION_GAIN) * alone,
        f"{report} It must be {_VALIDATION_GAIN:.0%} lower. Fit with a constant on the training "
        "months, score on the validation months, and add inputs for as long as that score falls.",
    )
    gain = pooled_gain(table["chosen"], table["naive"])
    report += (
        f" In the test years your RMSE is {mean['chosen']:.2f} points of V12m, against "
        f"{mean['alone']:.2f} for that single input, {mean['all']:.2f} for all 16, and "
        f"{mean['naive']:.2f} for the seasonal naive: a gain over it of {gain.effect:.0%} "
        f"(95% interval {gain.low:.0%} to {gain.high:.0%})."
    )
    expect(gain.effect >= _TEST_GAIN, f"{report} The bar is {_TEST_GAIN:.0%}. Stop sooner.")
    return report


def judge_interval(interval: Callable[..., Any]) -> str:
    """Demand an interval that reads no future, follows past errors, and covers as it is asked."""
    table = samples.consumption()
    first, origins = table[_CLASSES[0]], table.loc["2012":"2024"].index
    # The classes take turns, so that every calendar month is an origin.
    cases = [(table[name], origin) for name, origin in zip(cycle(_CLASSES), origins)]

    def edges(y: pd.Series, origin: pd.Timestamp, horizon: int = 12, level: float = 0.8) -> Floats:
        pair = as_numbers(interval(y, origin, horizon, level), 2, "Your pair of edges")
        expect(pair[0] <= pair[1], "Your lower edge lies above your upper edge.")
        return pair

    expect_honest(interval, edges, first, origins[[24, 60]])
    reports = []
    for horizon, level in _PROMISES:
        lower, upper = np.array([edges(y, origin, horizon, level) for y, origin in cases]).T
        actual = np.array([y[origin + pd.DateOffset(months=horizon)] for y, origin in cases])
        inside, width = (lower <= actual) & (actual <= upper), np.mean((upper - lower) / actual)
        reports.append(
            f"At horizon {horizon}, your {level:.0%} interval held {inside.sum()} of {len(actual)} "
            f"months ({inside.mean():.0%}), and was {width:.1%} of the load wide."
        )
        expect(
            inside.mean() >= level - _LEEWAY,
            f"{reports[-1]} That is too few. Rank the sizes of past errors at this same horizon, "
            "and give the edges in GWh.",
        )
        expect(
            inside.mean() <= level + _LEEWAY and width <= _WIDEST,
            f"{reports[-1]} That is wider than was asked. Let `coverage` choose the rank.",
        )
    noisy = first * np.exp(np.random.default_rng(0).normal(0, 0.2, len(first)))
    expect(
        np.ptp(edges(noisy, origins[60])) > 1.5 * np.ptp(edges(first, origins[60])),
        "Your interval is hardly wider for a far noisier series. Let past errors set its width.",
    )
    return " ".join(reports)
