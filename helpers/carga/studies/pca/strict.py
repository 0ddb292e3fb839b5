"""One window of the study in real time: nothing here is given a value from after the origin."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from sklearn.linear_model import ridge_regression

from carga._common import Floats
from carga.features.components import component_sets
from carga.features.steps import future_index
from carga.forecasters.pca_combination import year_old
from carga.networks.shape_search import out_of_fold, shapes_of
from carga.studies.pca.as_published import Sets, without_target
from carga.studies.pca.plan import SHORT_WIDTHS, VALIDATION_MONTHS, WIDTHS
from carga.studies.pca.search import TEST, VALIDATION, YEAR, Search, members_of, relative_errors

PENALTIES = 10.0 ** np.arange(-2, 4.1, 0.5)


class Forecasts(NamedTuple):
    """The next twelve months from the nets, a row for each seed, and from a ridge regression."""

    nets: Floats
    ridge: Floats


def ridge_forecast(inputs: pd.DataFrame, known: pd.Series, refit: bool = False) -> Floats:
    """Forecast the last year of `inputs`, with the penalty that does best in the validation months.

    Like the nets, it learns only from the training months, unless it is told to `refit`.
    """
    X, y = inputs.to_numpy(float), known.to_numpy(float)

    def outputs(rows: int) -> Floats:
        spread = X[:rows].std(axis=0)
        scaled = (X - X[:rows].mean(axis=0)) / np.where(np.ptp(X[:rows], axis=0), spread, np.inf)
        copies = np.tile(y[:rows, None] - y[:rows].mean(), len(PENALTIES))
        weights = ridge_regression(scaled[:rows], copies, PENALTIES, solver="svd")
        return y[:rows].mean() + weights @ scaled.T

    tried = outputs(len(y) - VALIDATION_MONTHS)
    best = relative_errors(tried, y[-VALIDATION_MONTHS:], VALIDATION).argmin()
    return (outputs(len(y)) if refit else tried)[best, TEST]


def projected(indicators: pd.DataFrame, lags: pd.Series) -> pd.DataFrame:
    """Continue each indicator from its last published month to a year after the table's end.

    A month gets the value of a year before, plus the mean of the last twelve yearly changes.
    """
    columns = {}
    for name, column in indicators.items():
        lag = int(lags.get(name, 0))
        values = column.to_numpy(float)[: len(column) - lag]
        rise = (values[-YEAR:] - values[-2 * YEAR : -YEAR]).mean()
        ahead = np.arange(YEAR + lag)
        columns[name] = np.r_[values, values[-YEAR:][ahead % YEAR] + rise * (1 + ahead // YEAR)]
    return pd.DataFrame(columns, indicators.index.append(future_index(indicators, YEAR)))


def _best(search: Search, inputs: Floats, widths: Sequence[int]) -> tuple[Floats, list[int]]:
    """Return each seed's best outputs by the validation months, and the places of their shapes."""
    outputs, actual = search(inputs, widths), search.known.to_numpy()[-VALIDATION_MONTHS:]
    places = relative_errors(outputs, actual, VALIDATION).argmin(axis=1)
    return outputs[np.arange(len(outputs)), places], list(places)


def _combine(
    search: Search, inputs: pd.DataFrame, sets: Sets, widths: Sequence[int]
) -> tuple[Floats, Floats]:
    """Return the forecasts of a combiner trained out of fold, and its members' fitted outputs."""
    fitted, unseen, shapes = {}, {}, shapes_of(widths)
    for name, chosen in sets.items():
        table = inputs[chosen]
        fitted[name], places = _best(search, table.to_numpy(float), widths)
        unseen[name] = np.array(
            [
                out_of_fold(table, search.known, VALIDATION_MONTHS, shapes[place], seed)
                for place, seed in zip(places, search.seeds, strict=True)
            ]
        )
    return _best(search, members_of(unseen), widths)[0][:, TEST], members_of(fitted)


def strict_forecasts(
    history: pd.DataFrame,
    first: pd.Timestamp,
    lags: pd.Series,
    seeds: Sequence[int],
    widths: Sequence[int] = WIDTHS,
) -> dict[str, Forecasts]:
    """Forecast the year after `history` under each strict reading, learning from month `first`.

    The target is the first column. `lags` are the indicators' publication lags.
    """
    y, short = history.iloc[:, 0], [units for units in SHORT_WIDTHS if units in widths]

    def afresh(inputs: pd.DataFrame, target: pd.Series, sets: Sets) -> Forecasts:
        known = target[inputs.index[:-YEAR]]
        nets, _ = _combine(Search(known, seeds), inputs, sets, short)
        return Forecasts(nets, ridge_forecast(inputs, known))

    old = year_old(history, lags)[first:]
    past = old.iloc[:-YEAR]
    search, sets = Search(y[past.index], seeds), component_sets(past)
    main, members = _combine(search, old, sets, widths)
    by_size = component_sets(past, absolute=True)
    nets = {
        "strict": main,
        "seeds averaged": main.mean(axis=0, keepdims=True),
        "combiner on fitted values": _best(search, members, widths)[0][:, TEST],
        "mean of the three nets": members[:, TEST].mean(axis=-1),
        "short search": _combine(search, old, sets, short)[0],
        "absolute loadings": _combine(search, old, by_size, short)[0],
    }
    ridge = ridge_forecast(old, search.known)
    found = {name: Forecasts(rows, ridge) for name, rows in nets.items()}
    found["ridge refitted"] = Forecasts(main, ridge_forecast(old, search.known, refit=True))

    # Differences, since some indicators cross zero; a ratio, so that 1 means "repeat last year".
    changes, ratio = history.diff(YEAR), y / y.shift(YEAR)
    changes[y.name] = ratio
    inputs = year_old(changes, lags)[first:]
    ratios = afresh(inputs, ratio, component_sets(inputs.iloc[:-YEAR]))
    found["yearly changes"] = Forecasts(*(part * y.to_numpy()[-YEAR:] for part in ratios))

    inputs = projected(history.iloc[:, 1:], lags)[first:]
    table = pd.concat([y[first:], inputs.iloc[:-YEAR]], axis="columns", sort=False)
    found["indicators forecast"] = afresh(inputs, y, without_target(component_sets(table), table))
    return found
