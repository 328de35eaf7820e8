"""The dynamic factor model, by the two steps of Doz, Giannone and Reichlin (2011).

Principal components of the standardised returns follow a VAR(1) with q shocks (Bai and Ng 2007), and one
pass of the Kalman smoother refines them to G. The article stops at the factors. The covariance here is
C cov(G) C' + R, with C and the diagonal R re-estimated on G by least squares, and then scaled back.
"""

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number
from estimators.core.compiling import compiled
from estimators.core.forms import Array, LowRank, Scaled
from estimators.core.window import Window
from estimators.factor.observed_factors import MIN_RESIDUAL_SHARE
from estimators.factor.onatski import count_factors


class DynamicFactor(CovarianceEstimator):
    """Principal components that follow a VAR(1), refined by the Kalman smoother.

    Parameters
    ----------
    n_factors : int or None, default None
        The number of factors r, from 1. None takes Onatski's count, and at least 1.
    n_shocks : int or None, default None
        The number of shocks q that drive them. None takes Bai and Ng's count. It is never more than r.

    Attributes
    ----------
    factors_ : array, T x r
    loadings_ : array, N x r
    uniquenesses_ : array, N
        The model of the standardised returns: G, C and the diagonal of R.
    n_factors_, n_shocks_ : int
        The counts that were used.
    """

    source = "Doz, Giannone and Reichlin (2011)"
    choices = ("n_factors", "n_shocks")

    def __init__(self, n_factors: int | None = None, n_shocks: int | None = None) -> None:
        self.n_factors = n_factors
        self.n_shocks = n_shocks

    def _check_parameters(self) -> None:
        check_number("n_factors", self.n_factors, 1, whole=True, optional=True)
        check_number("n_shocks", self.n_shocks, 1, self.n_factors or np.inf, whole=True, optional=True)

    def _estimate(self, window: Window) -> Fit:
        z = window.standardized
        r = count_factors(window, self.n_factors, at_least=1)
        if r:
            factors, q = _two_step(z, r, self.n_shocks)
            model, loadings = _reestimate(z, factors)
        else:  # There is a single asset.
            factors = np.empty((z.n_periods, 0))
            q = 0
            loadings = np.empty((z.n_assets, 0))
            model = LowRank(z.variance, loadings)
        details = {"factors": factors, "loadings": loadings, "uniquenesses": model.diagonal}
        return Fit(Scaled(model, window.std), {"n_factors": r, "n_shocks": q, **details})


def _two_step(z: Window, r: int, n_shocks: int | None) -> tuple[Array, int]:
    """Return the r smoothed factors of the standardised returns, and the number of shocks."""
    # Step 1: principal components, signed so that they rise with the mean asset, and their VAR.
    values = z.spectrum.values[:r]
    vectors = z.spectrum.vectors[:, :r]
    vectors = vectors * np.where(vectors.sum(axis=0) < 0, -1.0, 1.0)
    components = z.centred @ vectors
    noise = np.maximum(z.variance - (vectors * vectors) @ values, MIN_RESIDUAL_SHARE)
    transition = np.linalg.lstsq(components[:-1], components[1:])[0].T.copy()
    shocks = components[1:] - components[:-1] @ transition.T
    shocks -= shocks.mean(axis=0)
    sizes, directions = np.linalg.eigh(shocks.T @ shocks / (len(shocks) - 1))
    q = min(n_shocks or count_shocks(sizes[::-1], min(z.returns.shape)), r)
    shock_covariance = (directions[:, -q:] * sizes[-q:]) @ directions[:, -q:].T
    # Step 2: the Kalman smoother.
    weighted = vectors.T / noise
    evidence = z.centred @ weighted.T
    information = weighted @ vectors
    initial = _stationary_covariance(transition, shock_covariance, fallback=np.diag(values))
    factors = _smooth(evidence, information, transition, shock_covariance, components[0].copy(), initial)
    return factors, q


def _reestimate(z: Window, factors: Array) -> tuple[LowRank, Array]:
    """Return C cov(G) C' + R, and C. The regression has no intercept, as in the R package dfms."""
    loadings = (np.linalg.pinv(factors, 1e-12) @ z.centred).T
    centred = factors - factors.mean(axis=0)
    residuals = z.centred - centred @ loadings.T
    noise = np.einsum("ti,ti->i", residuals, residuals) / (z.n_periods - 1)
    root = np.linalg.qr(centred).R.T / np.sqrt(z.n_periods - 1)
    return LowRank(np.maximum(noise, MIN_RESIDUAL_SHARE), loadings @ root), loadings


def count_shocks(eigenvalues: Array, size: int) -> int:
    """Apply Bai and Ng's rule D1, with m = 1 and delta = 0.1, to descending values. `size` is min(N, T)."""
    small = np.flatnonzero(eigenvalues[1:] < np.linalg.norm(eigenvalues) / size**0.4)
    return int(small[0]) + 1 if small.size else len(eigenvalues)


def _stationary_covariance(transition: Array, shock_covariance: Array, fallback: Array) -> Array:
    """Solve P = A P A' + Q. A short window can give an explosive A, which has no such P."""
    r = len(transition)
    if np.abs(np.linalg.eigvals(transition)).max() >= 0.999:
        return fallback
    system = np.eye(r * r) - np.kron(transition, transition)
    return np.linalg.solve(system, shock_covariance.ravel()).reshape(r, r)


@compiled()
def _smooth(
    evidence: Array, information: Array, transition: Array, shocks: Array, state: Array, covariance: Array
) -> Array:
    """Return the smoothed states, given the state and its covariance one period before the sample.

    The N observations enter only through evidence_t = V' inv(R) z_t and information = V' inv(R) V. The
    backward pass is de Jong's, which inverts no state covariance: with q < r that can be singular.
    Arrays are copied by loops, since numba is slow to compile the assignment of a slice.
    """
    n_periods, r = evidence.shape
    states = np.empty((n_periods, r))
    surprises = np.empty((n_periods, r))
    predicted = np.empty((n_periods, r, r))
    gains = np.empty((n_periods, r, r))
    for t in range(n_periods):
        state = transition @ state
        covariance = transition @ covariance @ transition.T + shocks
        gain = np.ascontiguousarray(np.linalg.inv(np.eye(r) + information @ covariance))
        surprise = gain @ (evidence[t] - information @ state)
        for i in range(r):
            states[t, i] = state[i]
            surprises[t, i] = surprise[i]
            for j in range(r):
                predicted[t, i, j] = covariance[i, j]
                gains[t, i, j] = gain[i, j]
        state = state + covariance @ surprise
        covariance = covariance @ gain
    later = np.zeros(r)
    for t in range(n_periods - 1, -1, -1):
        later = surprises[t] + gains[t] @ (later @ transition)
        correction = predicted[t] @ later
        for i in range(r):
            states[t, i] += correction[i]
    return states
