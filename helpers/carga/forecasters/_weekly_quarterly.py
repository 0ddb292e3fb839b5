"""The classical models, set for weekly and quarterly series."""

from typing import ClassVar

from carga._common import Floats
from carga.features._time_steps import Step
from carga.forecasters.classical import AutoARIMA, AutoETS, STLForecaster


class UnseasonalETS(AutoETS):
    """ETS with no season. Fifty-two seasonal states are too many to estimate from a few years.

    Examples
    --------
    >>> y = pd.Series(10.0 + 2 * np.arange(20), pd.date_range("2024", periods=20, freq="W"))
    >>> UnseasonalETS().fit(y).predict(2).round(1).tolist()
    [50.0, 52.0]
    """

    steps: ClassVar[tuple[Step, ...]] = ("weekly", "quarterly")

    def _estimate(self, values: Floats, period: int) -> None:
        super()._estimate(values, 1)


class QuarterlyETS(AutoETS):
    """ETS with a season of four quarters.

    Examples
    --------
    >>> y = pd.Series([8, 5, 6, 9] * 5, pd.date_range("2024", periods=20, freq="QS"))
    >>> QuarterlyETS().fit(y).predict(4).round(1).tolist()
    [8.0, 5.0, 6.0, 9.0]
    """

    steps: ClassVar[tuple[Step, ...]] = ("quarterly",)


class QuarterlyARIMA(AutoARIMA):
    """ARIMA with a season of four quarters.

    Examples
    --------
    >>> y = pd.Series([8, 5, 6, 9] * 5, pd.date_range("2024", periods=20, freq="QS"))
    >>> QuarterlyARIMA().fit(y).predict(4).round(1).tolist()
    [8.0, 5.0, 6.0, 9.0]
    """

    steps: ClassVar[tuple[Step, ...]] = ("quarterly",)


class YearlySTL(STLForecaster):
    """STL and ETS, with a season of 52 weeks or four quarters.

    Examples
    --------
    >>> y = pd.Series([8, 5, 6, 9] * 5, pd.date_range("2024", periods=20, freq="QS"))
    >>> YearlySTL().fit(y).predict(4).round(1).tolist()
    [8.0, 5.0, 6.0, 9.0]
    """

    steps: ClassVar[tuple[Step, ...]] = ("weekly", "quarterly")
