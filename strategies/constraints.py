"""Limits on a fully invested portfolio."""

from dataclasses import dataclass

import numpy as np

from estimators.core.forms import Array


@dataclass(frozen=True)
class Constraints:
    long_only: bool = False
    #: The upper bound of each weight. It does not bound a short position.
    max_weight: float | None = None
    #: The upper bound of sum |w|.
    max_leverage: float | None = None

    @property
    def bans_shorts(self) -> bool:
        return self.long_only or self.max_leverage == 1

    def allow(self, weights: Array) -> bool:
        return not (
            (self.long_only and weights.min() < 0)
            or (self.max_weight is not None and weights.max() > self.max_weight)
            or (self.max_leverage is not None and np.abs(weights).sum() > self.max_leverage)
        )

    def can_hold(self, n_assets: int) -> bool:
        return self.max_weight is None or self.max_weight * n_assets >= 1 - 1e-12
