"""Executing notebooks, batches and forecasts, and writing their results."""

__all__: list[str] = []
