"""Real series, and what R's forecast package and the tbats package made of them."""

from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from carga.data import published, samples
from carga.forecasters.classical import FourierARIMA, HoltWinters, classical_models

FOLDER = Path(__file__).parents[1] / "forecasters" / "reference"
HORIZON = 12


@cache
def cases():
    """Return the histories of `freeze.R` by name, each with the values that followed it."""
    paper, brazil = published.residential_per_consumer(), samples.consumption()
    spans = {
        "paper_24": (paper, 2018, 2019),
        "paper_36": (paper, 2018, 2020),
        "paper_48": (paper, 2016, 2019),
        "paper_60": (paper, 2016, 2020),
        "commercial_60": (brazil["commercial"], 2014, 2018),
        "industrial_96": (brazil["industrial"], 2011, 2018),
        "residential_180": (brazil["residential"], 2004, 2018),
        "peaks_365": (samples.zones()["zone_1"].resample("D").max(), 2005, 2005),
    }
    return {
        name: (y[str(first) : str(last)], y[str(last + 1) :].iloc[:HORIZON])
        for name, (y, first, last) in spans.items()
    }


def models():
    """Return the 13 models, and the two variants that are frozen too."""
    variants = {
        "AET_MULTIPLICATIVE": HoltWinters("multiplicative"),
        "SARIMA_FOURIER_2": FourierARIMA(2),
    }
    return classical_models() | variants


@cache
def fitted(series, model):
    return models()[model].fit(cases()[series][0])


@cache
def frozen(file="r_forecast.csv"):
    """Return `{(series, model): {quantity: text or array}}`."""
    found = {}
    for series, model, quantity, value in pd.read_csv(FOLDER / file, dtype=str).to_numpy():
        parsed = value if quantity in ("form", "error") else np.array(value.split(), dtype=float)
        found.setdefault((series, model), {})[quantity] = parsed
    return found
