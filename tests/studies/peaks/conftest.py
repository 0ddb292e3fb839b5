import numpy as np
import pandas as pd
import pytest

from carga.data import samples


@pytest.fixture(scope="session")
def zone():
    """Load that holds one window, from 2005-01-01, after half a year of history."""
    return samples.zones()["zone_1"]["2004-07-01":"2005-04-30"]


@pytest.fixture
def hourly():
    def generate(start, end):
        stamps = pd.date_range(start, f"{end} 23:00", freq="h")
        noise = np.random.default_rng(0).normal(size=len(stamps))
        return pd.Series(100 + 20 * np.sin(stamps.hour / 24 * 2 * np.pi) + noise, stamps).round(2)

    return generate
