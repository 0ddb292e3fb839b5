"""Choose input variables by correlation, or by their loadings on principal components."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from carga.errors import InputError


class Components(NamedTuple):
    """A principal component analysis, with the component of most variance first."""

    #: The variance along each component: an eigenvalue of the correlation matrix.
    variances: pd.Series
    #: A unit eigenvector in each column, and a row for each variable.
    loadings: pd.DataFrame


def standardise(table: pd.DataFrame) -> pd.DataFrame:
    """Return `(x - mean) / standard deviation` for each column. A constant column becomes 0."""
    if len(table) < 2 or table.empty:
        raise InputError("Standardising needs at least one variable and two rows.")
    unusable = table.columns[~np.isfinite(table).all()]
    if len(unusable):
        raise InputError(f"The variable {unusable[0]!r} has gaps. Fill them, or leave it out.")
    return (table - table.mean()) / table.std().where(table.max() > table.min(), np.inf)


def principal_components(table: pd.DataFrame) -> Components:
    """Return the eigenvalues and eigenvectors of the columns' correlation matrix.

    An eigenvector's sign is arbitrary. Here the loading of largest absolute value is positive.

    Examples
    --------
    >>> table = pd.DataFrame({"a": [1, 2, 3], "b": [1, 3, 2]})
    >>> principal_components(table).variances.round(2).tolist()
    [1.5, 0.5]
    """
    scaled = standardise(table).to_numpy()
    variances, vectors = np.linalg.eigh(scaled.T @ scaled / (len(scaled) - 1))
    variances, vectors = variances[::-1].clip(min=0), vectors[:, ::-1]
    # Rounded, so that a tie goes to the first variable on every processor.
    largest = np.abs(vectors).round(9).argmax(axis=0)
    vectors = vectors * np.sign(vectors[largest, np.arange(len(largest))])
    names = [f"component {number + 1}" for number in range(len(variances))]
    return Components(pd.Series(variances, names), pd.DataFrame(vectors, table.columns, names))


def components_needed(variances: pd.Series, share: float = 0.8) -> int:
    """Return how many leading components explain at least `share` of the variance."""
    if not 0 < share <= 1:
        raise InputError(f"The share must be above 0 and at most 1, not {share}.")
    return int((variances.cumsum() < (share - 1e-12) * variances.sum()).sum()) + 1


def above_the_mean(loadings: pd.Series, absolute: bool = False) -> list[str]:
    """Return the variables whose loading is above the component's mean, or all if they are equal.

    With `absolute`, absolute loadings are compared, so the arbitrary sign has no effect.

    Examples
    --------
    >>> above_the_mean(pd.Series({"a": 0.7, "b": 0.1, "c": -0.7}), absolute=True)
    ['a', 'c']
    """
    values = loadings.abs() if absolute else loadings
    above = values > values.mean() + 1e-9
    return list(values.index[above] if above.any() else values.index)


def correlated(table: pd.DataFrame, y: pd.Series, threshold: float = 0.5) -> list[str]:
    """Return the variables with `|r| > threshold` against `y`, or the strongest if none has.

    Examples
    --------
    >>> correlated(pd.DataFrame({"a": [3, 2, 1], "b": [1, 5, 1]}), pd.Series([1, 2, 3]))
    ['a']
    """
    target = standardise(y.reindex(table.index).to_frame()).iloc[:, 0]
    strength = (standardise(table).mul(target, axis="index").sum() / (len(table) - 1)).abs()
    return list(strength.index[strength > threshold]) or [strength.idxmax()]


def component_sets(
    table: pd.DataFrame, count: int = 3, absolute: bool = False
) -> dict[str, list[str]]:
    """Return the variables that `above_the_mean` keeps for each of the first `count` components.

    Examples
    --------
    >>> component_sets(pd.DataFrame({"a": [1, 2, 3], "b": [2, 4, 6], "c": [1, 5, 1]}), count=2)
    {'component 1': ['a', 'b'], 'component 2': ['c']}
    """
    loadings = principal_components(table).loadings.iloc[:, :count]
    return {name: above_the_mean(loadings[name], absolute) for name in loadings}
