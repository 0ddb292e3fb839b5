"""The audit's experiment: every reading in every window, and the scores behind each claim."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np
import pandas as pd

from carga._common import Floats
from carga.course.indicators import publication_lags
from carga.evaluation.measures import mape, theil_u
from carga.studies.pca.as_published import published_runs
from carga.studies.pca.data import LEAST_MONTHS
from carga.studies.pca.plan import LAST_MONTH, N_SEEDS, PLAN, STUDY_MONTHS, WIDTHS, YEARS
from carga.studies.pca.search import TEST, VALIDATION, YEAR, members_of, relative_errors
from carga.studies.pca.strict import strict_forecasts

#: A window with fewer complete indicators than this is no longer the paper's study.
LEAST_INDICATORS = 10
#: For each claim, the model whose error is its value, and the one that is its reference.
_RIVALS = {
    "beats_naive": ("combination", "naive"),
    "beats_correlation": ("combination", "correlation"),
    "beats_members": ("combination", "best member"),
    "components_choose_better": ("component 1", "correlation"),
    "strict_beats_last_year": ("combination", "repeat last year"),
    "strict_beats_ridge": ("combination", "ridge"),
}
#: Readings that score the main one's forecasts in another way.
_RESCORED = ("scored by U", "against last year")


def windows(variables: pd.DataFrame, years: Iterable[int] = YEARS) -> Iterator[pd.DataFrame]:
    """Yield the variables up to the September of each year for which there are data enough.

    The target is the first column. An indicator with a gap in the study's months is left out.
    """
    for year in years:
        end = pd.Timestamp(year, LAST_MONTH, 1)
        study = variables[:end].iloc[-STUDY_MONTHS:]
        complete = study.notna().all()
        covered = end in study.index and len(study) >= LEAST_MONTHS and complete.iloc[0]
        if covered and complete.sum() > LEAST_INDICATORS:
            yield variables.loc[:end, complete]


def seeds_of(year: int, seed: int = 0) -> range:
    """Return a window's own seeds. With `seed` 0, the paper's year has the lesson's first ones."""
    first = N_SEEDS * (100 * seed + (year - YEARS[0]) % 100)
    return range(first, first + N_SEEDS)


def window_errors(
    variables: pd.DataFrame, seed: int = 0, widths: Sequence[int] = WIDTHS
) -> pd.DataFrame:
    """Return each model's MAPE and U in the table's last year, by reading: means over the seeds."""
    table = variables.iloc[-STUDY_MONTHS:]
    y, seeds = table.iloc[:, 0].to_numpy(float), seeds_of(table.index[-1].year, seed)
    baselines = {"naive": y[None, -YEAR - 1 : -1], "repeat last year": y[None, -2 * YEAR : -YEAR]}
    rows = []

    def score(whose: str, reading: str, models: dict[str, Floats]) -> None:
        for model, outputs in (models | baselines).items():
            errors = [
                (mape(y[TEST], f), theil_u(y[TEST], f, y[-YEAR - 1])) for f in outputs[:, TEST]
            ]
            rows.append([whose, reading, model, *np.mean(errors, axis=0)])

    for reading, run in published_runs(table, seeds, widths).items():
        members = members_of(run).transpose(0, 2, 1)
        months = VALIDATION if reading == "chosen on validation" else TEST
        best = relative_errors(members, y[months], months).argmin(axis=1)
        score("authors", reading, run | {"best member": members[np.arange(len(best)), best]})
    history, lags = variables.iloc[:-YEAR], publication_lags(variables.columns[1:])
    for reading, found in strict_forecasts(history, table.index[0], lags, seeds, widths).items():
        score("ours", reading, {"combination": found.nets, "ridge": found.ridge[None]})
    errors = pd.DataFrame(rows, columns=["whose", "reading", "model", "mape", "u"])
    return errors.assign(series=table.columns[0], window=table.index[-YEAR])


def claim_scores(errors: pd.DataFrame) -> pd.DataFrame:
    """Turn the errors of many windows into the scores that an `Audit` takes."""
    wide = errors.pivot(index=["whose", "reading", "series", "window"], columns="model")
    run, parts = set(errors["reading"]), []
    for claim in PLAN.claims:
        for reading in claim.readings:
            if reading not in run and reading not in _RESCORED:
                continue
            model, rival = _RIVALS[claim.name]
            measure = "u" if rival == "naive" or reading == "scored by U" else "mape"
            if reading == "against last year":
                measure, rival = "mape", "repeat last year"
            source = claim.readings[0] if reading in _RESCORED else reading
            rows = wide[measure].loc[claim.whose, source]
            scores = pd.DataFrame({"value": rows[model], "reference": rows[rival]})
            parts.append(scores.reset_index().assign(claim=claim.name, reading=reading))
    return pd.concat(parts, ignore_index=True)
