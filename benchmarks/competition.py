"""The 13 classical models on the combiner paper's 36 months, against R's forecast package."""

from benchmarks.r_peer import run_r
from benchmarks.timing import Timing, median_seconds
from carga.data import published
from carga.forecasters.classical import compete

ROUNDS = 5


def measure() -> Timing:
    history = published.residential_per_consumer()["2018":"2020"]
    # R times itself, so that its start-up is not counted.
    peer_seconds = float(run_r("competition.R", ROUNDS, *history))

    def fit_all() -> None:
        if failures := compete(history, 12).failures:
            raise RuntimeError(f"Some models did not fit, so the work is not the same: {failures}")

    return Timing(median_seconds(fit_all, ROUNDS), "R forecast", peer_seconds)
