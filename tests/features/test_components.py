import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.decomposition import PCA

from carga import InputError
from carga.data import published
from carga.features import _components as components


def mixed(seed, columns=5):
    random = np.random.default_rng(seed)
    values = random.normal(size=(40, columns)) @ random.normal(size=(columns, columns))
    return pd.DataFrame(values).add_prefix("x")


@given(st.integers(0, 1000), st.integers(3, 8))
def test_agrees_with_scikit_learn_signs_included(seed, columns):
    table = mixed(seed, columns)
    peer = PCA().fit((table - table.mean()) / table.std())
    variances, loadings = components.principal_components(table)
    np.testing.assert_allclose(variances, peer.explained_variance_, atol=1e-9)
    np.testing.assert_allclose(loadings.T, peer.components_, atol=1e-6)


@given(st.integers(0, 1000), st.floats(1e-6, 1e9))
def test_sets_ignore_units_and_order(seed, unit):
    table = mixed(seed)
    other = table.assign(x1=(table["x1"] + 5) * unit).iloc[::-1, ::-1]
    expected = components.component_sets(table)
    assert {k: sorted(v) for k, v in components.component_sets(other).items()} == expected


@pytest.mark.parametrize(
    ("sign", "absolute", "counts"),
    [(1, False, [21, 19, 11]), (-1, False, [9, 11, 19]), (-1, True, [20, 12, 9])],
)
def test_the_rule_on_the_printed_eigenvectors(sign, absolute, counts):
    printed = sign * published.table("pca_table4")
    assert [len(components.above_the_mean(printed[c], absolute)) for c in printed] == counts


def test_components_needed():
    printed = published.table("pca_table3")["eigenvalue"]
    assert [components.components_needed(printed, s) for s in (0.6, 0.8, 0.81)] == [1, 3, 4]
    assert components.components_needed(pd.Series([8.0, 2.0])) == 1


def test_correlated_keeps_both_signs_and_is_never_empty():
    table = mixed(1)
    r = table.corrwith(table["x0"])
    assert components.correlated(table, -table["x0"]) == list(r.index[r.abs() > 0.5])
    assert components.correlated(table, table["x3"], threshold=2) == ["x3"]


def test_constant_and_identical_columns_are_harmless():
    table = mixed(0).assign(flat=0.1)
    assert (components.standardise(table)["flat"] == 0).all()
    assert components.principal_components(table).variances.sum() == pytest.approx(5)
    twins = table[["x0"]].assign(copy=table["x0"])
    assert components.component_sets(twins)["component 1"] == ["x0", "copy"]


def test_a_gap_is_named():
    with pytest.raises(InputError, match="'x2' has gaps"):
        components.principal_components(mixed(0).assign(x2=np.nan))
