"""A whole day-ahead `carga.forecast` with weather, against LightGBM refitted at 21 origins.

Ours chooses among 11 stations, backtests 120 origins with and without weather, and gives a band.
The peer makes 20 backtest forecasts and one more. Each has one thread, and imports are not timed.
"""

import carga
from benchmarks.lightgbm_peer import run_peer
from benchmarks.timing import Timing, median_seconds
from carga.data import samples
from carga.evaluation import rolling_origins


def measure() -> Timing:
    y, stations = samples.zones()["zone_1"], samples.stations()
    peer = run_peer(y, stations, rolling_origins(y, 24, 21, spacing=72), 24)
    ours = median_seconds(lambda: carga.forecast(y.iloc[:-24], 24, stations, "US"), repeats=3)
    return Timing(ours, "LightGBM through mlforecast, at 21 origins", peer["wall"])
