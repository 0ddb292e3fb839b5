"""The paper's experiment in one test year, under any setting. Settings share their fits."""

from collections.abc import Mapping, Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.errors import CannotFit, InputError
from carga.evaluation import forecast_from, mad
from carga.forecasters.base import Forecaster
from carga.forecasters.combiner import YEAR, best_first, error_weights
from carga.studies.combiner.models import NAMED, is_papers_series, paper_models

MODELS = paper_models()
Weighing = Literal["monthly", "yearly", "convex"]


class Setting(NamedTuple):
    """One way to run the method. The defaults are the lesson's `as_published`.

    Attributes
    ----------
    chosen_on
        The year whose MAD picks the three models, or "names" for those that the paper names.
        In the paper's own experiment, "test" with the default `models` takes those names too.
    exchange
        Whether Table 3's exchange of weights is made, in the one experiment that it prints.
    """

    chosen_on: Literal["test", "validation", "names"] = "test"
    years: int = 3
    models: Mapping[str, Forecaster] = MODELS
    weights: Weighing = "monthly"
    exchange: bool = True


class Outcome(NamedTuple):
    """The mix, and its three members' forecasts with the validation year's winner first."""

    mix: Floats
    members: dict[str, Floats]


class Window:
    """One calendar year of a monthly series, to be forecast from the years before it."""

    def __init__(self, y: pd.Series, year: int) -> None:
        self.series, self.year = y.name, year
        self.past, self.actual = y[: str(year - 1)], y[str(year) : str(year)].to_numpy()
        if len(self.actual) < YEAR or self.years_known < 3:
            raise InputError(f"{y.name} needs all of {year - 3} to {year}. Test another year.")
        self.last_year = self.past.to_numpy()[-YEAR:]
        self._is_papers_own = year == 2021 and is_papers_series(y["2016":"2021"])
        self._forecasts: dict[tuple[Forecaster, int, bool], Floats | None] = {}
        self._weights: dict[tuple[bytes, Weighing], Floats] = {}

    @property
    def years_known(self) -> int:
        """The whole years of history."""
        return len(self.past) // YEAR

    def run(self, setting: Setting) -> Outcome:
        """Choose three models, weigh them by their errors in the validation year, and mix them."""
        if setting.years > self.years_known:
            raise InputError(f"{self.series} lacks {setting.years} years before {self.year}.")
        finals, errors = {}, {}
        for name in self._ranking(setting):
            final, validation = (self._forecast(setting, name, early) for early in (False, True))
            if final is not None and validation is not None:
                finals[name], errors[name] = final, self.last_year - validation
            if len(finals) == 3:
                break
        else:
            raise CannotFit(f"Fewer than three models fit {self.series} before {self.year}.")
        donors = list(finals)
        as_printed = setting.exchange and setting.chosen_on != "validation" and setting.years == 5
        if as_printed and self._is_papers_own and {"TSLMTS", "DC"} <= set(finals):
            donors = [{"TSLMTS": "DC", "DC": "TSLMTS"}.get(name, name) for name in finals]
        weights = self._weigh(np.column_stack([errors[name] for name in donors]), setting.weights)
        mix = (np.column_stack(list(finals.values())) * weights).sum(axis=1)
        order = best_first(pd.Series({name: np.abs(e).mean() for name, e in errors.items()}))
        return Outcome(mix, {name: finals[name] for name in order})

    def _ranking(self, setting: Setting) -> Sequence[str]:
        as_printed = setting.chosen_on == "test" and setting.models is MODELS
        if setting.chosen_on == "names" or (as_printed and self._is_papers_own):
            return NAMED[setting.years]
        early = setting.chosen_on == "validation"
        truth = self.last_year if early else self.actual
        forecasts = {name: self._forecast(setting, name, early) for name in setting.models}
        mads = {name: mad(truth, f) for name, f in forecasts.items() if f is not None}
        return best_first(pd.Series(mads, dtype=float))

    def _forecast(self, setting: Setting, name: str, validation: bool) -> Floats | None:
        """Return a model's forecast of the test year or of the one before, if it can make one."""
        model = setting.models[name]
        key = model, setting.years, validation
        if key not in self._forecasts:
            history = self.past.iloc[-setting.years * YEAR : -YEAR if validation else None]
            try:
                forecast = forecast_from(model, history, YEAR, clip=False).forecast.to_numpy()
            except CannotFit:
                forecast = None
            self._forecasts[key] = forecast
        return self._forecasts[key]

    def _weigh(self, errors: Floats, weighing: Weighing) -> Floats:
        key = errors.tobytes(), weighing
        if key not in self._weights:
            if weighing == "yearly":
                errors = np.abs(errors).mean(axis=0, keepdims=True)
            weights = error_weights(pd.DataFrame(errors)).to_numpy()
            if weighing == "convex":
                weights = weights.clip(0) / weights.clip(0).sum(axis=1, keepdims=True)
            self._weights[key] = weights
        return self._weights[key]
