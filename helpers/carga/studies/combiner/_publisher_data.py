"""The audit on residential use per consumer in Brazil's 27 states, from EPE's workbook."""

import pandas as pd

from carga.data import read_table
from carga.data._publisher_files import EPE_WORKBOOK, MissingFiles, PublisherFiles
from carga.data.reading._publishers import STATES
from carga.studies.combiner._audit import score_claims, windows_of
from carga.studies.combiner._plan import STATE_YEARS

#: The workbook of 2022 gives every figure of the paper's Table 1. Later workbooks revise them.
WORKBOOK = EPE_WORKBOOK._replace(
    names=("consumo_mensal_por_classe_2022*.xls*", *EPE_WORKBOOK.names)
)
SOURCES = (WORKBOOK,)


def state_series(files: PublisherFiles) -> pd.DataFrame:
    """Return each state's kWh per consumer, over the test years and the five before them."""
    path = files.require(WORKBOOK)
    first, last = STATE_YEARS[0] - 5, STATE_YEARS[-1]
    months = pd.date_range(f"{first}-01", f"{last}-12", freq="MS")
    columns = {f"kwh_per_consumer/{state}": state for state in STATES}
    table = read_table(path).reindex(index=months, columns=list(columns)).rename(columns=columns)
    if lacking := list(table.columns[~(table > 0).all()]):
        raise MissingFiles(
            f"{path.name} lacks residential use per consumer from {first} to {last} for "
            f"{', '.join(lacking)}. `carga fetch epe` downloads the whole workbook."
        )
    return table


def publisher_scores(files: PublisherFiles) -> pd.DataFrame:
    """Return every claim's scores in the 27 states."""
    return score_claims("closer", windows_of(state_series(files), STATE_YEARS))
