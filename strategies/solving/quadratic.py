"""Minimising an objective within the limits of one date."""

import numpy as np

from estimators.core.forms import Array, Covariance
from strategies.core.base import TOLERANCE, Portfolio, Situation
from strategies.solving.concessions import give_way
from strategies.solving.equations import Equations, equations_of
from strategies.solving.interior import InteriorPoint
from strategies.solving.matrices import matrix_of
from strategies.solving.objective import Objective
from strategies.solving.pivoting import Pivoting
from strategies.solving.region import Region, RequiredSignal, Solution

#: A weight this far from its knot starts as a free one.
_NUDGE = 1e-9
_LEAST_VARIANCE = Objective()


class Programme:
    """One date's problem, to be solved for one appetite or for several in turn.

    Parameters
    ----------
    covariance : Covariance
        A positive definite matrix S.
    situation : Situation
        The limits and the holdings.
    guess : array
        Weights to start from if nothing better is known, such as the optimum without limits.
    objective : Objective, default the variance
        What to minimise.
    required : RequiredSignal, optional
        One more constraint, which gives way if the limits put it out of reach.
    any_sum : bool, default False
        Whether the weights may have any sum, in place of the net exposure.
    """

    def __init__(
        self,
        covariance: Covariance,
        situation: Situation,
        guess: Array,
        objective: Objective = _LEAST_VARIANCE,
        required: RequiredSignal | None = None,
        any_sum: bool = False,
    ) -> None:
        self.situation = situation
        self.guess = guess
        self.objective = objective
        self.region = Region(situation, objective, required, any_sum)
        self._set_matrix(covariance)
        self.pull = 0.0 if objective.origin is None else self.matrix.times(objective.origin)
        #: The largest slope of the gain.
        self.largest_gain = float(np.abs(objective.reward).max() + self.region.costs.max(initial=0.0))
        self._pivoting = self._pivoting_with(equations_of(self.matrix, len(self.region.ends)))
        self._latest: Solution | None = None

    def change_matrix(self, covariance: Covariance) -> None:
        """Pose the same problem for another matrix. The objective must have no origin."""
        self._set_matrix(covariance)
        self._pivoting.use(equations_of(self.matrix, len(self.region.ends)))

    def _set_matrix(self, covariance: Covariance) -> None:
        self.matrix = matrix_of(covariance)
        self._mean_variance = float(np.add.reduce(self.matrix.variances)) / len(self.guess)

    def solve(self, appetite: float = 1.0) -> Array:
        """Return the optimal weights. Each solve starts from the solution of the one before."""
        start = self._latest or self._first_guess(appetite)
        found = self._pivoting.solve(start, appetite, self._scale(appetite))
        self._latest = found or self._solve_without_guess(appetite)
        return self._latest.weights

    def line(self, appetite: float) -> tuple[Array, Array]:
        """Return p and q such that the optimum is p + t * q for any t near the appetite last solved for."""
        assert self._latest is not None
        return self._pivoting.line(self._latest, self._scale(appetite))

    def variance(self, weights: Array) -> float:
        """Return w'Sw."""
        return float(weights.dot(self.matrix.times(weights)))

    def portfolio(self, weights: Array) -> Portfolio:
        """Return the weights with their variance and any forced turnover."""
        return Portfolio.of(weights, self.variance(weights), self.situation)

    def _scale(self, appetite: float) -> float:
        """Return the size of the objective's slopes."""
        return max(self._mean_variance, appetite * self.largest_gain)

    def _pivoting_with(self, equations: Equations) -> Pivoting:
        return Pivoting(equations, self.region, self.pull, self.objective.reward)

    def _solve_without_guess(self, appetite: float) -> Solution:
        """Make sure that the limits can hold, and let the interior-point method find where to pivot from."""
        region = self.region
        scale = self._scale(appetite)
        point = give_way(region)
        # Cholesky's method keeps the digits of variances of very different sizes, where LU loses them.
        self._pivoting = self._pivoting_with(Equations(self.matrix, len(region.ends)))
        if point is not None:
            found = self._pivoting.solve(Solution(point, np.zeros(len(region.ends))), appetite, scale)
            if found:
                return found
        linear = self.pull + appetite * self.objective.reward + np.zeros(len(self.guess))
        with np.errstate(all="ignore"):  # it diverges if the limits conflict
            estimate = InteriorPoint(self.matrix, region, linear, appetite).solve()
        found = self._pivoting.solve(estimate.guess, appetite, scale)
        if found:
            return found
        if estimate.solution and region.violation(estimate.solution.weights) <= TOLERANCE / 2:
            return estimate.solution
        conflict = self.situation.conflict()
        if conflict:
            raise ValueError(conflict)
        raise np.linalg.LinAlgError("the matrix is too ill-conditioned for the optimum to be found")

    def _first_guess(self, appetite: float) -> Solution:
        """Guess which weights are free and which constraints bind."""
        region = self.region
        warm_start = self.situation.warm_start
        if region.resists_trading:
            return self._guess_the_trades(appetite)
        if warm_start is not None:
            return Solution(warm_start, self._binding_at(warm_start))
        multipliers = np.zeros(len(region.ends))
        if not len(region.centres):
            return Solution(self.guess / max(np.abs(self.guess).sum(), 1.0), multipliers)
        # The limit on leverage binds, and leaves room for the larger half of the positions.
        multipliers[-1] = 1.0
        is_large = np.abs(self.guess) >= np.median(np.abs(self.guess))
        return Solution(region.anchor + np.where(is_large, _NUDGE * np.sign(self.guess), 0.0), multipliers)

    def _guess_the_trades(self, appetite: float) -> Solution:
        """Most weights stay as they are. Those with the steepest slopes are traded."""
        region = self.region
        anchor = region.anchor
        multipliers = self._binding_at(anchor)
        slopes = self.matrix.times(anchor) - self.pull - appetite * self.objective.reward
        is_inside = (anchor > region.floor) & (anchor < region.cap)
        slopes -= np.mean(slopes[is_inside] if is_inside.any() else slopes)
        highest = appetite * region.costs[-1]
        lowest = -highest
        if region.turnover_constraint is not None:
            multipliers[len(region.rows) :] = 1.0
            in_order = np.sort(slopes)
            highest = np.maximum(highest, in_order[int(0.7 * len(slopes))])
            lowest = np.minimum(lowest, in_order[int(0.2 * len(slopes))])
        weights = np.where(slopes >= highest, anchor - _NUDGE, anchor)
        return Solution(np.where(slopes <= lowest, anchor + _NUDGE, weights), multipliers)

    def _binding_at(self, weights: Array) -> Array:
        """Return a multiplier of 1 for each constraint that the weights reach, and 0 for the others."""
        region = self.region
        if len(region.ends) == 1:
            return np.zeros(1)
        return np.where(region.values(weights) > region.ends - _NUDGE, 1.0, 0.0)
