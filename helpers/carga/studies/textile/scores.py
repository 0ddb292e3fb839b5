"""From a window's forecasts to the audit's scores: a value and a reference for each reading."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.evaluation import mape, score_band
from carga.forecasters.textile_mlp import HORIZONS
from carga.studies.textile import experiment, plan
from carga.studies.textile.experiment import Nets, band_edges, in_turn
from carga.studies.textile.protocols import Window

#: A claim, a reading, the value and its reference.
Score = tuple[str, str, float, float]


def errors(window: Window, forecast: Floats) -> Floats:
    """Return the test MAPE of each horizon, as a mean over the seeds."""
    values = window.y.to_numpy()
    actual, year_before = values[-window.months :], values[-window.months - 12 : -12]
    levels = year_before * (1 + forecast / 100)
    return np.array([np.mean([mape(actual, seed) for seed in horizon]) for horizon in levels])


def _last_year(window: Window) -> Floats:
    return np.zeros((len(HORIZONS), 1, window.months))


def _averaged(forecast: Floats) -> Floats:
    return np.asarray(forecast.mean(axis=1, keepdims=True))


def _missed(window: Window, edges: Floats) -> float:
    return float(score_band(window.change[window.test].to_numpy(), *edges)["PF"])


def published_scores(window: Window, readings: dict[str, Nets]) -> Iterator[Score]:
    """Score the authors' claims that are not about ITMI."""
    main, naive = readings["as published"], errors(window, _last_year(window))[0]
    found = {name: errors(window, nets.forecast()) for name, nets in readings.items()}
    found["seeds averaged"] = errors(window, _averaged(main.forecast()))
    for name, by_horizon in found.items():
        yield "beats_last_year", name, by_horizon.mean(), naive
        yield "error_grows", name, by_horizon[0], by_horizon[-1]
    own = found["as published"]
    yield "beats_last_year", "a year ahead", own[-1], naive
    yield "error_grows", "two horizons each", own[:2].mean(), own[2:].mean()
    for start in ("origin", "target"):
        (error,) = errors(window, experiment.text_forecast(window, main.seeds, start == "origin"))
        yield "beats_last_year", f"text's net, from {start}", error, naive
    bands = {name: (nets, 1) for name, nets in readings.items() if name != "all inputs"}
    for name, (nets, horizon) in (bands | {"a year ahead": (main, 12)}).items():
        edges = band_edges(nets, horizon, "printed")
        yield "band_covers", name, plan.MOST_MISSES, _missed(window, edges)
    missed = _missed(window, band_edges(main, 1, "printed"))
    yield "band_covers", "bar at 17%", plan.PRINTED_MISSES, missed
    outside = (window.change - main.band(1).centre).dropna().abs() > plan.NARROW_D
    yield "band_covers", "training months too", plan.MOST_MISSES, 100 * outside.mean()


def strict_scores(window: Window, readings: dict[str, list[Nets]]) -> Iterator[Score]:
    """Score our claims about real time."""
    (main,), naive = readings["strict"], errors(window, _last_year(window))[0]
    rival = errors(window, main.ridge())
    found = {
        name: (
            errors(window, in_turn(nets.forecast() for nets in turns)),
            rival if name == "all inputs" else errors(window, in_turn(n.ridge() for n in turns)),
        )
        for name, turns in readings.items()
    }
    own = found["strict"][0]
    found["inputs clipped"] = errors(window, main.forecast(clipped=True)), rival
    found["seeds averaged"] = errors(window, _averaged(main.forecast())), rival
    found["one month ahead"], found["a year ahead"] = (own[:1], rival[:1]), (own[-1:], rival[-1:])
    for name, (of_nets, of_ridge) in found.items():
        yield "strict_beats_last_year", name, of_nets.mean(), naive
        yield "strict_beats_ridge", name, of_nets.mean(), of_ridge.mean()
    alone = errors(window, main.own_past_only().forecast())
    yield "strict_beats_last_year", "own past only", alone.mean(), naive
    other = errors(window, main.ridge(leave_one_out=True))
    yield "strict_beats_ridge", "ridge by leave-one-out", own.mean(), other.mean()
    bands = {name: (turns, 1, "unseen") for name, turns in readings.items() if name != "all inputs"}
    bands["D from training errors"] = [main], 1, "training"
    bands["a year ahead"] = [main], 12, "unseen"
    for name, (turns, horizon, width) in bands.items():
        edges = in_turn(band_edges(nets, horizon, width) for nets in turns)
        yield "strict_band_covers", name, plan.MOST_MISSES, _missed(window, edges)


def itmi_scores(
    window: Window, readings: dict[str, Nets], others: dict[str, pd.DataFrame]
) -> Iterator[Score]:
    """Score the nets with ITMI against those without. `others` are temperatures, by reading."""
    main = readings["as published"]
    changed = {name: replace(window, temperatures=table) for name, table in others.items()}
    changed["demand's trend"] = replace(window, whole=window.whole.rolling(12).mean().dropna())
    readings = readings | {
        name: experiment.published_nets(other, main.seeds[: plan.N_SIDE_SEEDS])
        for name, other in changed.items()
        if other.weather is not None
    }

    def error(nets: Nets) -> float:
        return float(errors(nets.window, nets.forecast()).mean())

    for name, nets in readings.items():
        yield "itmi_improves", name, error(nets.toggled(True)), error(nets.toggled(False))
    without = experiment.published_nets(replace(window, temperatures=None), main.seeds)
    yield "itmi_improves", "searched without ITMI", error(main), error(without)


def plain_errors(window: Window, published: Nets, strict: Nets) -> pd.DataFrame:
    """Return the MAPE of the main readings and of their rivals, by horizon."""
    growth = np.array([window.change.shift(h)[window.test] for h in HORIZONS])[:, None]
    forecasts = {
        "as published": published.forecast(),
        "strict": strict.forecast(),
        "own past only": strict.own_past_only().forecast(),
        "ridge": strict.ridge(),
        "last year": _last_year(window),
        "last growth": growth,
    }
    table = {name: errors(window, forecast) for name, forecast in forecasts.items()}
    return pd.DataFrame(table, pd.Index(HORIZONS, name="horizon"))


def score_table(window: Window, *parts: Iterable[Score]) -> pd.DataFrame:
    """Return a window's scores as the audit takes them."""
    rows = [row for part in parts for row in part]
    table = pd.DataFrame(rows, columns=["claim", "reading", "value", "reference"])
    return table.assign(series=window.whole.name, window=window.test[0])


def with_subsets(scores: pd.DataFrame) -> pd.DataFrame:
    """Add the readings that score a part of each main reading's windows or series."""
    parts = [scores]
    for claim in plan.CLAIMS:
        main = scores[(scores["claim"] == claim.name) & (scores["reading"] == claim.readings[0])]
        subsets = {
            "without the pandemic": ~main["window"].dt.year.isin(plan.PANDEMIC),
            "textiles only": main["series"] == plan.TEXTILES,
            "Santa Catarina only": main["series"] == plan.STATE,
        }
        planned = {name: kept for name, kept in subsets.items() if name in claim.readings}
        parts += [main[kept].assign(reading=name) for name, kept in planned.items()]
    return pd.concat(parts, ignore_index=True)
