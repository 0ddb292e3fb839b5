"""Names of the automatic forecast that today's pipeline does not use."""

from collections.abc import Iterable, Sequence

import pandas as pd

from carga.automatic import AutomaticForecast, Candidate, ModelComparison
from carga.automatic._candidates import by_local_time, registry
from carga.automatic._cleaning import CleanHistory, Overrides
from carga.automatic._pipeline import STANDARD, run_pipeline
from carga.automatic._selection import cross_validate
from carga.evaluation._backtest import Progress
from carga.features._calendar import Holidays

COVERAGE = 0.8


def rehearse(contest: ModelComparison, stamps: pd.Index) -> pd.Series:
    return cross_validate(contest, stamps)


def forecast_series(
    y: pd.Series,
    horizon: int,
    weather: pd.Series | pd.DataFrame | None = None,
    holidays: Holidays = None,
    quantiles: Iterable[float] | None = None,
    n_origins: int | None = None,
    progress: Progress = iter,
    methods: Sequence[Candidate] | None = None,
    rulings: Overrides | None = None,
) -> AutomaticForecast:
    with_weather = [c for c in registry(y, holidays) if c.uses_weather]
    return run_pipeline(
        y,
        horizon,
        weather=weather,
        holidays=holidays,
        quantiles=quantiles,
        n_origins=n_origins,
        progress=progress,
        candidates=[*methods, *with_weather] if methods else None,
        overrides=rulings,
    )


def lineup(y: pd.Series, holidays: Holidays = None) -> list[Candidate]:
    return [c for c in registry(y, holidays) if STANDARD.includes(c) and not c.uses_weather]


def suited(methods: Sequence[Candidate], data: CleanHistory) -> list[Candidate]:
    return by_local_time(methods, data.repaired)
