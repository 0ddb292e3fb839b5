"""A notebook course in electricity demand forecasting, and the helpers it is built on."""

from carga.data.reading import read_series, read_table
from carga.errors import InputError

__all__ = ["InputError", "read_series", "read_table"]
