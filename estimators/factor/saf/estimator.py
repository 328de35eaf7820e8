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

    Parameters
    ----------
    n_factors : int or None, default None
        The number of factors r, from 0. None takes Onatski's count.
    mu : float or None, default None
        The penalty on the loadings of the standardised returns, from 0. None takes the criterion's choice
        among the values that leave every factor a loading.
    allow_empty : bool, default False
        Whether that choice may also leave factors without any loading.

    Attributes
    ----------
    loadings_ : array, N x r
        The loadings of the standardised returns, with the fullest column first.
    factors_ : array, T x r
        The factors. One without any loading is zero.
    uniquenesses_ : array, N
        The diagonal of Phi.
    n_factors_, n_loadings_ : int
        The number of factors, and of the loadings that are not zero.
    mu_, tau_, criterion_ : float
        The penalty and the threshold that were used, and the criterion's value there.
    converged_ : bool
        Whether the solver met its tolerance.
    mu_path_, criterion_path_ : array
        The values of mu that were compared, ascending, and the criterion at each.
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
        matrix = model.common.T @ model.common + model.residual
        return Fit(Scaled(Dense(matrix), window.std), details)


def _reach_mu(root: Array, start: Point, mu: float) -> Point:
    """Return the fixed point at `mu` that the path leads to. With several factors there can be others."""
    before = [start]
    if mu > 0:
        before.extend(takewhile(lambda point: point.mu <= mu, walk(root, start)))
    return solve(root, before[-1], mu, exact=True)


def _choose_mu(
    root: Array, start: Point, complete: Complete, price: float, allow_empty: bool
) -> tuple[Point, dict[float, float]]:
    """Return the best point, solved exactly, and the criterion at each mu that competed."""

    def competes(point: Point) -> bool:
        """Tell whether a point may be chosen."""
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
        # Just past the mu that empties a factor, it empties so slowly that the rough solution looked settled.
        del path[point.mu]
    return solve(root, start, 0.0, exact=True), path


def _most_promising_gap(points: list[Point], path: dict[float, float], price: float) -> int | None:
    """Return the position of the point after which a lower criterion than the best may hide, if any.

    The criterion is a sawtooth. It rises with mu, and drops by `price` whenever a loading vanishes. So in
    a gap it stays above its value at the left end, less the price of all the loadings that the gap loses.
    """
    lowest = min(path.values(), default=np.inf)
    gap = None
    for position, (low, high) in enumerate(pairwise(points)):
        floor = path[low.mu] - price * (low.n_loadings - high.n_loadings)
        if high.mu > _NARROWEST_GAP * low.mu and floor < lowest:
            lowest = floor
            gap = position
    return gap


def _identified(state: Array) -> Array:
    """Fix the order and the signs that the penalty leaves open: the fullest first, with a positive sum."""
    loadings = state[:-1] * np.where(state[:-1].sum(axis=1) < 0, -1.0, 1.0)[:, None]
    order = np.argsort(-np.count_nonzero(loadings, axis=1), kind="stable")
    return np.vstack([loadings[order], state[-1]])
