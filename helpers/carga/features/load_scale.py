"""The scale on which a load's effects add up: logarithms where they are safe."""

from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike


def stays_clear_of_zero(y: ArrayLike) -> bool:
    """Say whether ratios make sense: 99% of the values exceed a tenth of a positive median."""
    low, middle = np.nanquantile(np.asarray(y, dtype=float), [0.01, 0.5])
    return bool(middle > 0 and low > middle / 10)


@dataclass(frozen=True)
class LoadScale:
    """`log(y / size)` for a load that stays clear of zero, and otherwise `y / size`."""

    size: float
    logarithmic: bool

    @classmethod
    def of(cls, y: ArrayLike) -> Self:
        """Return the scale that suits `y`."""
        if stays_clear_of_zero(y):
            return cls(float(np.median(np.asarray(y))), True)
        return cls(float(np.mean(np.abs(y))) or 1.0, False)

    def forward(self, y: ArrayLike) -> np.ndarray:
        """Put loads on the scale. On logarithms, a rare outage counts as a tenth of the size."""
        ratio = np.asarray(y, dtype=float) / self.size
        return np.log(np.maximum(ratio, 0.1)) if self.logarithmic else ratio

    def back(self, values: ArrayLike) -> np.ndarray:
        """Return values on the scale as loads."""
        return self.size * (np.exp(values) if self.logarithmic else np.asarray(values))
