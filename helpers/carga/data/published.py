"""The figures and claims that the five papers print."""

import pandas as pd

from carga.data.locations import PUBLISHED


def table(name: str) -> pd.DataFrame:
    """Return the printed table `name`, such as `pca_table4`, indexed by its first column."""
    return pd.read_csv(PUBLISHED / f"{name}.csv", index_col=0)


def studies() -> pd.DataFrame:
    """Return each study's `lesson`, `title`, `paper`, `our_data` and `authors`, by its name."""
    return table("studies")


def claims(study: str) -> pd.DataFrame:
    """Return a study's claims as text: description, published, rule, reason, kind and since."""
    path = PUBLISHED / "claims" / f"{study}.csv"
    return pd.read_csv(path, index_col="claim", dtype=str, keep_default_na=False)


def residential_per_consumer() -> pd.Series:
    """Return the combiner paper's series: Brazil's monthly kWh per household, 2016 to 2021."""
    series = table("combiner_series")["kwh_per_consumer"]
    return series.set_axis(pd.to_datetime(series.index, format="%Y-%m")).asfreq("MS")
