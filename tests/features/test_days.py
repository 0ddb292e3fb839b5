import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features._days import (
    WEEKDAYS,
    daily_peaks,
    join_weekday,
    last_weeks,
    repeat_last_day,
    split_days,
)
from carga.features._time_steps import local_days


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


def counting(start="2018-01-01", end="2018-12-31", step="h", tz=None):
    index = pd.date_range(start, end, freq=step, tz=tz, inclusive="left")
    return pd.Series(np.arange(len(index), dtype=float), index)


# São Paulo changed its clocks at midnight, so one Sunday had no 00:00 and one Saturday two 23:00.
ZONES = st.sampled_from([None, "Europe/London", "America/Sao_Paulo"])


@given(ZONES, st.sampled_from(["h", "30min"]))
def test_the_seven_weekdays_make_up_the_series(tz, step):
    y = counting(step=step, tz=tz)
    parts = {day: join_weekday(y, day) for day in WEEKDAYS}
    assert all(set(part.index.day_name()) == {day} for day, part in parts.items())
    assert pd.concat(parts.values()).sort_index().equals(y)


@given(ZONES, st.integers(0, 30), st.integers(1, 30), st.integers(1, 60))
def test_last_weeks_keeps_only_whole_days(tz, skipped, dropped, weeks):
    whole = counting(tz=tz)
    y = whole.iloc[skipped:-dropped]
    sizes, full = (local_days(series.index).value_counts().sort_index() for series in (y, whole))
    expected = sizes[sizes == full[sizes.index]].iloc[-7 * weeks :]
    assert last_weeks(y, weeks).equals(y[local_days(y.index).isin(expected.index)])


def test_the_split_gives_the_thesis_its_counts():
    thursdays = join_weekday(last_weeks(counting("2004", "2008"), 150), "Thursday")
    for share, count in ((3000 / 3600, 3000), (3240 / 3600, 3240), (1, 3480)):
        train, test = split_days(thursdays, share, 5)
        assert train.equals(thursdays[:count]) and test.equals(thursdays[count : count + 120])
    with pytest.raises(InputError, match="longer series"):
        split_days(thursdays[:120], 0.9, 5)


def test_the_last_day_is_repeated_by_the_clock():
    sundays = join_weekday(counting(tz="Europe/London"), "Sunday")
    # 25 March had no 01:00, so that hour comes from the Sunday before.
    history, later = sundays[:"2018-03-25"], sundays["2018-10-28":"2018-10-28"]
    forecast = repeat_last_day(history, later.index)
    assert len(forecast) == 25 and list(forecast[3:]) == list(history[-22:])
    assert forecast.iloc[1] == forecast.iloc[2] == history["2018-03-18 01:00"]


def test_a_misspelt_weekday_gets_a_suggestion():
    with pytest.raises(InputError, match="Did you mean 'Thursday'"):
        join_weekday(counting(), "thursday")
