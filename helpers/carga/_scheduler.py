"""Connect to a Dask scheduler."""

from collections.abc import Iterator
from contextlib import contextmanager

from distributed import Client

from carga.errors import InputError


@contextmanager
def client_of(address: str, seconds: float = 10) -> Iterator[Client]:
    """Yield a client of the scheduler at `address`, or raise `InputError`."""
    try:
        client = Client(address, timeout=seconds, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address} ({error}). "
            "Start one with `dask scheduler`, and give its address as tcp://HOST:PORT."
        ) from None
    try:
        yield client
    finally:
        client.close()
