"""POET and the dynamic factor model."""

import numpy as np
import pytest
from scipy.linalg import solve_discrete_lyapunov
from statsmodels.tsa.statespace.kalman_smoother import KalmanSmoother

import estimators
from estimators.core.thresholding import MIN_EIGENVALUE
from estimators.factor.dfm import count_shocks
from tests.helpers import distance, reference_input, reference_matrix


@pytest.mark.parametrize("n_assets", [30, 80])
@pytest.mark.parametrize("k", [1, 3])
def test_poet_meets_the_r_package(n_assets, k):
    fit = estimators.get("poet", n_factors=k, c=0.5).fit(reference_input(n_assets))
    assert distance(fit.covariance_, reference_matrix(f"poet_k{k}_vad_n{n_assets}")) < 1e-9


def test_poet_raises_c_only_until_the_residuals_are_well_conditioned():
    rng = np.random.default_rng(1)
    x = rng.standard_normal((200, 4)) @ rng.standard_normal((4, 60)) + 0.3 * rng.standard_normal((200, 60))
    values, vectors = np.linalg.eigh(np.cov(x.T, ddof=0))

    def lowest(c):
        matrix = estimators.get("poet", n_factors=1, c=c).fit(x).covariance_
        residual = matrix - values[-1] * np.outer(vectors[:, -1], vectors[:, -1])
        return np.linalg.eigvalsh(residual / np.sqrt(np.outer(*[np.diag(residual)] * 2)))[0]

    c = estimators.get("poet", n_factors=1).fit(x).c_
    assert c > 1 and lowest(c) >= MIN_EIGENVALUE > lowest(c / 1.1)
    assert estimators.get("poet").fit(reference_input(30)).c_ == 1


@pytest.mark.parametrize("n_assets", [30, 80])
def test_dfm_meets_the_r_package(n_assets):
    fit = estimators.get("dfm", n_factors=3, n_shocks=3).fit(reference_input(n_assets))
    expected = reference_matrix(f"dfm_loadings_resvar_n{n_assets}")
    assert distance(fit.factors_, reference_matrix(f"dfm_factors_n{n_assets}")) < 1e-8
    assert distance(fit.loadings_, expected[:, :3]) < 1e-8
    assert distance(fit.uniquenesses_, expected[:, 3]) < 1e-8
    if n_assets == 30:
        assert distance(fit.covariance_, reference_matrix("dfm_implied_cov_n30")) < 1e-8


def test_dfm_with_fewer_shocks_meets_the_smoother_of_statsmodels():
    x = reference_input(30)
    z = (x - x.mean(axis=0)) / x.std(axis=0, ddof=1)
    v = np.linalg.eigh(np.cov(z.T))[1][:, :-4:-1]
    v *= np.sign(v.sum(axis=0))
    f = z @ v
    a = np.linalg.lstsq(f[:-1], f[1:])[0].T
    sizes, directions = np.linalg.eigh(np.cov((f[1:] - f[:-1] @ a.T).T))
    q = sizes[-1] * np.outer(directions[:, -1], directions[:, -1])
    noise = np.diag((z - f @ v.T).var(axis=0, ddof=1))
    model = KalmanSmoother(30, 3, design=v, obs_cov=noise, transition=a, selection=np.eye(3), state_cov=q)
    model.bind(np.ascontiguousarray(z))
    model.initialize_known(a @ f[0], solve_discrete_lyapunov(a, q))
    fit = estimators.get("dfm", n_factors=3, n_shocks=1).fit(x)
    assert distance(fit.factors_, model.smooth().smoothed_state.T) < 1e-7


def test_bai_and_ng_by_hand():
    # At min(N, T) = 32 the bound is 32^-0.4 = 0.25, and (12, 4, 3) has the norm 13.
    assert count_shocks(np.array([12.0, 4, 3]), 32) == 2
    assert count_shocks(np.array([12.0, 3, 1]), 32) == 1
    assert count_shocks(np.array([12.0, 5, 4]), 32) == 3
