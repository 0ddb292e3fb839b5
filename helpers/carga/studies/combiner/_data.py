"""The series that lesson 07 runs on, and the models that the paper names for its own series."""

from functools import cache

import numpy as np
import pandas as pd

from carga.course._lesson import Lesson, require
from carga.data import published, samples

#: The three models that the paper combines, in its tables' order, by years of history.
NAMED = {3: ["TSLMTS", "TSLMS", "SNAIVE"], 5: ["TSLMTS", "TSLMS", "DC"]}

#: What the lesson calls each of the paper's models. Files and claims keep the paper's ids.
READABLE = {
    "AES": "simple smoothing",
    "AED": "Holt",
    "AET": "Holt-Winters",
    "ETS": "ETS",
    "DC": "STL + ETS",
    "SARIMA": "seasonal ARIMA",
    "SARIMA_FOURIER": "Fourier + ARIMA",
    "BATS": "BATS",
    "TBATS": "TBATS",
    "SNAIVE": "seasonal naive",
    "TSLMS": "monthly means",
    "TSLMT": "straight line",
    "TSLMTS": "months + trend",
}


def is_papers_series(y: pd.Series) -> bool:
    """Return whether `y` equals the paper's series in every month, to the printed digit."""
    return bool(np.allclose(y, _papers_series().reindex(y.index), rtol=0, atol=5e-4))


@cache
def _papers_series() -> pd.Series:
    return published.residential_per_consumer()


def study_series(lesson: Lesson, test_year: int) -> pd.Series:
    """Return up to six years that end with the test year, and set `lesson.original`."""
    paper = published.residential_per_consumer()
    y = lesson.series(samples.consumption().join(paper), str(paper.name), "monthly", at_least=48)
    if test_year:
        december = pd.Timestamp(test_year, 12, 1)
        require(december in y.index, f"The series has no December {test_year}.")
        y = y[:december]
        require(len(y) >= 48, f"The series is too short: it needs 3 years before {test_year}.")
    y = y.iloc[-72:]
    require(y.iloc[-12:].nunique() > 1, "The test year is constant. Choose another test_year.")
    lesson.original = bool(papers_choice(y))
    # The publisher's file has more decimals than the paper prints.
    return y.round(3) if lesson.original else y


def papers_choice(y: pd.Series) -> dict[int, list[str]]:
    """Return the models that the paper names, by years of history, if `y` is its series."""
    if y.index[-1] != published.residential_per_consumer().index[-1] or not is_papers_series(y):
        return {}
    whole = {years: names for years, names in NAMED.items() if len(y) >= 12 * (years + 1)}
    return {years: [READABLE[name] for name in names] for years, names in whole.items()}
