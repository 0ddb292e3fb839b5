"""The classical models, set for weekly and quarterly series."""

from typing import ClassVar

from carga._common import Floats
from carga.features._time_steps import Step
from carga.forecasters.classical import AutoARIMA, AutoETS, STLForecaster


class UnseasonalETS(AutoETS):
    """ETS with no season. Fifty-two seasonal states are too many to estimate from a few years."""

    steps: ClassVar[tuple[Step, ...]] = ("weekly", "quarterly")

    def _estimate(self, values: Floats, period: int) -> None:
        super()._estimate(values, 1)


class QuarterlyETS(AutoETS):
    """ETS with a season of four quarters."""

    steps: ClassVar[tuple[Step, ...]] = ("quarterly",)


class QuarterlyARIMA(AutoARIMA):
    """ARIMA with a season of four quarters."""

    steps: ClassVar[tuple[Step, ...]] = ("quarterly",)


class YearlySTL(STLForecaster):
    """STL and ETS, with a season of 52 weeks or four quarters."""

    steps: ClassVar[tuple[Step, ...]] = ("weekly", "quarterly")
