"""The array type that the numerical code shares."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
