"""The paper's SVR methods under every reading, on one window, with the fits shared."""

from collections.abc import Callable
from functools import cache
from typing import Literal, NamedTuple

import numpy as np

from carga._common import Floats
from carga.evaluation import percent_errors
from carga.features.subbands import ORDER, low_pass, split_bands
from carga.forecasters.recursive import PAPER_DAYS
from carga.forecasters.svr import raise_cost
from carga.studies.peaks.band_svr import BandSVR
from carga.studies.peaks.windows import WINDOW_DAYS, Window

_LONGEST_LAG, _REACH = 84, ORDER // 2
_weights = cache(low_pass)


class Recipe(NamedTuple):
    """One way to run the paper's SVR. The defaults are the lesson's `strict` sub-band method.

    Attributes
    ----------
    bands : bool
        False is the plain SVR, to which the next four do not apply.
    filtering, padding
        What the filter reads, and what stands in for the future when that is only the past.
    period, rescale
        The cut-off in days, and whether each band is scaled by its own range.
    choose_on
        "test" gives both bands the cost that suits the first test week. "past" gives each its own.
    costs
        The costs of a full search. With none, the stopping rule is used.
    gamma
        As a multiple of 1 / inputs.
    """

    lags: int = 84
    bands: bool = True
    filtering: Literal["whole", "three weeks", "past", "causal"] = "past"
    padding: Literal["mirror", "last week"] = "mirror"
    period: int = 14
    rescale: bool = True
    choose_on: Literal["test", "past"] = "past"
    costs: tuple[float, ...] = ()
    gamma: float = 1.0
    horizon: int = 7

    def essentials(self) -> "Recipe":
        """Return the same method with what does not apply reset, so that its fits are shared."""
        if not self.bands:
            return self._replace(filtering="past", padding="mirror", period=14, rescale=True)
        return self if self.filtering == "past" else self._replace(padding="mirror")


class Trials:
    """Forecasts of one window's daily peaks, by any `Recipe`."""

    def __init__(self, window: Window) -> None:
        self._window, self._peaks = window, window.load.peaks
        self._values = self._peaks.to_numpy()
        self._known = int(self._peaks.index.searchsorted(window.start))
        self.actual = window.load.measured_peaks[window.days].to_numpy()
        self._forecasts: dict[Recipe, Floats] = {}
        self._models: dict[Recipe, list[BandSVR]] = {}
        self._low_bands: dict[tuple[str, int], Floats] = {}

    def last_week(self, shape_weeks: int = 1) -> Floats:
        """Return the baseline: last week's mean, in the mean shape of the last `shape_weeks`.

        With one, that is each day's peak a week before.
        """
        starts = self._known - 7 * np.arange(1, shape_weeks + 1)
        weeks = np.array([self._values[start:][:WINDOW_DAYS].reshape(-1, 7) for start in starts])
        shape = weeks.mean(axis=0)
        return (shape * (weeks[0].mean(axis=1) / shape.mean(axis=1))[:, None]).ravel()

    def forecast(self, recipe: Recipe) -> Floats:
        """Return a forecast for each day of the window."""
        recipe = recipe.essentials()
        if recipe not in self._forecasts:
            self._forecasts[recipe] = self._forecast(recipe)
        return self._forecasts[recipe]

    def _forecast(self, recipe: Recipe) -> Floats:
        models = self._band_models(recipe._replace(choose_on="past", costs=(), horizon=7))
        ends = range(self._known, self._known + WINDOW_DAYS, recipe.horizon)
        pasts = np.stack([self._bands(recipe, end, _LONGEST_LAG) for end in ends], axis=1)

        def run(costs: list[float], origins: int | None = None) -> Floats:
            parts = zip(models, costs, pasts[:, :origins], strict=True)
            return np.sum([m.forecast(cost, past, recipe.horizon) for m, cost, past in parts], 0)

        def first_week_error(cost: float) -> float:
            week = run([cost] * len(models), 7 // recipe.horizon)
            return float(np.nanmean(percent_errors(self.actual[:7], week)))

        def search(error: Callable[[float], float]) -> float:
            if len(recipe.costs) == 1:
                return recipe.costs[0]
            return min(recipe.costs, key=error) if recipe.costs else raise_cost(error)

        if recipe.choose_on == "test":
            return run([search(first_week_error)] * len(models))
        return run([search(model.validation_error) for model in models])

    def _band_models(self, recipe: Recipe) -> list[BandSVR]:
        if recipe not in self._models:
            bands = self._bands(recipe, self._known, min(self._known, PAPER_DAYS))
            spread = None if recipe.rescale else float(np.ptp(bands.sum(axis=0)))
            settings = self._window.start.day_of_week, recipe.lags, recipe.gamma, spread
            self._models[recipe] = [BandSVR(band, *settings) for band in bands]
        return self._models[recipe]

    def _bands(self, recipe: Recipe, end: int, count: int) -> Floats:
        """Return a row for each band: its last `count` values when `end` days are known."""
        values = self._values[end - count : end]
        if not recipe.bands:
            return values[None]
        if recipe.filtering == "past":
            low = _filter_past(self._values[:end], count, recipe)
        else:
            low = self._filtered_once(recipe)[end - count : end]
        return np.array([low, values - low])

    def _filtered_once(self, recipe: Recipe) -> Floats:
        key = recipe.filtering, recipe.period
        if key not in self._low_bands:
            end = self._known + 21 if recipe.filtering == "three weeks" else None
            bands = split_bands(self._peaks.iloc[:end], key[1], causal=key[0] == "causal")
            # Days after the cut have no band, and so no forecast.
            self._low_bands[key] = bands["low"].reindex(self._peaks.index).to_numpy()
        return self._low_bands[key]


def _filter_past(past: Floats, count: int, recipe: Recipe) -> Floats:
    future = (
        past[: -_REACH - 1 : -1] if recipe.padding == "mirror" else np.resize(past[-7:], _REACH)
    )
    padded = np.concatenate([past[_REACH - 1 :: -1], past, future])
    return np.convolve(padded[-count - ORDER :], _weights(recipe.period), mode="valid")
