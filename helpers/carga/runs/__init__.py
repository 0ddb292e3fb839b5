"""Executing notebooks, batches and forecasts, and writing their results."""
