"""The days that many origins ask about, answered together, one hour of the day at a time."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from carga.forecasters.gaussian_process.outlook import Outlook
from carga.forecasters.gaussian_process.weather_kernels import Inputs, alike, kernel_inputs

#: Pairs of a day and a scenario computed at a time, so that they stay in the processor's cache.
_BLOCK = 192


class Query(NamedTuple):
    """The number of an origin, how many rows it forecasts, and its paths of weather, if any."""

    origin: int
    rows: int
    paths: np.ndarray | None


class Fitted(NamedTuple):
    """One hour's calendar sums, its past weather as `partners`, and each origin's `K^-1 y`."""

    sums: dict[str, np.ndarray]
    past: Inputs
    weights: np.ndarray

    def at(self, origin: np.ndarray, target: np.ndarray, terms: np.ndarray) -> np.ndarray:
        """Return `k' K^-1 y` for some days. `terms` has axes for day, scenario and term."""
        count, inputs = terms.shape[1], kernel_inputs(terms) if self.past else {}
        values = np.zeros((len(origin), count, self.weights.shape[-1]))
        size = max(_BLOCK // count, 1)
        for days in (slice(start, start + size) for start in range(0, len(origin), size)):
            own = self.weights[origin[days]]
            values[days] += self.sums["none"][target[days]][:, None] @ own
            for kernel, past in self.past.items():
                x, pull = inputs[kernel][days], self.sums[kernel][target[days]][..., None] * own
                if kernel == "straight":
                    values[days] += x @ (past @ pull)
                else:
                    weather = alike(kernel, x.reshape(-1, x.shape[-1]), past)
                    values[days] += weather.reshape(len(x), count, -1) @ pull
        return values


class _Bundle:
    """Queries with the same numbers of rows and of paths, as arrays with a row for each day."""

    def __init__(
        self, queries: Sequence[Query], known: np.ndarray, slots: int, outlook: Outlook | None
    ) -> None:
        origins, self.rows = np.array([query.origin for query in queries]), queries[0].rows
        self.origin = np.repeat(origins, self.rows)
        self.target = known[self.origin] + np.tile(np.arange(self.rows), len(queries))
        self.terms = self.beyond = np.zeros((2, len(self.origin), 1, 0))
        if outlook is not None:
            paths = np.stack([query.paths for query in queries if query.paths is not None])
            self.terms, self.beyond = (
                x.swapaxes(2, 3).reshape(len(x), len(self.origin), -1, x.shape[-1])
                for x in outlook.within_experience(paths, known[origins])
            )
        self.values = np.zeros((len(self.origin), self.terms.shape[2], slots))

    def answer(self, hour: int, columns: np.ndarray, fitted: Fitted) -> None:
        values = fitted.at(self.origin, self.target, self.terms[hour])
        # Far from its data a bell curve forgets. So beyond the temperatures seen, the response
        # goes on as it came: it gains what it would lose by going as far back.
        days, ways = np.nonzero(self.beyond[hour].any(axis=-1))
        if len(days):
            inward = self.terms[hour, days, ways] - self.beyond[hour, days, ways]
            back = fitted.at(self.origin[days], self.target[days], inward[:, None])
            values[days, ways] += values[days, ways] - back[:, 0]
        self.values[..., columns] = values


class Queries:
    """Many forecasts in the making. `known` gives the rows that each origin knows."""

    def __init__(
        self, queries: Sequence[Query], known: np.ndarray, slots: int, outlook: Outlook | None
    ) -> None:
        self.shapes = [(rows, 0 if paths is None else len(paths)) for _, rows, paths in queries]
        self.bundles = {}
        for shape in dict.fromkeys(self.shapes):
            own = [q for q, its in zip(queries, self.shapes, strict=True) if its == shape]
            self.bundles[shape] = _Bundle(own, known, slots, outlook)

    def answer(self, hour: int, columns: np.ndarray, fitted: Fitted) -> None:
        """Fill in one hour's `columns`."""
        for bundle in self.bundles.values():
            bundle.answer(hour, columns, fitted)

    def answers(self) -> Iterator[np.ndarray]:
        """Yield each query's values, with axes for the scenario, the row and the time of day."""
        waiting = {
            shape: iter(bundle.values.reshape(-1, bundle.rows, *bundle.values.shape[1:]))
            for shape, bundle in self.bundles.items()
        }
        return (next(waiting[shape]).swapaxes(0, 1) for shape in self.shapes)
