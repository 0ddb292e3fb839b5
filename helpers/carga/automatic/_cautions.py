"""A warning for the user, which a program can also filter."""

from typing import NoReturn, Self

import pandas as pd


class Caution(str):
    """A message about a forecast: a `str` that also has a kind and a span of time.

    Attributes
    ----------
    kind : str
        A fixed name, such as "level-shift". For a detector, it is the name that `overrule` takes.
    start, end : pandas.Timestamp or None
        The first and the last timestamp concerned, or None if no span is.

    Examples
    --------
    >>> caution = Caution("The meter seems stuck.", "stuck", pd.Timestamp("2024-03-01"))
    >>> caution.upper(), caution.kind, caution.start.month, caution.end
    ('THE METER SEEMS STUCK.', 'stuck', 3, None)
    """

    kind: str
    start: pd.Timestamp | None
    end: pd.Timestamp | None

    def __new__(
        cls,
        message: str,
        kind: str,
        start: pd.Timestamp | None = None,
        end: pd.Timestamp | None = None,
    ) -> Self:
        self = super().__new__(cls, message)
        vars(self).update(kind=kind, start=start, end=end)
        return self

    def __reduce__(self) -> tuple[type[Self], tuple[object, ...]]:
        return type(self), (str(self), self.kind, self.start, self.end)

    def __setattr__(self, name: str, value: object = None) -> NoReturn:
        raise AttributeError(f"A Caution is immutable, so {name!r} cannot change.")

    __delattr__ = __setattr__
