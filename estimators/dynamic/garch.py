"""GARCH(1,1) by Gaussian quasi-likelihood (Bollerslev 1986): h_t = omega + alpha y_(t-1)^2 + beta h_(t-1).

Before the window, y^2 and h are the backcast of the `arch` package. The search runs over (omega, alpha, b)
with beta = b (1 - alpha), which turns alpha + beta < 1 into a box. It is Newton's method with exact
derivatives, damped as by Levenberg and Marquardt. The kernels are plain loops, which numba compiles fastest.
"""

import math
from typing import NamedTuple

import numpy as np

from estimators.core.compiling import compiled
from estimators.core.forms import Array
from estimators.core.window import Window

#: The box, for returns of unit variance.
LOWER = (1e-6, 0.0, 0.0)
UPPER = (10.0, 1 - 1e-6, 1 - 1e-6)
#: A short series often has several local optima: start from high, middling and no persistence.
STARTS = np.array([[0.02, 0.03, 0.98], [0.2, 0.15, 0.75], [0.8, 0.15, 0.05]])
MAX_STEPS = 100


class Garch(NamedTuple):
    """Each asset's parameters, and (T + 1) x N variances whose last row is the forecast."""

    omega: Array
    alpha: Array
    beta: Array
    variances: Array

    def forecasts(self, horizon: int) -> Array:
        """Return the variances of the periods after the window, as horizon x N."""
        rows = [self.variances[-1]]
        for _ in range(horizon - 1):
            rows.append(self.omega + (self.alpha + self.beta) * rows[-1])
        return np.array(rows)


@compiled()
def _loss(squares: Array, backcast: float, point: Array, derivatives: Array) -> float:
    """Return sum(log h + y^2 / h) at `point`, and write its derivatives.

    Rows 0 to 2 of `derivatives` get the lower half of the Hessian, and row 3 gets the gradient.
    """
    omega = point[0]
    alpha = point[1]
    b = point[2]
    beta = b * (1 - alpha)
    h = backcast
    previous = backcast
    # The derivatives of h by omega, alpha and b are h0, h1 and h2; those of the loss are g0, g1 and g2.
    h0 = h1 = h2 = h10 = h11 = h20 = h21 = h22 = 0.0
    g0 = g1 = g2 = g00 = g10 = g11 = g20 = g21 = g22 = 0.0
    loss = 0.0
    product = 1.0
    for t in range(len(squares)):
        h10 = beta * h10 - b * h0
        h11 = beta * h11 - 2 * b * h1
        h20 = beta * h20 + (1 - alpha) * h0
        h22 = beta * h22 + 2 * (1 - alpha) * h2
        h21 = beta * h21 + (1 - alpha) * h1 - b * h2 - h
        h0 = beta * h0 + 1
        h1 = beta * h1 + previous - b * h
        h2 = beta * h2 + (1 - alpha) * h
        h = omega + alpha * previous + beta * h
        previous = squares[t]
        inverse = 1 / h
        ratio = previous * inverse
        slope = (1 - ratio) * inverse
        curve = (2 * ratio - 1) * inverse * inverse
        g0 += slope * h0
        g1 += slope * h1
        g2 += slope * h2
        g00 += curve * h0 * h0
        g10 += curve * h1 * h0 + slope * h10
        g11 += curve * h1 * h1 + slope * h11
        g20 += curve * h2 * h0 + slope * h20
        g21 += curve * h2 * h1 + slope * h21
        g22 += curve * h2 * h2 + slope * h22
        loss += ratio
        product *= h
        if t % 32 == 31:  # One logarithm serves 32 periods: it costs as much as all the rest.
            loss += math.log(product)
            product = 1.0
    derivatives[0, 0] = g00
    derivatives[1, 0] = g10
    derivatives[1, 1] = g11
    derivatives[2, 0] = g20
    derivatives[2, 1] = g21
    derivatives[2, 2] = g22
    derivatives[3, 0] = g0
    derivatives[3, 1] = g1
    derivatives[3, 2] = g2
    return loss + math.log(product)


@compiled()
def _newton_step(point: Array, derivatives: Array, damping: float, trial: Array) -> float:
    """Write the next point to `trial`. Return the Newton decrement, or -1 if the damping is too weak."""
    for i in range(3):
        slope = derivatives[3, i]
        pinned = (point[i] <= LOWER[i] and slope > 0) or (point[i] >= UPPER[i] and slope < 0)
        # An infinite pivot takes a parameter that presses against its bound out of the system.
        trial[i] = math.inf if pinned else derivatives[i, i] + damping
    # Solve with the damped Hessian as L diag(d) L', written out for three parameters.
    d0 = trial[0]
    l10 = derivatives[1, 0] / d0
    l20 = derivatives[2, 0] / d0
    d1 = trial[1] - l10 * derivatives[1, 0]
    cross = derivatives[2, 1] - l20 * derivatives[1, 0]
    l21 = cross / d1
    d2 = trial[2] - l20 * derivatives[2, 0] - l21 * cross
    if not (d0 > 0 and d1 > 0 and d2 > 0):
        return -1.0
    z0 = derivatives[3, 0]
    z1 = derivatives[3, 1] - l10 * z0
    z2 = derivatives[3, 2] - l20 * z0 - l21 * z1
    trial[2] = z2 / d2
    trial[1] = z1 / d1 - l21 * trial[2]
    trial[0] = z0 / d0 - l10 * trial[1] - l20 * trial[2]
    for i in range(3):
        trial[i] = min(max(point[i] - trial[i], LOWER[i]), UPPER[i])
    return z0 * z0 / d0 + z1 * z1 / d1 + z2 * z2 / d2


@compiled()
def _descend(squares: Array, backcast: float, point: Array, work: Array) -> float:
    """Move `point` to a local minimum and return the loss there. `work` is 9 x 3 scratch space."""
    derivatives = work[:4]
    proposed = work[4:8]
    trial = work[8]
    loss = _loss(squares, backcast, point, derivatives)
    damping = 1.0
    for _ in range(MAX_STEPS):
        decrement = _newton_step(point, derivatives, damping, trial)
        if 0 <= decrement < 1e-11:
            break
        trial_loss = _loss(squares, backcast, trial, proposed) if decrement > 0 else math.inf
        if trial_loss < loss:
            loss = trial_loss
            damping /= 4
            derivatives, proposed = proposed, derivatives
            point[0] = trial[0]
            point[1] = trial[1]
            point[2] = trial[2]
        else:
            damping = max(8 * damping, 1.0)
    return loss


@compiled()
def _descend_all(squares: Array, backcasts: Array, points: Array, losses: Array, work: Array) -> None:
    """Descend from each start of each asset, in place, and write the losses that are reached."""
    for i in range(points.shape[0]):
        for k in range(points.shape[1]):
            losses[i, k] = _descend(squares[i], backcasts[i], points[i, k], work)


def _variances(squares: Array, backcast: Array, omega: Array, alpha: Array, beta: Array) -> Array:
    """Run the recursion for all assets, and return (T + 1) x N variances."""
    variances = omega + alpha * np.vstack([backcast, squares])
    last = backcast
    for row in variances:
        row += beta * last
        last = row
    return variances


def fit_garch(window: Window) -> Garch:
    """Fit one model to each column of the window's centred returns."""
    squares = window.squares / window.variance
    weights = 0.94 ** np.arange(min(75, window.n_periods))
    backcasts = weights @ squares[: len(weights)] / weights.sum()
    points = np.tile(STARTS, (window.n_assets, 1, 1))
    losses = np.empty(points.shape[:2])
    _descend_all(np.ascontiguousarray(squares.T), backcasts, points, losses, np.zeros((9, 3)))
    # Among starts that tie the first wins, so that rounding does not decide.
    best = np.argmax(losses <= losses.min(axis=1, keepdims=True) + 1e-8, axis=1)
    omega, alpha, b = points[np.arange(window.n_assets), best].T
    beta = b * (1 - alpha)
    variances = _variances(squares, backcasts, omega, alpha, beta)
    return Garch(omega * window.variance, alpha, beta, variances * window.variance)
