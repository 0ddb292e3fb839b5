"""The 13 classical models of Caria and Costa (2024), and their competition."""

from carga.forecasters.classical._arima import AutoARIMA, FourierARIMA
from carga.forecasters.classical._bats import BATS, TBATS
from carga.forecasters.classical._competition import Competition, classical_models, compete
from carga.forecasters.classical._ets import (
    AutoETS,
    Holt,
    HoltWinters,
    SimpleSmoothing,
    STLForecaster,
)
from carga.forecasters.classical._tslm import TSLM

__all__ = [
    "BATS",
    "TBATS",
    "TSLM",
    "AutoARIMA",
    "AutoETS",
    "Competition",
    "FourierARIMA",
    "Holt",
    "HoltWinters",
    "STLForecaster",
    "SimpleSmoothing",
    "classical_models",
    "compete",
]
