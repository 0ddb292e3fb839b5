import numpy as np
import pandas as pd
import pytest
from support.lessons import save

from carga import InputError
from carga.course._preparation import cut_to_cover
from carga.data import samples
from carga.errors import DataWarning
from carga.studies.textile._data import load_temperatures


def station():
    days = pd.date_range("2000-01-01", "2003-12-31")
    return pd.DataFrame({"tmin": days.year - 1990.0, "tmax": 30.0}, days)


def test_a_monthly_file_is_taken_as_it_is(tmp_path):
    found = load_temperatures(save(samples.temperatures(), tmp_path / "t.csv"))
    np.testing.assert_allclose(found, load_temperatures(""))


def test_gaps_are_filled_and_counted_and_unmeasured_ends_cut_off(tmp_path):
    days = station()[:"2003-12-05"].copy()
    days.loc["2000-02"] = days.loc["2002-07"] = np.nan
    with pytest.warns(DataWarning, match=r"1 of 45 months.*2002-07"):
        found = load_temperatures(save(days, tmp_path / "t.csv"))
    assert found.index.equals(pd.date_range("2000-03", "2003-11", freq="MS"))
    assert found.loc["2002-07-01", "mean_minimum"] == 10.5


def test_a_file_with_no_whole_month_is_refused(tmp_path):
    with pytest.raises(InputError, match="20 measured days"):
        load_temperatures(save(station()[:15], tmp_path / "t.csv"))


def test_a_series_is_cut_to_its_cover_or_refused():
    y, cover = samples.consumption()["total"]["2015":], samples.temperatures()
    with pytest.warns(DataWarning, match="60 of the series' 132"):
        assert cut_to_cover(y, cover, "temperature_path", 60).equals(y[:"2019"])
    with pytest.raises(InputError, match=r"bundled.*needs 61\. Set temperature_path.*INMET"):
        cut_to_cover(y, cover, "temperature_path", 61)


@pytest.mark.realdata
@pytest.mark.filterwarnings("ignore::carga.errors.DataWarning")
@pytest.mark.parametrize("code", ["83587", "83967"])
def test_inmet_stations(real_data, code):
    (path,) = (real_data / "inmet").glob(f"dados_{code}_*")
    found = load_temperatures(str(path))["2000":"2019"]
    assert len(found) == 240 and found.notna().all(axis=None)
    assert (found["absolute_minimum"] < found["mean_minimum"]).all()
    assert found["mean"].corr(samples.temperatures()["mean"]) > 0.85
