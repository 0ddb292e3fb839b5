"""Checks and wording that many error messages share."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

from carga.errors import InputError


def check_horizon(horizon: object) -> None:
    """Raise `InputError` unless `horizon` is a count of steps."""
    if isinstance(horizon, bool) or not isinstance(horizon, Integral) or int(horizon) < 1:
        raise InputError(f"The horizon must be a whole number from 1 up, not {horizon!r}.")


def shortened(text: str, most: int = 200) -> str:
    """Return `text` for a message, without its middle if it is long."""
    return text if len(text) <= most else f"{text[: most // 2]} ... {text[-most // 2 :]}"


def brief(value: object) -> str:
    """Return `repr(value)` for a message, at small cost however large the value is."""
    writer = reprlib.Repr()
    writer.maxlevel, writer.maxstring, writer.maxother = 3, 200, 200
    return shortened(writer.repr(value))


def suggest(name: str, known: Iterable[object], most: int = 12) -> str:
    """Return a sentence that points from a wrong `name` to the `known` ones."""
    names = [str(item) for item in known]
    close = get_close_matches(name, names, n=1)
    listed = ", ".join(names[:most]) + (f" and {len(names) - most} more" if names[most:] else "")
    return (f"Did you mean {close[0]!r}? " if close else "") + f"Choose from: {listed}."
