"""The sparse approximate factor estimator of Daniele, Pohlmeier and Zagidullina (arXiv 1906.05545).

On standardised returns with correlation matrix S, the loadings minimise

    log det(Lambda Lambda' + Phi) + tr(S inv(Lambda Lambda' + Phi)) + mu sum |lambda_ik|.

The factors follow by GLS, and the estimate is Lambda cov(F) Lambda' plus the residuals' covariance,
soft-thresholded at tau = 1/sqrt(N) + sqrt(log(N)/T). mu minimises the paper's information criterion.
"""

from collections.abc import Callable
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from estimators.core.base import CovarianceEstimator, Fit, check_number, check_option
from estimators.core.forms import Array, Dense, Scaled
from estimators.core.window import Window
from estimators.factor.onatski import count_factors
from estimators.factor.saf.criterion import Model, complete_model, loading_price
from estimators.factor.saf.path import Point, maximum_likelihood, solve, walk

Complete = Callable[[Array], Model]

#: At most this many values of mu are added to the path, each in a gap that is wider than this ratio.
_REFINEMENTS = 5
_NARROWEST_GAP = 1.02


class SparseApproximateFactor(CovarianceEstimator):
    """A latent factor model with sparse loadings and thresholded residuals.

    `n_factors` defaults to Onatski's count, and `mu` to the criterion's choice among the values that leave
    every factor a loading. With `allow_empty` the path runs on until no loading is left.

    Fitted, in standardised units: `loadings_` (N x r, the fullest column first), `factors_` (T x r, zero
    for an empty column), `uniquenesses_` (the diagonal of Phi), `n_factors_`, `n_loadings_` (those not
    zero), `mu_`, `tau_`, `criterion_`, `converged_`, and the search as `mu_path_` and `criterion_path_`.
    """

    source = "Daniele, Pohlmeier and Zagidullina (2019)"
    choices = ("n_factors", "mu", "n_loadings")

    def __init__(
        self, n_factors: int | None = None, mu: float | None = None, allow_empty: bool = False
    ) -> None:
        self.n_factors = n_factors
        self.mu = mu
        self.allow_empty = allow_empty

    def _check_parameters(self) -> None:
        check_number("n_factors", self.n_factors, 0, whole=True, optional=True)
        check_number("mu", self.mu, 0, optional=True)
        check_option("allow_empty", self.allow_empty, True, False)

    def _estimate(self, window: Window) -> Fit:
        standardized = window.standardized
        values, vectors = standardized.spectrum
        root = np.ascontiguousarray((vectors * np.sqrt(values)).T)
        start = maximum_likelihood(root, count_factors(window, self.n_factors))
        complete = partial(complete_model, root, standardized.covariance, n_periods=window.n_periods)
        if self.mu is None:
            price = loading_price(window.n_periods, window.n_assets)
            point, path = _choose_mu(root, start, complete, price, self.allow_empty)
        else:
            point = _reach_mu(root, start, self.mu)
            path = {}
        state = _identified(point.state)
        model = complete(state)
        path[point.mu] = model.criterion
        factors = np.zeros((window.n_periods, len(state) - 1))
        # The paper standardises with the divisor T, which gives its S a unit diagonal.
        to_divisor_t = np.sqrt(window.n_periods / (window.n_periods - 1))
        factors[:, : len(model.gls)] = to_divisor_t * standardized.returns @ model.gls.T
        details = {
            "loadings": state[:-1].T,
            "uniquenesses": state[-1],
            "factors": factors,
            "n_factors": len(state) - 1,
            "n_loadings": point.n_loadings,
            "mu": point.mu,
            "tau": model.tau,
            "criterion": model.criterion,
            "converged": point.converged,
            "mu_path": np.array(sorted(path)),
            "criterion_path": np.array([path[mu] for mu in sorted(path)]),
        }
        matrix = model.common @ model.common.T + (model.residual + model.residual.T) / 2
        return Fit(Scaled(Dense(matrix), window.std), details)


def _reach_mu(root: Array, start: Point, mu: float) -> Point:
    """The fixed point that the path leads to. With several factors there can be others."""
    before = [start, *takewhile(lambda point: point.mu <= mu, walk(root, start))] if mu else [start]
    return solve(root, before[-1], mu, exact=True)


def _choose_mu(
    root: Array, start: Point, complete: Complete, price: float, allow_empty: bool
) -> tuple[Point, dict[float, float]]:
    """The best point, solved exactly, and the criterion at each mu that competed."""

    def competes(point: Point) -> bool:
        return allow_empty or point.n_loaded == start.n_loaded

    points = list(takewhile(competes, walk(root, start)))
    path = {point.mu: complete(point.state).criterion for point in points}
    for _ in range(_REFINEMENTS):
        gap = _most_promising_gap(points, path, price)
        if gap is None:
            break
        point = solve(root, points[gap], np.sqrt(points[gap].mu * points[gap + 1].mu))
        if not competes(point):
            break
        points.insert(gap + 1, point)
        path[point.mu] = complete(point.state).criterion
    for point in sorted(points, key=lambda point: path[point.mu]):
        exact = solve(root, point, point.mu, exact=True)
        if competes(exact):
            return exact, path
        del path[point.mu]  # just past mu_max a factor empties so slowly that it looked settled
    return solve(root, start, 0.0, exact=True), path


def _most_promising_gap(points: list[Point], path: dict[float, float], price: float) -> int | None:
    """The position of the point after which a lower criterion than the best may hide, if any.

    The criterion is a sawtooth. It rises with mu, and drops by `price` whenever a loading vanishes. So in
    a gap it stays above its value at the left end, less the price of all the loadings that the gap loses.
    """
    floors = [
        (path[low.mu] - price * (low.n_loadings - high.n_loadings), i)
        for i, (low, high) in enumerate(pairwise(points))
        if high.mu > _NARROWEST_GAP * low.mu
    ]
    return min(floors)[1] if floors and min(floors)[0] < min(path.values()) else None


def _identified(state: Array) -> Array:
    """The penalty identifies loadings up to order and sign: the fullest first, with a positive sum."""
    loadings = state[:-1] * np.where(state[:-1].sum(axis=1) < 0, -1.0, 1.0)[:, None]
    order = np.argsort(-np.count_nonzero(loadings, axis=1), kind="stable")
    return np.vstack([loadings[order], state[-1]])
