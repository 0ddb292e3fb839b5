"""One window of the study under each reading of the paper. All of them see the test year."""

from collections.abc import Sequence

import pandas as pd

from carga._common import Floats
from carga.features.components import (
    above_the_mean,
    component_sets,
    correlated,
    principal_components,
)
from carga.studies.pca.plan import SHORT_WIDTHS, WIDTHS
from carga.studies.pca.search import YEAR, Rule, Search, choose, members_of

Sets = dict[str, list[str]]
#: Each model's outputs, by seed and month.
Run = dict[str, Floats]
PAPER_CORRELATED = 20


def without_target(sets: Sets, table: pd.DataFrame) -> Sets:
    """Take the target, the table's first column, out of each set. One left empty gets the rest."""
    target, *others = table.columns
    return {name: [v for v in chosen if v != target] or others for name, chosen in sets.items()}


def published_runs(
    table: pd.DataFrame, seeds: Sequence[int], widths: Sequence[int] = WIDTHS
) -> dict[str, Run]:
    """Return the five models of Table VI by reading. The target is the table's first column."""
    y = table.iloc[:, 0]
    search, actual = Search(y.iloc[:-YEAR], seeds), y.to_numpy(float)
    short = [units for units in SHORT_WIDTHS if units in widths]

    def run(sets: Sets, widths: Sequence[int], rule: Rule = "test") -> Run:
        nets = {
            name: choose(search(table[chosen].to_numpy(float), widths), actual, rule)
            for name, chosen in sets.items()
        }
        return nets | {"combination": choose(search(members_of(nets), widths), actual, rule)}

    literal = {"correlation": correlated(table, y)} | component_sets(table)
    loadings = principal_components(table).loadings.iloc[:, 1:3]
    strength = table.loc[:, table.nunique() > 1].corrwith(y).abs()
    strongest = strength.nlargest(PAPER_CORRELATED).index
    changes = {
        "short search": {},
        "absolute loadings": component_sets(table, absolute=True),
        "signs flipped": {name: above_the_mean(-loadings[name]) for name in loadings},
        "twenty most correlated": {"correlation": [v for v in table if v in strongest]},
    }
    sets = without_target(literal, table)
    main, steadiest = run(sets, widths), run(sets, widths, "steadiest")
    return {
        "as published": main,
        "chosen on validation": run(sets, widths, "validation"),
        "steadiest net": steadiest,
        "steadiest for correlation": main | {"correlation": steadiest["correlation"]},
        "best of all starts": run(sets, widths, "best start"),
        "seeds averaged": {name: rows.mean(axis=0, keepdims=True) for name, rows in main.items()},
        "target as an input": run(literal, short),
    } | {name: run(without_target(literal | new, table), short) for name, new in changes.items()}
