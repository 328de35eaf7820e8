"""`adz` with one split, as the appendix of the SAF paper describes it."""

import numpy as np
import pytest

import estimators
from tests.helpers import distance, simulate


@pytest.mark.parametrize("split", [20, 1 / 3])
@pytest.mark.parametrize("n", [8, 19, 90])
def test_adz_with_a_single_split_takes_the_rows_as_they_stand(n, split):
    x, _ = simulate(60, n, seed=5)
    vectors = np.linalg.eigh(np.cov(x[:20].T))[1][:, ::-1]
    d = np.diag(vectors.T @ np.cov(x[20:].T, ddof=0) @ vectors).copy()
    if n > 19:
        d[19:] = d[19:].mean()
    vectors = np.linalg.eigh(np.cov(x.T))[1][:, ::-1]
    assert distance(estimators.get("adz", split=split).fit(x).covariance_, vectors * d @ vectors.T) < 1e-9


@pytest.mark.parametrize(
    "parameters",
    [{"split": 1}, {"split": 2.5}, {"split": "half"}, {"split": 20, "seed": 1}, {"split": 59}],
    ids=str,
)
def test_adz_refuses_a_split_that_cannot_act(parameters):
    with pytest.raises(ValueError, match="split"):
        estimators.get("adz", **parameters).fit(simulate(60, 5)[0])
