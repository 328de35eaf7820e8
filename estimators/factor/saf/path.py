"""The penalised factor model along a path of mu, from maximum likelihood to no loadings at all."""

from collections.abc import Iterator

import numpy as np

from estimators.core.forms import Array
from estimators.factor.saf.solver import MIN_VARIANCE, fixed_point

_FIRST_MU = 0.025
#: The path closes in on a mu that empties a factor until it is within this ratio.
_FINEST_RATIO = 1.025
#: These are tolerances and limits on the cycles.
#: Values of mu are compared roughly, and the best is made exact.
_ROUGH = (2e-5, 100)
_EXACT = (1e-11, 5000)


class Point:
    """A value of mu, and the solver's state there."""

    def __init__(self, mu: float, state: Array, converged: bool = True) -> None:
        self.mu = mu
        self.state = state
        self.converged = converged
        counts = [int(np.count_nonzero(loadings)) for loadings in state[:-1]]
        #: These count the loadings that are not zero, and the factors that still have one.
        self.n_loadings = sum(counts)
        self.n_loaded = len(counts) - counts.count(0)


def solve(root: Array, start: Point, mu: float, exact: bool = False) -> Point:
    """Return the fixed point at `mu` that the solver reaches from `start`."""
    if not start.n_loaded:
        return Point(mu, start.state)
    tolerance, max_cycles = _EXACT if exact else _ROUGH
    state, cycles = fixed_point(root, start.state, float(mu), tolerance, max_cycles)
    return Point(mu, state, cycles < max_cycles)


def maximum_likelihood(root: Array, n_factors: int) -> Point:
    """Take the paper's step 1 from principal components, and make Lambda' inv(Phi) Lambda diagonal.

    The rows of `root` are the eigenvectors times the roots of their eigenvalues, the largest first.
    """
    if n_factors == 0:
        return Point(0.0, np.ones((1, root.shape[1])))
    values = (root * root).sum(axis=1)
    noise = values[n_factors:].sum() / (root.shape[1] - n_factors)
    loadings = root[:n_factors] * np.sqrt(np.maximum(1 - noise / values[:n_factors], 0.1))[:, None]
    variances = np.maximum(1 - (loadings * loadings).sum(axis=0), MIN_VARIANCE)
    state, _ = fixed_point(root, np.vstack([loadings, variances]), 0.0, 1e-7, 500)
    rotation = np.linalg.eigh((state[:-1] / state[-1]) @ state[:-1].T).eigenvectors
    state[:-1] = rotation[:, ::-1].T @ state[:-1]
    return Point(0.0, state)


def walk(root: Array, point: Point) -> Iterator[Point]:
    """Yield points with rising mu, each solved from the one before, until no loading is left.

    mu doubles until a factor empties, and then the step is halved and tried again. That refines the grid
    near mu_max. It also keeps a long EM step from emptying a factor that the paper's short steps keep.
    """
    ratio = 2.0
    while point.n_loaded:
        mu = point.mu * ratio if point.mu > 0 else _FIRST_MU
        trial = solve(root, point, mu)
        emptied = trial.n_loaded < point.n_loaded
        if emptied and point.mu > 0 and ratio > _FINEST_RATIO:
            ratio **= 0.5
            continue
        if emptied:
            ratio = 2**0.5
        point = trial
        yield point
