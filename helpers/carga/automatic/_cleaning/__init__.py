"""The first stage of the pipeline: repair a series, and detect what would mislead its forecast.

Start at `stage.clean`. A detector takes a `History`, which ends at a forecast origin, and returns
a `Finding` or None. It sees no later value, so a backtest is as strict as the real forecast.
To add one, list it in `stage.DETECTORS`, and its kind in `overrides.KINDS`.
"""

from .overrides import KINDS, Overrides
from .stage import CleanHistory, Inspection, clean, inspect_series

__all__ = ["KINDS", "CleanHistory", "Inspection", "Overrides", "clean", "inspect_series"]
