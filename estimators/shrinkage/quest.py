"""Nonlinear shrinkage through QuEST: Ledoit and Wolf (2015, 2017, 2018).

The population eigenvalues t are fitted by least squares, so that the sample eigenvalues they imply match
those observed. They then say how a sample eigenvector v spreads over the population eigenvectors
(Ledoit and Peche 2011): in shares proportional to t_k / |u - t_k|^2, with u as in `quest_forward`.

The best value for v is v' Sigma v under Frobenius loss and 1 / (v' Sigma^-1 v) under Stein's, so it is the
arithmetic or the harmonic mean of t under these shares. With c = N / n and m the Stieltjes transform,
these are the articles' x / |1 - c - c x m(x)|^2 and x / (1 - c - 2 c x Re m(x)), in a form that cannot
turn negative and stays finite at c = 1.
"""

from typing import NamedTuple

import numpy as np

from estimators.core.base import check_option
from estimators.core.forms import Array, add_to_diagonal, solve_definite
from estimators.shrinkage.kernel_shrinkage import effective_shape
from estimators.shrinkage.quest_forward import LimitingSpectrum, newton

#: The power of t that each loss averages.
POWERS = {"frobenius": 1.0, "stein": -1.0}
#: The fit ends when a step promises less than this share of the squared error. The error is nearly flat
#: in many directions, and going on would gather t into clusters without improving the estimate.
MIN_GAIN = 1e-3
MIN_STEPS = 4
MAX_STEPS = 100


class Trial(NamedTuple):
    """A guess at the population eigenvalues, and how far the sample eigenvalues that it implies are off."""

    spectrum: LimitingSpectrum
    jacobian: Array
    residual: Array
    error: float


def _try(t: Array, counts: Array, n: int, sample: Array) -> Trial:
    """Compare the sample eigenvalues that `t` implies with those observed."""
    order = np.argsort(t, kind="stable")
    spectrum = LimitingSpectrum(t[order], counts[order], n)
    jacobian = spectrum.jacobian()
    residual = jacobian @ spectrum.t - sample
    return Trial(spectrum, jacobian, residual, float(residual @ residual))


def is_floored(n_assets: int, n: int) -> bool:
    """Tell whether N is so close to n that `lower_bound` departs from the articles."""
    return bool(abs(n_assets - n) <= 2 * np.sqrt(n))


def lower_bound(sample: Array, n_assets: int, n: int) -> float:
    """Return the least that a population eigenvalue may be.

    Sampling inflates an eigenvalue by at most (1 + sqrt c)^2. With N close to n that bound is void, as the
    smallest sample eigenvalue is next to zero by chance. The fit would now and then explain it by a t next
    to zero, and a minimum-variance portfolio would put everything on that eigenvector. The sample's lower
    quartile is then the bound, which the articles do not have.
    """
    if is_floored(n_assets, n):
        return float(sample[len(sample) // 4])
    return float(sample[0] / (1 + np.sqrt(n_assets / n)) ** 2)


def _linear_start(sample: Array, n_assets: int, n: int) -> tuple[Array, Array]:
    """Return a first t, and how often each value counts, by linear shrinkage of eigenvalues with mean 1.

    Sampling has added c to their variance, and the shrinkage takes that away.
    """
    c = n_assets / n
    values = sample
    counts = np.ones(len(sample), int)
    if n_assets > n:
        # The null eigenvalues start equal and would take equal steps, so one unknown stands for them all.
        values = np.append(0.0, values)
        counts = np.append(n_assets - n, counts)
    variance = counts @ (values - 1) ** 2 / n_assets
    t = 1 + np.sqrt(max(1 - c / max(variance, c), 0.01)) * (values - 1)
    if c < 1:
        # Sampling deflates by at most (1 - sqrt c)^2. Least squares hardly sees a small t that is too high.
        t = np.minimum(t, values / (1 - np.sqrt(c)) ** 2)
    return t, counts


def _step(trial: Trial, damping: float, floor: float) -> Array:
    """Return the next t by Levenberg and Marquardt, with a move in t_k charged as its square over t_k."""
    t = trial.spectrum.t
    jacobian = trial.jacobian
    held = (t <= floor) & (trial.residual @ jacobian > 0)
    weighted = jacobian * np.where(held, 0.0, t / trial.spectrum.counts)
    change = solve_definite(add_to_diagonal(weighted @ jacobian.T, damping), trial.residual) @ weighted
    return np.maximum(t - change, np.maximum(t / 3, floor))


def fit_population(sample: Array, n_assets: int, n: int) -> LimitingSpectrum:
    """Invert the QuEST function. `sample` is the min(N, n) positive eigenvalues, ascending, summing to N."""
    floor = lower_bound(sample, n_assets, n)
    t, counts = _linear_start(sample, n_assets, n)
    best = _try(np.maximum(t, floor), counts, n, sample)
    damping = 0.1
    for step in range(MAX_STEPS):
        t = _step(best, damping, floor)
        forecast = best.jacobian @ t - sample
        promised = abs(best.error - forecast @ forecast)
        if promised < 1e-18 or (promised < MIN_GAIN * best.error and step >= MIN_STEPS):
            break
        trial = _try(t, best.spectrum.counts, n, sample)
        if trial.error < best.error:
            # Nielsen's rule: the better the linear forecast held, the less damping.
            damping *= max(1 / 3, 1 - (2 * (best.error - trial.error) / promised - 1) ** 3)
            best = trial
            damping = max(damping, 1e-8)
        else:
            damping *= 4
    return best.spectrum


def _null_shares(spectrum: LimitingSpectrum) -> Array:
    """Spread the null space over t in proportion to 1 / (1 + m0 t), where sum t m0 / (1 + t m0) = n."""
    t = spectrum.t
    counts = spectrum.counts
    n = spectrum.n

    def step(m0: Array) -> Array:
        shares = 1 / (1 + m0 * t)
        return (n - m0 * (counts * t) @ shares) / ((counts * t) @ shares**2)

    # The sum is concave in m0, and by Jensen's inequality this start is not above the root.
    start = np.array([n / (counts.sum() - n) * counts.sum() / (counts @ t)])
    return counts / (1 + newton(step, start, start) * t)


def optimal_values(spectrum: LimitingSpectrum, loss: str) -> tuple[Array, float]:
    """Return the best values for the positive eigenvalues, ascending, and for the null space (else 0)."""
    power = POWERS[loss]
    t = spectrum.t
    shares = spectrum.closeness * (spectrum.counts * t)
    means = shares @ t**power / shares.sum(axis=1)
    values = spectrum.bin_means(means[:, None])[:, 0] ** power
    if spectrum.counts.sum() <= spectrum.n:
        return values, 0.0
    return values, float(np.average(t**power, weights=_null_shares(spectrum)) ** power)


def shrink(values: Array, n_assets: int, n: int, loss: str) -> tuple[Array, float, str]:
    """Shrink the positive sample eigenvalues `values`, descending, of N assets with n degrees of freedom.

    Returns their new values in the same order, the value for the null space (0 if there is none), and the
    guard: "floor" if N is close to n (see `lower_bound`), "collinear" (see `kernel_shrinkage`) or "none".
    """
    check_option("loss", loss, *POWERS)
    rank = len(values)
    if not (0 < rank <= min(n_assets, n) and np.isfinite(values).all() and values[-1] > 0):
        raise ValueError(f"QuEST needs from 1 to {min(n_assets, n)} positive, finite eigenvalues.")
    if (np.diff(values) > 0).any():
        raise ValueError("QuEST needs the eigenvalues in descending order.")
    dimension, n, guard = effective_shape(rank, n_assets, n)
    unit = float(values.sum()) / dimension
    shrunk, null = optimal_values(fit_population(values[::-1] / unit, dimension, n), loss)
    if dimension < n_assets:
        null = float(shrunk.min())
    if is_floored(dimension, n):
        guard = "floor"
    return unit * shrunk[::-1], unit * null, guard
