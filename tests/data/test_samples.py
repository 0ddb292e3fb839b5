import gzip
import hashlib

import pandas as pd
import pytest

from carga.data import samples
from carga.data._locations import SAMPLES

# Of the text, since the compressed bytes depend on the version of zlib.
SHA256 = {
    "brazil_monthly": "7d2250d04ffa1c9715b863c09908b87b07f878fd95f9ff27ad0c0fe9db0b7caf",
    "brazil_temperature": "b1b6e18d08bf2aa7c941c2678b0bad50b18982cc0a51900a89e6f48413f0baec",
    "gefcom2012_hourly": "17aed73fb671b49d2d3f62cd5378da1aa87c67c96f214c3cdca65ef0e4ec28e6",
    "gefcom2012_stations": "75ac85f911a1f4dc4ec321953bd4a788919d2ea5c9dd44cd4aa6351e540ff23b",
    "gefcom2012_competition": "bd8cadf88ab73909ee0dce40286dd3eef44782acdf95265c9b0b33a7555ff6f6",
    "victoria_half_hourly": "58d6d80be9f1ad43f56ac35ba7d1bcd997015180a2ad9d4a6249b495ff97b733",
}


@pytest.mark.parametrize("name", SHA256)
def test_hash(name):
    text = gzip.decompress((SAMPLES / f"{name}.csv.gz").read_bytes())
    assert hashlib.sha256(text).hexdigest() == SHA256[name]


@pytest.mark.parametrize(
    ("load", "first", "last", "step", "columns"),
    [
        (samples.consumption, "2003-01", "2025-12", "MS", 4),
        (samples.indicators, "2003-01", "2025-12", "MS", 68),
        (samples.temperatures, "2000-01", "2019-12", "MS", 3),
        (samples.zones, "2004-01-01", "2008-06-29 23:00", "h", 20),
        (samples.zone_temperature, "2004-01-01", "2008-06-29 23:00", "h", 1),
        (samples.stations, "2004-01-01", "2008-07-07 23:00", "h", 11),
        (samples.victoria, "2012-01-01 00:00+11:00", "2014-12-31 23:30+11:00", "30min", 3),
    ],
)
def test_span_step_and_no_gaps(load, first, last, step, columns):
    table = pd.DataFrame(load())
    assert (table.index[0], table.index[-1]) == (pd.Timestamp(first), pd.Timestamp(last))
    assert (table.index.freq, table.shape[1]) == (step, columns)
    assert table.notna().all(axis=None)


def test_the_competitions_history_and_solution_are_apart_and_make_up_the_zones():
    history, solution, zones = samples.zone_history(), samples.zone_solution(), samples.zones()
    assert solution.shape == (9 * 168, 20) and solution.index[-168] == pd.Timestamp("2008-07-01")
    assert history.index[-1] == pd.Timestamp("2008-06-30 05:00")
    assert history.index[history["zone_1"].isna()].equals(solution.index[:-168])
    assert history.fillna(solution).loc[zones.index].equals(zones)


def test_the_zones_temperature_is_the_stations_mean():
    gap = samples.stations().mean(axis="columns") - samples.zone_temperature()
    assert gap.abs().max() < 0.0051


def test_no_indicator_is_consumption_and_each_has_a_delay():
    names = samples.indicators().columns
    assert not names.str.startswith("energia").any()
    assert samples.indicator_legend().loc[names, "delay_days"].between(0, 100).all()


def test_the_samples_stay_small():
    assert sum(path.stat().st_size for path in SAMPLES.glob("*.csv*")) < 5e6
