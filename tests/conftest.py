import os
from pathlib import Path

import matplotlib
import pytest
from hypothesis import settings
from threadpoolctl import threadpool_limits

matplotlib.use("Agg")
settings.register_profile("quick", derandomize=True, max_examples=30, deadline=None, database=None)
settings.load_profile("quick")


@pytest.fixture(autouse=True, scope="module")
def one_thread():
    """Keep parallel test workers from fighting over the cores."""
    threadpool_limits(1)


@pytest.fixture(scope="session")
def real_data():
    folder = os.environ.get("CARGA_REAL_DATA")
    if not folder:
        pytest.skip("CARGA_REAL_DATA does not name a folder of publishers' files")
    return Path(folder)
