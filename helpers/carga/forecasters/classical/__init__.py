"""The 13 classical models of Caria and Costa (2024), and their competition."""

from carga.forecasters.classical.arima import AutoARIMA, FourierARIMA
from carga.forecasters.classical.bats import BATS, TBATS
from carga.forecasters.classical.competition import Competition, classical_models, compete
from carga.forecasters.classical.decomposition import STLForecaster
from carga.forecasters.classical.regression import TSLM
from carga.forecasters.classical.smoothing import AutoETS, Holt, HoltWinters, SimpleSmoothing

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
