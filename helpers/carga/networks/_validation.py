"""Checks of an estimator's data and settings."""

from numbers import Integral
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator
from sklearn.utils.validation import validate_data

from carga.errors import InputError


def checked_data(estimator: BaseEstimator, *data: Any, **options: Any) -> Any:
    """Call `validate_data` for float rows, and raise `InputError` where it refuses them."""
    try:
        return validate_data(estimator, *data, dtype=np.float64, **options)
    except ValueError as error:
        raise InputError(str(error)) from None


def is_count(value: Any, least: int = 1) -> bool:
    """Say whether `value` is a whole number from `least` up."""
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) >= least
