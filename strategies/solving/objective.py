"""What a programme minimises."""

from typing import NamedTuple

from estimators.core.forms import Array


class Objective(NamedTuple):
    """Half the variance of w - origin, less an appetite times the gain of the weights w.

    The gain is reward'w - sum(trading_costs * |w - holdings|) - holding_cost * sum |w|. The appetite, which
    is one over the risk aversion, is given to each solve. By default the gain is zero, and what is
    minimised is the variance.
    """

    reward: Array | float = 0.0
    #: For each asset. They are charged only if the situation has holdings.
    trading_costs: Array | None = None
    holding_cost: float = 0.0
    #: The portfolio from which risk is measured, such as a benchmark. None stands for cash.
    origin: Array | None = None
