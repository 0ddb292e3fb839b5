"""Varied inputs whose forecasts, intervals and cautions are stored, so that no change is silent.

After a change that is meant to move them, run `python tests/support/reference_forecasts.py`.
"""

import json
import sys
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import carga
from carga.automatic import forecast_automatically
from carga.data import samples

STORED = Path(__file__).parents[1] / "automatic/reference_forecasts.json"


@cache
def _zones():
    return samples.zones(), samples.stations()


def _hourly(zone, days):
    return _zones()[0][zone].iloc[-24 * (days + 7) : -24 * 7]


def _daily(zone, days):
    return _hourly(zone, days + 1).resample("D").mean().iloc[1:-1]


def _monthly(sector):
    return samples.consumption()[sector].iloc[-120:]


def _weather(until=None):
    return _zones()[1].iloc[:, :4].loc[:until]


def _scaled(y, start, stop, factor):
    y = y.copy()
    y.iloc[start:stop] *= factor
    return y


def _victoria():
    return samples.victoria()["demand"].iloc[-48 * 120 :].resample("h").mean()


def _intermittent():
    random, index = np.random.default_rng(0), pd.date_range("2022-01-01", periods=300)
    return pd.Series(random.gamma(4, 10, 300) * (random.random(300) < 0.25), index)


def _total():
    zones = pd.DataFrame({zone: _daily(zone, 200) for zone in ("zone_1", "zone_5")})
    return carga.forecast(zones, 7, total="both", jobs=1, progress=False)["both"]


def _run(y, horizon, weather=None, holidays="US", **options):
    return carga.forecast(y, horizon, weather, holidays, [0.05, 0.95], **options)


CASES = {
    "monthly": lambda: _run(_monthly("residential"), 12, holidays="BR"),
    "monthly, short": lambda: _run(_monthly("commercial").iloc[-26:], 6, holidays="BR"),
    "monthly, level shift": lambda: _run(_scaled(_monthly("industrial"), -8, None, 0.6), 6),
    "monthly, weather": lambda: _run(
        _hourly("zone_5", 1500).resample("MS").mean().iloc[1:-1], 3, _weather()
    ),
    "monthly, every method": lambda: forecast_automatically(_monthly("industrial"), 6, "BR"),
    "quarterly": lambda: _run(_monthly("commercial").resample("QS").mean(), 4),
    "weekly": lambda: _run(_daily("zone_2", 1100).resample("W-MON").mean(), 8),
    "daily": lambda: _run(_daily("zone_1", 800), 14),
    "daily, every method": lambda: forecast_automatically(_daily("zone_6", 200), 7, n_origins=6),
    "daily, weather": lambda: _run(_daily("zone_1", 800), 5, _weather()),
    "daily, scenarios": lambda: _run(y := _daily("zone_5", 1200), 14, _weather(y.index[-1])),
    "daily, weather of no use": lambda: _run(_daily("zone_9", 500), 5, _weather()),
    "daily, weather ends early": lambda: _run(_daily("zone_2", 200), 5, _weather("2008-04-01")),
    "daily, long gap": lambda: _run(_scaled(_daily("zone_2", 900), -280, -100, np.nan), 7),
    "daily, long gap, weather": lambda: _run(
        _scaled(_daily("zone_2", 900), -280, -100, np.nan), 5, _weather()
    ),
    "daily, level shift, weather": lambda: _run(
        _scaled(_daily("zone_3", 800), -40, None, 1.6), 5, _weather()
    ),
    "daily, negative": lambda: _run(_daily("zone_1", 300) - 18000, 7),
    "daily, intermittent": lambda: _run(_intermittent(), 7, holidays=None),
    "daily, total": _total,
    "hourly": lambda: _run(_hourly("zone_4", 120), 24, n_origins=8),
    "hourly, weather": lambda: _run(_hourly("zone_1", 800), 24, _weather()),
    "hourly, outage": lambda: _run(_scaled(_hourly("zone_1", 60), -5, None, 0), 24, n_origins=6),
    "hourly, time zone": lambda: _run(_victoria(), 24, holidays="AU-VIC", n_origins=8),
    "hourly, time zone, weather": lambda: _run(
        _victoria().iloc[:-24], 24, samples.victoria()["temperature"], "AU-VIC"
    ),
}


def outcome(name):
    """Return what is stored of one case."""
    result = CASES[name]()
    table = result.table.join(result.quantiles.rename(columns=str))
    numbers = {**table.to_dict("list"), "expected": [result.expected["mad"]]}
    return {
        "chosen": result.chosen,
        "cautions": [str(caution) for caution in result.cautions],
        "numbers": {key: [float(f"{x:.7g}") for x in values] for key, values in numbers.items()},
    }


if __name__ == "__main__":
    rows = [f"{json.dumps(name)}: {json.dumps(outcome(name))}" for name in CASES]
    Path(*sys.argv[1:] or [STORED]).write_text("{\n" + ",\n".join(rows) + "\n}\n", "utf-8")
