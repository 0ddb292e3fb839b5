"""Helpers of lesson 09: the comparison of all the methods."""

from carga.lessons.showdown import plots
from carga.lessons.showdown._comparison import play
from carga.lessons.showdown._data import Round, Task, tasks
from carga.lessons.showdown._methods import (
    FrozenDayETS,
    PlainRegression,
    UnjoinedNetwork,
    as_packaged,
    field,
)

__all__ = [
    "FrozenDayETS",
    "PlainRegression",
    "Round",
    "Task",
    "UnjoinedNetwork",
    "as_packaged",
    "field",
    "play",
    "plots",
    "tasks",
]
