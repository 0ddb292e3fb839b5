import numpy as np
import pytest

from carga import InputError
from carga.evaluation.band_measures import band_excess, score_band

ACTUAL, LOWER, UPPER = [10, 4, 15, 12, np.nan], [8, 5, 9, 10, 0], [12, 9, 12, 12, 99]


def test_the_four_measures_by_hand():
    assert list(band_excess(ACTUAL, LOWER, UPPER)) == [0, 1, 3, 0]
    assert score_band(ACTUAL, LOWER, UPPER).to_dict() == {"PF": 50, "EF": 3, "DMC": 1, "LMF": 3.25}


def test_swapped_or_missing_edges_are_refused():
    with pytest.raises(InputError, match="Swap"):
        score_band(ACTUAL, UPPER, LOWER)
    with pytest.raises(InputError, match="missing"):
        score_band([1, 2], [0, np.nan], [3, 3])
