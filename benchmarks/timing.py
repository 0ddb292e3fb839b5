"""What every benchmark shares: its result, and how a call is timed."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Timing(NamedTuple):
    """Seconds for the same work, by us and by a peer."""

    ours_seconds: float
    peer: str
    peer_seconds: float


class PeerMissing(Exception):
    """The peer is not installed. The message says how to get it."""


def median_seconds(work: Callable[[], object], repeats: int = 5) -> float:
    """Time `work` after one untimed call, which pays for imports and compilation."""
    work()
    seconds = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return sorted(seconds)[repeats // 2]
