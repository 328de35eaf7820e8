"""What the solver needs of a covariance matrix S: products, and solves with the block of some assets."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from estimators.core.forms import Array, Covariance, LowRank, Scaled, Spectral, add_to_diagonal

#: A factorised matrix: it takes a vector, or several as columns, and returns the inverse times that.
Inverse = Callable[[Array], Array]

#: Up to this many assets the whole matrix is quickest, since a call costs more than its arithmetic.
FEW_ASSETS = 128
#: Woodbury's identity divides by the specific variances. Below this share of the whole, digits are lost.
_LEAST_SPECIFIC_SHARE = 1e-6


class Whole:
    """S as an N x N array."""

    def __init__(self, array: Array) -> None:
        self.array = array
        self.variances = array.diagonal()

    def times(self, weights: Array) -> Array:
        """Return S @ weights."""
        return self.array.dot(weights)

    def inverse(self, assets: Array, ridge: Array | float = 0.0) -> Inverse:
        """Factorise the block of these assets, with `ridge` added to its diagonal."""
        block = self.array.take(assets, axis=0).take(assets, axis=1)
        return _by_cholesky(add_to_diagonal(block, ridge))


class Factored:
    """S = diag(specific) + loadings @ diag(signs) @ loadings.T, which is never formed."""

    def __init__(self, specific: Array, loadings: Array, signs: Array) -> None:
        self.specific = specific
        self.loadings = loadings
        self.signs = signs
        self.has_negative_signs = bool((signs < 0).any())
        self.variances = specific + np.vecdot(self._signed(loadings), loadings)

    def times(self, weights: Array) -> Array:
        """Return S @ weights."""
        exposures = weights.dot(self.loadings)
        return self.specific * weights + self.loadings.dot(self.signs * exposures)

    def inverse(self, assets: Array, ridge: Array | float = 0.0) -> Inverse:
        """Factorise the block of these assets, with `ridge` added to its diagonal."""
        specific = self.specific[assets] + ridge
        loadings = self.loadings[assets]
        n_assets, n_factors = loadings.shape
        if n_assets <= max(1.5 * n_factors, 48):
            block = self._signed(loadings) @ loadings.T
            return _by_cholesky(add_to_diagonal(block, specific))
        return _by_woodbury(specific, loadings, self.signs)

    def _signed(self, loadings: Array) -> Array:
        # NumPy halves the work of a product when both operands are one array.
        return loadings * self.signs if self.has_negative_signs else loadings


Matrix = Whole | Factored


def matrix_of(covariance: Covariance) -> Matrix:
    """Return the matrix in factor form if it has one that saves work and keeps the digits."""
    factored = _factor_form(covariance)
    if factored is None:
        return Whole(covariance.dense())
    matrix = Factored(*factored)
    if (matrix.specific > _LEAST_SPECIFIC_SHARE * matrix.variances).all():
        return matrix
    return Whole(covariance.dense())


def _factor_form(covariance: Covariance) -> tuple[Array, Array, Array] | None:
    """Return the specific variances, the loadings and the signs, or None if that form is of no use."""
    match covariance:
        case LowRank(diagonal, loadings) if _is_narrow(loadings):
            return diagonal, loadings, np.ones(loadings.shape[1])
        case Spectral(vectors, values, rest) if _is_narrow(vectors):
            excess = values - rest
            return np.full(len(vectors), rest), vectors * np.sqrt(np.abs(excess)), np.copysign(1.0, excess)
        case Scaled(inner, scale):
            form = _factor_form(inner)
            if form is not None:
                specific, loadings, signs = form
                return specific * scale**2, loadings * scale[:, None], signs
    return None


def _is_narrow(loadings: Array) -> bool:
    n_assets, n_factors = loadings.shape
    return n_assets > max(FEW_ASSETS, n_factors)


def _by_cholesky(block: Array) -> Inverse:
    if not block.size:  # LAPACK takes no empty matrix
        return lambda right: right
    root, failed = lapack.dpotrf(block.T, lower=True, clean=False, overwrite_a=True)
    if failed:
        raise np.linalg.LinAlgError("the matrix is not positive definite")
    return lambda right: lapack.dpotrs(root, right, lower=True)[0]


def _by_woodbury(specific: Array, loadings: Array, signs: Array) -> Inverse:
    """Factorise only a system with one unknown for each factor. `loadings` is overwritten."""
    roots = np.sqrt(specific)
    loadings /= roots[:, None]
    core, pivots, _ = lapack.dgetrf(add_to_diagonal(loadings.T @ loadings, signs))

    def inverse(right: Array) -> Array:
        divisors = roots if right.ndim == 1 else roots[:, None]
        scaled = right / divisors
        factors = lapack.dgetrs(core, pivots, loadings.T @ scaled)[0]
        return (scaled - loadings @ factors) / divisors

    return inverse
