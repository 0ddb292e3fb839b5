"""Whole forecasting methods behind one interface: `fit(y, X=None)`, `predict(horizon, X=None)`."""
