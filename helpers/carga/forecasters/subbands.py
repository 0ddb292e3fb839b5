"""Forecast the slow and the fast band of daily peaks apart, and add the two forecasts."""

from abc import abstractmethod

import pandas as pd
from numpy.typing import ArrayLike
from sklearn.utils.validation import check_is_fitted

from carga.features.subbands import ORDER, split_bands
from carga.forecasters.base import Forecaster
from carga.forecasters.elman import ElmanForecaster
from carga.forecasters.recursive import RecursiveForecaster
from carga.forecasters.svr import PeakSVR


class SubBandForecaster(Forecaster):
    """One model a band. The filter is given only the history, so it cannot read the future.

    Attributes
    ----------
    models_ : dict
        The fitted forecasters of the `low` and the `high` band. Each chose its own setting.
    """

    steps = ("daily",)
    period: float
    causal: bool

    def min_length(self, y: pd.Series) -> int:
        return max(ORDER // 2, self._band_model().min_length(y))

    def forecast_after(self, y: pd.Series, horizon: int) -> pd.Series:
        """Split `y` afresh and forecast from its end, with no new training."""
        check_is_fitted(self, "history_")
        low, high = (
            self.models_[name].forecast_after(band, horizon) for name, band in self._bands(y)
        )
        return (low + high).rename(y.name)

    def _fit(self, y: pd.Series, X: pd.DataFrame | None) -> None:
        self.models_ = {name: self._band_model().fit(band) for name, band in self._bands(y)}

    def _predict(self, index: pd.DatetimeIndex, X: pd.DataFrame | None) -> ArrayLike:
        return self.models_["low"].predict(len(index)) + self.models_["high"].predict(len(index))

    def _bands(self, y: pd.Series) -> list[tuple[str, pd.Series]]:
        return list(split_bands(y, self.period, causal=self.causal).items())

    @abstractmethod
    def _band_model(self) -> RecursiveForecaster:
        """Return an unfitted forecaster for one band."""


class SubBandSVR(SubBandForecaster):
    """The peaks study's final method: a `PeakSVR` on each band.

    Parameters
    ----------
    lags, C
        As for `PeakSVR`.
    period, causal
        The cut-off in days a cycle, and the kind of filter, as for `split_bands`.
    """

    def __init__(
        self, lags: int = 84, C: float | None = None, period: float = 14, causal: bool = False
    ) -> None:
        self.lags = lags
        self.C = C
        self.period = period
        self.causal = causal

    def _band_model(self) -> PeakSVR:
        return PeakSVR(self.lags, self.C)


class SubBandElman(SubBandForecaster):
    """The follow-up that the peaks study suggests: an `ElmanForecaster` on each band.

    Parameters
    ----------
    lags, hidden_size, random_state
        As for `ElmanForecaster`.
    period, causal
        As for `SubBandSVR`.
    """

    def __init__(
        self,
        lags: int = 28,
        hidden_size: int | None = None,
        period: float = 14,
        causal: bool = False,
        random_state: int | None = 0,
    ) -> None:
        self.lags = lags
        self.hidden_size = hidden_size
        self.period = period
        self.causal = causal
        self.random_state = random_state

    def _band_model(self) -> ElmanForecaster:
        return ElmanForecaster(self.lags, self.hidden_size, random_state=self.random_state)
