"""scikit-learn's checks of an estimator's data, with our own exception."""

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
