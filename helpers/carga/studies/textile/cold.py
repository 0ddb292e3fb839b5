"""Does unusual cold lead demand? The correlation of ITMI with V12m, split up by year."""

import pandas as pd
from scipy.signal import detrend

from carga.features.cold_index import itmi
from carga.features.yearly_change import v12m

_LAG, _MONTHS = 4, 6


def cold_products(y: pd.Series, temperatures: pd.DataFrame, drift: bool = False) -> pd.Series:
    """Return V12m times the lagged mean of ITMI, both standardised. Its mean is their correlation.

    Unless `drift` is set, each first loses its straight line: two series that merely drift the
    same way would otherwise correlate.
    """
    cold = itmi(temperatures, y.index[-1]).rolling(_MONTHS).mean().shift(_LAG, freq="MS")
    pair = pd.concat([v12m(y), cold[: temperatures.index[-1]]], axis="columns", sort=True).dropna()
    values = detrend(pair.to_numpy(), axis=0, type="constant" if drift else "linear")
    return pd.Series((values / values.std(axis=0)).prod(axis=1), pair.index)


def cold_scores(
    y: pd.Series, temperatures: pd.DataFrame, others: dict[str, pd.DataFrame]
) -> pd.DataFrame:
    """Return each year's part in the correlation. `others` are temperatures, by reading."""
    readings = {
        "drift removed": cold_products(y, temperatures),
        "drift kept": cold_products(y, temperatures, drift=True),
        "demand's trend": cold_products(y.rolling(12).mean(), temperatures),
        "centred trend": cold_products(y.rolling(12, center=True).mean(), temperatures),
        **{name: cold_products(y, table) for name, table in others.items()},
    }
    parts = []
    for name, products in readings.items():
        years = products.resample("YS")
        whole = years.mean()[years.count() == 12]
        parts.append(pd.DataFrame({"reading": name, "window": whole.index, "value": whole.array}))
    return pd.concat(parts).assign(claim="cold_leads", series=y.name, reference=0.0)
