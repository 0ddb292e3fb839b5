"""Small tests, one a file, for the ways in which a series can mislead a forecast.

A detector takes a `History`, which ends at a forecast origin, and returns a `Finding` or None. It
sees no value after that origin, so it is as strict in a backtest as in the real forecast.
"""
