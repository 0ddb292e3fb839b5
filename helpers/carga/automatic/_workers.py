"""Where many series are forecast: here, on local processes, or on a Dask cluster."""

import hashlib
import pickle
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib.util import find_spec
from numbers import Integral
from pathlib import Path
from typing import Any

import joblib
import psutil
from tqdm import tqdm

from carga.automatic._panel import Mapper
from carga.errors import InputError

_NO_WORKER_SECONDS = 60


@contextmanager
def workers(
    count: int, jobs: int | None = None, scheduler: str | None = None, progress: bool = False
) -> Iterator[Mapper]:
    """Give a `map` for `count` series. Only a few are under way at once, so memory stays flat."""
    if jobs is not None and (scheduler or not isinstance(jobs, Integral) or jobs < 1):
        raise InputError("Give either jobs, as a whole number from 1 up, or a scheduler.")

    def shown(mapper: Mapper) -> Mapper:
        bar = partial(tqdm, total=count, desc="Forecasting", unit="series", leave=False)
        return lambda work, items: bar(mapper(work, items), disable=not progress)

    if scheduler is None:
        affordable = min(joblib.cpu_count(), psutil.virtual_memory().available // 2**30)
        yield shown(partial(_locally, max(min(jobs or affordable, count), 1)))
        return
    if not find_spec("distributed"):
        raise InputError('A scheduler needs Dask. Install it: pip install "dask[distributed]"')
    from carga._scheduler import client_of

    with client_of(scheduler) as client:
        yield shown(partial(_on_cluster, client))


def code_digest() -> str:
    """Digest the package's code, so that a worker with another version is noticed."""
    paths = Path(__file__).parents[1].rglob("[!.]*.py")
    texts = sorted(path.read_bytes().replace(b"\r\n", b"\n") for path in paths)
    return hashlib.sha256(b"".join(texts)).hexdigest()


def _locally(jobs: int, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    parallel = joblib.Parallel(jobs, return_as="generator", batch_size=1, max_nbytes=None)
    return parallel(map(joblib.delayed(work), items))


def _on_cluster(client: Any, work: Callable[[Any], Any], items: Iterable[Any]) -> Iterator[Any]:
    # A user's method may be a function or a class that plain pickle cannot send.
    import cloudpickle
    from distributed import KilledWorker

    # A nested function on bytes travels by value, so the scheduler need not have carga.
    def carga_forecast(packed_work: bytes, item: bytes, digest: str) -> bytes | None:
        from carga.automatic._workers import code_digest

        if code_digest() != digest:
            return None
        return pickle.dumps(pickle.loads(packed_work)(pickle.loads(item)))

    def outcome(future: Any) -> Any:
        try:
            packed = future.result()
        except KilledWorker:
            return "The workers that tried it died, perhaps for want of memory."
        except ImportError:
            packed = None
        if packed is None:
            raise InputError("Install this very version of carga on every worker.")
        return pickle.loads(packed)

    try:
        client.wait_for_workers(1, timeout=_NO_WORKER_SECONDS)
    except TimeoutError:
        raise InputError("The cluster has no worker. Start one: dask worker ADDRESS") from None
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        shared = client.submit(bytes, cloudpickle.dumps(work), pure=False)
    digest, waiting = code_digest(), deque[Any]()
    for item in items:
        waiting.append(
            client.submit(carga_forecast, shared, pickle.dumps(item), digest, pure=False)
        )
        if len(waiting) > 2 * sum(client.nthreads().values()):
            yield outcome(waiting.popleft())
    while waiting:
        yield outcome(waiting.popleft())
