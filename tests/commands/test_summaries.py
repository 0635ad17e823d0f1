import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from seromeld.commands.summaries import summarise


@given(st.integers(1, 40), st.integers(0, 1000))
def test_summaries_equal_numpys_quantiles(count, seed):
    draws = np.random.default_rng(seed).normal(size=(count, 2, 3))
    draws[0, 1, 1] = np.nan
    table = summarise(draws, {"sex": ["male", "female"], "year": [1, 2, 3]})
    expected = np.quantile(draws, [0.5, 0.025, 0.975], axis=0).reshape(3, -1).T
    np.testing.assert_allclose(table[["estimate", "lower", "upper"]], expected)
    assert table.loc[4, ["sex", "year"]].tolist() == ["female", 2]
