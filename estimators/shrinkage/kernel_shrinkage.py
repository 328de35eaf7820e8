"""What the two kernel formulas of nonlinear shrinkage share: the cases that neither article covers.

Both keep the sample eigenvectors and replace each eigenvalue. The `guard` detail says what else was done:

- "floor": N is within sqrt(n) of n = T - 1. The smallest sample eigenvalues then lie orders of magnitude
  apart, a kernel sees each alone, and its shrunk value collapses, although the true variances along those
  eigenvectors are nearly equal. No value may then fall below the median of the lower half of the spectrum.
- "collinear": the sample has less rank than its shape allows. If N > n, the rank takes the place of n.
  Otherwise it takes the place of N, and the directions outside the data get the smallest shrunk value.
- "linear": there are too few periods for a kernel, and linear shrinkage to the identity takes its place.
- "none": the article's formula, untouched.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from estimators.core.base import Fit
from estimators.core.forms import Array, Spectral
from estimators.core.window import Window
from estimators.shrinkage.ledoit_wolf import shrink_to_identity

#: A formula takes the positive eigenvalues, N and n. It returns their shrunk values, and the value for the
#: null space, which counts only if N > n.
Formula = Callable[[Array, int, int], tuple[Array, float]]

#: The analytical kernel reaches below zero with fewer degrees of freedom.
MIN_DEGREES_OF_FREEDOM = 12


def is_nearly_square(n_assets: int, n: int) -> bool:
    """Tell whether N is so close to n that the shrunk values need the floor."""
    return abs(n_assets - n) <= np.sqrt(n)


def effective_shape(rank: int, n_assets: int, n: int) -> tuple[int, int, str]:
    """Return the N and n that a formula gets for a sample of this rank, and "collinear" or "none"."""
    guard = "collinear" if rank < min(n_assets, n) else "none"
    if n_assets > n:
        return n_assets, rank, guard
    return rank, n, guard


def guard_details(guard: str) -> dict[str, Any]:
    """Return a fit's details: the guard, and `guarded` as 0 or 1, which a study can average."""
    return {"guard": guard, "guarded": 0 if guard == "none" else 1}


def shrink_values(values: Array, n_assets: int, n: int, formula: Formula) -> tuple[Array, float, str] | None:
    """Return the shrunk positive eigenvalues, the value for the null space, and the guard.

    The result is None if the n degrees of freedom are too few for a kernel.
    """
    rank = len(values)
    dimension, n, guard = effective_shape(rank, n_assets, n)
    if n < MIN_DEGREES_OF_FREEDOM:
        return None
    shrunk, null = formula(values, dimension, n)
    if is_nearly_square(dimension, n):
        null = float(np.median(shrunk[rank // 2 :]))
        return np.maximum(shrunk, null), null, "floor"
    if dimension < n_assets:
        null = float(shrunk.min())
    return shrunk, null, guard


def shrink_spectrum(window: Window, formula: Formula, keep_trace: bool = False, n_regressors: int = 0) -> Fit:
    """Apply `formula` with the guards above. Residuals have lost `n_regressors` more degrees of freedom."""
    values, vectors = window.spectrum
    found = shrink_values(values, window.n_assets, window.n_periods - 1 - n_regressors, formula)
    if found is None:
        return Fit(shrink_to_identity(window).covariance, guard_details("linear"))
    shrunk, null, guard = found
    n_null = window.n_assets - len(values)
    scale = values.sum() / (shrunk.sum() + n_null * null) if keep_trace else 1.0
    return Fit(Spectral(vectors, scale * shrunk, scale * null), guard_details(guard))
