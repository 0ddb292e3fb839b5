import numpy as np
from sklearn.linear_model import LinearRegression
from statsmodels.tsa.ar_model import AutoReg

from carga.data import samples
from carga.features._lags import lag_matrix
from carga.studies.feeders._data import cut_feeder
from carga.studies.feeders._experiment import recursive_linear_forecast


def test_the_recursive_linear_forecast_is_statsmodels_autoregression():
    feeder = cut_feeder(samples.zones()["zone_1"], "Monday", 0.8, 30)
    rows = lag_matrix(feeder.train, [1, 2, 3])
    line = LinearRegression().fit(rows, feeder.train[rows.index])
    expected = AutoReg(feeder.train.to_numpy(), 3).fit().forecast(120)
    np.testing.assert_allclose(recursive_linear_forecast(line, feeder), expected)
