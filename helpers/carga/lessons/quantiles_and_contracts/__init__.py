"""Helpers of lesson 14: quantiles and contracts."""

from carga.lessons.quantiles_and_contracts import plots
from carga.lessons.quantiles_and_contracts._data import check_terms

__all__ = ["check_terms", "plots"]
