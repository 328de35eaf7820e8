"""Mehrotra's (1992) interior-point method, which needs no guess and does not cycle.

It takes ten to twenty factorisations of the whole matrix, so it is called only where pivoting does not
settle. It tells pivoting which weights end on a knot and which constraints bind.

The variables are the moves along the pieces of the region, and then a slack for each inequality, so that
every constraint is an equality. Each finite bound on a variable has a distance to it and a price, and the
method drives their products to zero together.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from estimators.core.forms import Array, add_to_diagonal
from strategies.solving.equations import bordered
from strategies.solving.matrices import Matrix
from strategies.solving.region import Region, Solution

_MAX_STEPS = 80
#: The error at which it stops, and the greatest error at which its last point still counts as the optimum.
_SMALL_ERROR = 1e-12
_ACCEPTABLE_ERROR = 1e-8
#: A step goes at most this share of the way to the nearest bound.
_STEP_SHARE = 0.995


class Approximation(NamedTuple):
    """What the method found."""

    #: The weights that it reached, if they are the optimum to about eight digits of the objective.
    solution: Solution | None
    #: The same with each weight and multiplier that is heading for a knot put on it.
    guess: Solution


class _Point(NamedTuple):
    """An iterate, or a step from one."""

    variables: Array
    multipliers: Array
    distances: Array
    prices: Array

    def moved(self, step: "_Point", length: float) -> "_Point":
        return _Point(*(now + length * change for now, change in zip(self, step, strict=True)))

    def longest(self, step: "_Point") -> float:
        """Return the length of step at which the first distance or price reaches zero."""
        shrinking = np.concatenate([-step.distances / self.distances, -step.prices / self.prices])
        return 1 / shrinking.max(initial=1e-9)


class InteriorPoint:
    """Minimises w'Sw / 2 - linear'w + appetite * the region's costs, within the region."""

    def __init__(self, matrix: Matrix, region: Region, linear: Array, appetite: float) -> None:
        self.matrix = matrix
        self.region = region
        self.linear = linear
        self.pieces = pieces = region.pieces()
        self.n_pieces = len(pieces.assets)
        #: Errors are relative to the objective's terms, which all vanish if nothing is held.
        self.least_size = 1e-20 * matrix.variances.min()
        #: The assets that have a piece, and the position among them of each piece's asset.
        self.movers, self.mover_of = np.unique(pieces.assets, return_inverse=True)

        slack_columns = np.eye(len(pieces.rows))[:, ~pieces.is_equality]
        self.n_slacks = slack_columns.shape[1]
        self.rows = np.hstack([pieces.rows, slack_columns])
        self.costs = self._padded(appetite * pieces.costs)
        self.lower = self._padded(pieces.lower)
        self.upper = np.append(pieces.upper, np.full(self.n_slacks, np.inf))

        # The distance to bound j is signs[j] * (variables[bounded[j]] - ends[j]).
        (has_lower,) = np.isfinite(self.lower).nonzero()
        (has_upper,) = np.isfinite(self.upper).nonzero()
        self.bounded = np.append(has_lower, has_upper)
        self.signs = np.append(np.ones(len(has_lower)), -np.ones(len(has_upper)))
        self.ends = np.append(self.lower[has_lower], self.upper[has_upper])

    def solve(self) -> Approximation:
        """Step until the error is negligible or stops falling, and return the best point."""
        point = before = self._start()
        best = (np.inf, point, before)
        n_idle = 0
        for _ in range(_MAX_STEPS):
            slopes, misses, error = self._residuals(point)
            n_idle += 1
            if error < best[0]:
                best = (error, point, before)
                n_idle = 0
            is_stalled = n_idle >= 3 and best[0] < _ACCEPTABLE_ERROR
            if error < _SMALL_ERROR or is_stalled or np.isnan(error):
                break
            before = point
            point = self._step(point, slopes, misses)
        return self._estimate(*best)

    def _start(self) -> _Point:
        """Return a point near the anchor whose products of distance and price are all equal."""
        typical_move = 1 / len(self.pieces.anchor)
        margin = np.minimum(typical_move, (self.upper - self.lower) / 2)
        variables = np.clip(0.0, self.lower + margin, self.upper - margin)
        unused = self.pieces.ends - self.pieces.rows @ variables[: self.n_pieces]
        variables[self.n_pieces :] = np.maximum(np.abs(unused[~self.pieces.is_equality]), 0.1)
        distances = np.maximum(self.signs * (variables[self.bounded] - self.ends), 1e-6 * typical_move)
        gradient, _ = self._gradient(variables)
        typical_slope = max(np.abs(gradient).max(initial=0.0), typical_move * self.matrix.variances.mean())
        prices = typical_slope * typical_move / distances
        return _Point(variables, np.zeros(len(self.rows)), distances, prices)

    def _gradient(self, variables: Array) -> tuple[Array, float]:
        """Return the objective's gradient in the variables, and the size of the objective's terms."""
        moves = variables[: self.n_pieces]
        weights = self.pieces.weights(moves)
        product = self.matrix.times(weights)
        gradient = self.costs + self._padded((product - self.linear)[self.pieces.assets])
        size = abs(weights @ product) + np.abs(self.linear) @ np.abs(weights) + abs(self.costs @ variables)
        return gradient, size + self.least_size

    def _residuals(self, point: _Point) -> tuple[Array, Array, float]:
        """Return the Lagrangian's slopes, by how much the constraints are missed, and a relative error."""
        gradient, size = self._gradient(point.variables)
        slopes = gradient + point.multipliers @ self.rows - self._by_variable(self.signs * point.prices)
        misses = self.rows @ point.variables - self.pieces.ends
        gap = point.distances @ point.prices + np.abs(slopes) @ np.abs(point.variables)
        terms = np.abs(gradient) + np.abs(point.multipliers) @ np.abs(self.rows) + size
        terms += self._by_variable(point.prices)
        errors = [gap / size, *np.abs(misses), (np.abs(slopes) / terms).max(initial=0.0)]
        return slopes, misses, float(np.max(errors))

    def _step(self, point: _Point, slopes: Array, misses: Array) -> _Point:
        """Predict with a step that aims the products at zero, and correct it by how far that could go."""
        solve = self._factorise(self._by_variable(point.prices / point.distances))
        drift = self.signs * (point.variables[self.bounded] - self.ends) - point.distances

        def newton(change_of_products: Array) -> _Point:
            """Return the step that removes the residuals and changes the products so, to first order."""
            pushes = (change_of_products - point.prices * drift) / point.distances
            variables, multipliers = solve(self._by_variable(self.signs * pushes) - slopes, misses)
            distances = self.signs * variables[self.bounded] + drift
            prices = (change_of_products - point.prices * distances) / point.distances
            return _Point(variables, multipliers, distances, prices)

        products = point.distances * point.prices
        predictor = newton(-products)
        if not len(products):
            return point.moved(predictor, 1.0)
        predicted = point.moved(predictor, min(point.longest(predictor), 1.0))
        centring = (predicted.distances @ predicted.prices / products.sum()) ** 3
        aim = min(centring, 1.0) * products.mean()
        step = newton(aim - products - predictor.distances * predictor.prices)
        if point.longest(step) < 0.2:  # the correction has misled it, so go back towards the central path
            step = newton(0.5 * products.mean() - products)
        return point.moved(step, min(_STEP_SHARE * point.longest(step), 1.0))

    def _factorise(self, stiffness: Array) -> Callable[[Array, Array], tuple[Array, Array]]:
        """Factorise Newton's equations, in which the bounds add `stiffness` to the Hessian's diagonal.

        The pieces of an asset act like springs in series, and share its move by their softness. So the
        equations reduce to ones in the weights, with the matrix S plus a diagonal.
        """
        n_movers = len(self.movers)
        least_stiffness = self._padded(1e-13 * self.matrix.variances[self.pieces.assets])
        softness = 1 / (stiffness + least_stiffness)
        total_softness = self._by_mover(softness)
        shares = softness * self._of_mover(1 / total_softness)
        mean_rows = np.array([self._by_mover(shares * row) for row in self.rows]).reshape(
            len(self.rows), n_movers
        )
        deviations = self.rows.copy()
        deviations[:, : self.n_pieces] -= mean_rows[:, self.mover_of]
        corner = add_to_diagonal((deviations * softness) @ deviations.T, 1e-30)
        inverse = bordered(self.matrix.inverse(self.movers, 1 / total_softness), mean_rows, corner)

        def solve(forces: Array, misses: Array) -> tuple[Array, Array]:
            """Return the changes of the variables and of the multipliers."""
            mean_forces = self._by_mover(shares * forces)
            own_forces = forces - self._of_mover(mean_forces)
            found = inverse(np.concatenate([mean_forces, misses + deviations @ (softness * own_forces)]))
            multipliers = found[n_movers:]
            own_moves = softness * (own_forces - multipliers @ deviations)
            shared_moves = found[:n_movers] - self._by_mover(own_moves)
            return own_moves + shares * self._of_mover(shared_moves), multipliers

        return solve

    def _estimate(self, error: float, point: _Point, before: _Point) -> Approximation:
        """Return the point as weights and multipliers, and a guess at which of them end on a knot.

        A bound is taken to be reached if the last step shrank its distance more than its price.
        """
        region = self.region
        pieces = self.pieces
        is_reached = point.distances / before.distances < point.prices / before.prices
        reached = np.zeros(len(point.variables))  # 1 at the lower end, and -1 at the upper
        reached[self.bounded[is_reached]] = self.signs[is_reached]
        multipliers = np.zeros(len(region.ends))
        multipliers[pieces.constraints] = point.multipliers
        inequalities = pieces.constraints[~pieces.is_equality]
        multipliers[inequalities] = np.where(reached[self.n_pieces :], np.abs(multipliers[inequalities]), 0.0)

        weights = pieces.weights(point.variables[: self.n_pieces]).clip(region.floor, region.cap)
        floor = region.floor.copy()
        cap = region.cap.copy()
        at_left = reached[: self.n_pieces] > 0
        at_right = reached[: self.n_pieces] < 0
        np.minimum.at(cap, pieces.assets[at_left], pieces.left[at_left])
        np.maximum.at(floor, pieces.assets[at_right], pieces.right[at_right])
        guess = weights.clip(floor, cap)
        weights = np.where(np.abs(weights - guess) < 1e-11, guess, weights)
        solution = Solution(weights, multipliers) if error < _ACCEPTABLE_ERROR else None
        return Approximation(solution, Solution(guess, multipliers))

    def _padded(self, of_pieces: Array) -> Array:
        """Return a value for each variable, which is zero for the slacks."""
        return np.concatenate([of_pieces, np.zeros(self.n_slacks)])

    def _by_variable(self, of_bounds: Array) -> Array:
        """Return the sum over each variable's bounds."""
        return np.bincount(self.bounded, of_bounds, len(self.lower))

    def _by_mover(self, of_variables: Array) -> Array:
        """Return the sum over each asset's pieces."""
        return np.bincount(self.mover_of, of_variables[: self.n_pieces], len(self.movers))

    def _of_mover(self, of_movers: Array) -> Array:
        """Return each variable's asset's value."""
        return self._padded(of_movers[self.mover_of])
