import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from carga import InputError
from carga.features.steps import local_days
from carga.features.weekdays import (
    WEEKDAYS,
    join_weekday,
    last_weeks,
    repeat_last_day,
    split_days,
)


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
