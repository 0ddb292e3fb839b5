"""LightGBM through mlforecast. It runs in an environment of its own, which has no carga.

The arguments are a CSV file of `time, load, temperature`, the horizon, and for each origin the
number of rows that it knows. It prints the forecasts and the seconds that they took, as JSON.
"""

import json
import sys
import time

import pandas as pd
from lightgbm import LGBMRegressor
from mlforecast import MLForecast

HISTORY = 2 * 365 * 24
LAGS = [1, 2, 3, 24, 25, 48, 168, 169]


def forecast(rows: pd.DataFrame, known: int, horizon: int) -> list[float]:
    """Fit to the two years before an origin, and forecast with the measured temperatures."""
    model = MLForecast(
        LGBMRegressor(n_estimators=200, verbosity=-1, n_jobs=1),
        freq="h",
        lags=LAGS,
        date_features=["hour", "dayofweek", "dayofyear"],
    )
    model.fit(rows.iloc[max(known - HISTORY, 0) : known], static_features=[])
    ahead = rows.iloc[known : known + horizon].drop(columns="y")
    return model.predict(horizon, X_df=ahead)["LGBMRegressor"].tolist()


def main() -> None:
    horizon, *origins = map(int, sys.argv[2:])
    rows = pd.read_csv(sys.argv[1], parse_dates=["time"]).rename(
        columns={"time": "ds", "load": "y"}
    )
    rows = rows.assign(unique_id=0, daily=rows["temperature"].rolling(24, min_periods=1).mean())
    forecast(rows, origins[0], horizon)  # Untimed, as our first call is.
    start, processor = time.perf_counter(), time.process_time()
    forecasts = [forecast(rows, known, horizon) for known in origins]
    seconds = {"wall": time.perf_counter() - start, "processor": time.process_time() - processor}
    print(json.dumps({"forecasts": forecasts, **seconds}))


if __name__ == "__main__":
    main()
