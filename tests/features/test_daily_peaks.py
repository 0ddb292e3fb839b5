import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features.peaks import daily_peaks


def rising(first, last, step="h", zone=None):
    stamps = pd.date_range(first, last, freq=step, tz=zone, inclusive="left")
    return pd.Series(np.arange(1.0, len(stamps) + 1), index=stamps, name="load")


@pytest.mark.parametrize(
    ("zone", "first", "last", "hours"),
    [
        ("Australia/Melbourne", "2014-04-05", "2014-04-08", 25),
        ("Australia/Melbourne", "2014-10-04", "2014-10-07", 23),
        ("America/Sao_Paulo", "2005-10-15", "2005-10-18", 23),  # A day with no midnight.
        ("America/Sao_Paulo", "2006-02-17", "2006-02-20", 25),
    ],
)
def test_days_follow_the_local_clock(zone, first, last, hours):
    peaks = daily_peaks(rising(first, last, zone=zone))
    assert peaks.tolist() == [24, 24 + hours, 48 + hours]
    assert peaks.index.equals(pd.date_range(first, periods=3))
    assert (peaks.index.freq, peaks.name) == ("D", "load")


def test_a_day_with_a_gap_has_no_peak_unless_allowed():
    y = rising("2020-01-01", "2020-01-04", "30min")
    y["2020-01-02 23:00":"2020-01-02 23:30"] = np.nan
    assert daily_peaks(y).isna().tolist() == [False, True, False]
    assert daily_peaks(y, max_missing="30min").isna().tolist() == [False, True, False]
    assert daily_peaks(y, max_missing="1h").tolist() == [48, 94, 144]


@given(st.integers(0, 100), st.integers(300, 480))
def test_no_cut_gives_a_low_peak(start, stop):
    y = rising("2020-01-01", "2020-01-06", "15min") - 200
    peaks = daily_peaks(y.iloc[start:stop])
    assert len(peaks) == stop // 96 - -(-start // 96)
    assert peaks.equals(y.resample("D").max()[peaks.index])


def test_a_daily_series_is_its_own_peak():
    y = rising("2020-01-01", "2020-01-04", "D")
    pd.testing.assert_series_equal(daily_peaks(y), y)


@pytest.mark.parametrize("length", [0, 23])
def test_refuses_less_than_a_day(length):
    with pytest.raises(InputError, match="no whole day"):
        daily_peaks(rising("2020-01-01", "2020-01-02").iloc[:length])
