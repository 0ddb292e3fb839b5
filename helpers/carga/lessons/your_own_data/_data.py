"""Lesson 10's regressors, and the names of the files that it writes."""

from typing import Any

import pandas as pd

from carga.data import samples
from carga.data.outputs._run_files import FORECAST_FILES, MADE_UP_EXPORT
from carga.features._time_steps import step_of

#: For `start_lesson`'s `writes`.
OUTPUT_FILES = (*FORECAST_FILES, MADE_UP_EXPORT)
#: Activity, industry, retail, prices, interest and the exchange rate.
_INDICATORS = ["ibc_br", "pim_geral", "pmc_varejo", "ipca", "selic", "cambio_ptax"]


def bundled_indicators(y: pd.Series) -> dict[str, Any]:
    """Return `X` and `publication_lags` for a monthly series that Brazil's indicators cover."""
    X = samples.indicators()[_INDICATORS]
    if step_of(y) != "monthly" or y.last_valid_index() not in X.index:
        return {}
    return {"X": X, "publication_lags": samples.publication_lags(X.columns)}
