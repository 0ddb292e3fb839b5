"""Error measures, backtests, forecast comparison, bands and leak detection."""

from carga.evaluation.backtests import backtest, rolling_origins
from carga.evaluation.comparison import diebold_mariano, holm
from carga.evaluation.conformal import conformal_half_width
from carga.evaluation.leakage import change_future, find_leaks
from carga.evaluation.measures import mad, mape, mase, naive_scale, rmse, score, theil_u

__all__ = [
    "backtest",
    "change_future",
    "conformal_half_width",
    "diebold_mariano",
    "find_leaks",
    "holm",
    "mad",
    "mape",
    "mase",
    "naive_scale",
    "rmse",
    "rolling_origins",
    "score",
    "theil_u",
]
