"""The least tracking error (Roll 1992).

With the benchmark's weights b, that is the least (w - b)'S(w - b). With only its returns, the estimator is
given the assets' returns less the benchmark's. Weights that sum to 1 then have the tracking variance w'Sw.
"""

from dataclasses import dataclass

from estimators.core.forms import Array
from strategies.core.base import Situation
from strategies.core.limits import Limits
from strategies.rules.minimum_variance import MinimumVariance


@dataclass(frozen=True)
class MinimumTracking(MinimumVariance):
    """The portfolio whose return less the benchmark's has the least variance.

    Parameters
    ----------
    trade_penalty : float, default 0
        As for `min-variance`, with the variance of the return less the benchmark's.
    """

    aim = "tracking_error"
    relative = True
    needs = frozenset({"benchmark"})
    sees_whole_benchmark = True
    source = "Roll (1992)"

    @property
    def uses(self) -> frozenset[str]:  # type: ignore[override]
        return super().uses | {"benchmark_weights"}

    def refusal(self, limits: Limits) -> str:
        """Refuse nothing. Unlike cash, a benchmark's weights give even a neutral book something to follow."""
        return ""

    def _origin(self, situation: Situation) -> Array | None:
        return situation.benchmark_weights
