"""The stored forecasts come out again. `support/reference_forecasts.py` says how to renew them."""

import json

import numpy as np
import pytest
from support.reference_forecasts import CASES, STORED, outcome


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_a_stored_forecast_comes_out_again(name):
    stored, now = json.loads(STORED.read_text("utf-8"))[name], outcome(name)
    assert (now["chosen"], now["cautions"]) == (stored["chosen"], stored["cautions"])
    for key, values in stored["numbers"].items():
        np.testing.assert_allclose(now["numbers"][key], values, atol=2e-3 * np.abs(values).max())
