"""The two parameters of DCC by composite likelihood (Pakel, Shephard, Sheppard and Engle 2021).

The Gaussian likelihoods of N - 1 pairs of neighbouring assets are summed, which costs O(NT). The article
takes neighbours as the assets happen to be listed. Here they are first sorted by their total correlation
with the others, so that the order of the columns does not matter.
"""

import math

import numpy as np
from scipy.optimize import minimize

from estimators.core.compiling import compiled
from estimators.core.forms import Array

#: The search runs over (alpha, b) with beta = b (1 - alpha), which turns alpha + beta < 1 into a box.
BOUNDS = ((0.0, 0.5), (0.0, 0.999))
STARTS = ((0.005, 0.97), (0.02, 0.95), (0.02, 0.8), (0.01, 0.4))
#: The likelihood is far more curved in alpha than in b. In these units the search needs fewer steps.
UNITS = np.array([0.01, 0.1])


@compiled()
def _pairs_loss(scores: Array, targets: Array, alpha: float, beta: float) -> tuple[float, float, float]:
    """Return -2 times the log-likelihood of the pairs of rows (i, i + 1), and its two slopes."""
    loss = 0.0
    by_alpha = 0.0
    by_beta = 0.0
    for i in range(len(targets)):
        # Q's entries for the pair (x, y). The suffixes _a and _b mark their derivatives.
        target = targets[i]
        xx = 1.0
        yy = 1.0
        xy = target
        product = 1.0
        xx_a = yy_a = xy_a = xx_b = yy_b = xy_b = 0.0
        for t in range(scores.shape[1]):
            x = scores[i, t]
            y = scores[i + 1, t]
            scale = 1 / math.sqrt(xx * yy)
            r = xy * scale
            gap = 1 - r * r
            distance = (x * x + y * y - 2 * r * x * y) / gap
            slope = 2 * (r * distance - r - x * y) / gap
            half = r * scale * scale / 2
            by_alpha += slope * (xy_a * scale - half * (xx_a * yy + yy_a * xx))
            by_beta += slope * (xy_b * scale - half * (xx_b * yy + yy_b * xx))
            loss += distance
            product *= gap
            if t % 16 == 15:  # One logarithm serves 16 periods.
                loss += math.log(product)
                product = 1.0
            xx_a = x * x - 1 + beta * xx_a
            xx_b = xx - 1 + beta * xx_b
            yy_a = y * y - 1 + beta * yy_a
            yy_b = yy - 1 + beta * yy_b
            xy_a = x * y - target + beta * xy_a
            xy_b = xy - target + beta * xy_b
            xx = 1 + alpha * xx_a
            yy = 1 + alpha * yy_a
            xy = target + alpha * xy_a
        loss += math.log(product)
    return loss, by_alpha, by_beta


def fit_dynamics(scores: Array, target: Array) -> tuple[float, float]:
    """Estimate alpha and beta from T x N devolatilised returns and their long-run correlation matrix."""
    if len(target) == 1:
        return 0.0, 0.0
    order = np.argsort(target.sum(axis=1))
    rows = np.ascontiguousarray(scores.T[order])
    # An asset listed twice would have an unbounded likelihood, and drown the other pairs.
    targets = np.clip(target[order[:-1], order[1:]], -0.9999, 0.9999)

    def objective(point: Array) -> tuple[float, Array]:
        """Return the mean loss of a pair at (alpha, b) in `UNITS`, and its gradient."""
        alpha, b = point * UNITS
        loss, by_alpha, by_beta = _pairs_loss(rows, targets, alpha, b * (1 - alpha))
        gradient = UNITS * (by_alpha - b * by_beta, (1 - alpha) * by_beta)
        return loss / len(targets), gradient / len(targets)

    start = min(STARTS / UNITS, key=lambda point: objective(point)[0])
    options = {"ftol": 1e-12, "gtol": 1e-7}
    found = minimize(objective, start, jac=True, bounds=BOUNDS / UNITS[:, None], options=options)
    alpha, b = found.x * UNITS
    if alpha > 0:
        return float(alpha), float(b * (1 - alpha))
    # Without alpha the correlations never move, and beta means nothing.
    return 0.0, 0.0
