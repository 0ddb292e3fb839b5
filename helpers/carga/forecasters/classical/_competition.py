"""The 13 models under the paper's names, and a run of them all on one history."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd
from sklearn.base import clone

from carga.errors import CannotFit
from carga.forecasters._base import Forecaster
from carga.forecasters._baselines import Naive, SeasonalNaive
from carga.forecasters.classical._arima import AutoARIMA, FourierARIMA
from carga.forecasters.classical._base import SHRINKAGE
from carga.forecasters.classical._bats import BATS, TBATS
from carga.forecasters.classical._ets import (
    AutoETS,
    Holt,
    HoltWinters,
    SimpleSmoothing,
    STLForecaster,
)
from carga.forecasters.classical._tslm import TSLM


class Competition(NamedTuple):
    """A column of forecasts for each model that fitted, and the reason of each that did not."""

    forecasts: pd.DataFrame
    failures: dict[str, str]


def classical_models(shrinkage: float = SHRINKAGE) -> dict[str, Forecaster]:
    """Return the 13 models of Caria and Costa (2024), unfitted, under the paper's names.

    `shrinkage` goes to Holt-Winters, BATS and TBATS. With 0 they minimise what R's do.

    Examples
    --------
    >>> classical_models()["TSLMS"]
    TSLM(trend=False)
    """
    return {
        "AES": SimpleSmoothing(),
        "AED": Holt(),
        "AET": HoltWinters(shrinkage=shrinkage),
        "ETS": AutoETS(),
        "DC": STLForecaster(),
        "SARIMA": AutoARIMA(),
        "SARIMA_FOURIER": FourierARIMA(),
        "BATS": BATS(shrinkage=shrinkage),
        "TBATS": TBATS(shrinkage=shrinkage),
        "SNAIVE": SeasonalNaive(),
        "TSLMS": TSLM(trend=False),
        "TSLMT": TSLM(season=False),
        "TSLMTS": TSLM(),
    }


def compete(
    history: pd.Series, horizon: int, models: Mapping[str, Forecaster] | None = None
) -> Competition:
    """Fit a copy of each model to `history`, and forecast `horizon` steps.

    A model that cannot fit is recorded and the others go on. A fault in the series itself, such
    as a gap, raises `InputError`. The default `models` are `classical_models()`.

    Examples
    --------
    >>> y = pd.Series(10.0 + 2 * np.arange(12), pd.date_range("2024", periods=12, freq="MS"))
    >>> result = compete(y, 2)
    >>> result.forecasts["TSLMT"].round(1).tolist(), "BATS" in result.failures
    ([34.0, 36.0], True)
    """
    # Bad input should stop the run even if every model would have declined the series.
    index = Naive().fit(history).predict(horizon).index
    forecasts, failures = {}, {}
    for name, model in (classical_models() if models is None else models).items():
        try:
            forecasts[name] = clone(model).fit(history).predict(horizon)
        except CannotFit as reason:
            failures[name] = str(reason)
    return Competition(pd.DataFrame(forecasts, index=index), failures)
