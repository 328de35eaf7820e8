"""Today's figures in money, for a given capital."""

from typing import Any

import pandas as pd

#: The figures that are fractions of the capital.
_FRACTIONS = ("cash", "turnover", "cost", "borrow_cost", "var_95", "es_95", "var_99", "es_99")


def in_money(weights: pd.Series, capital: float) -> dict[str, Any]:
    """Convert the weights, and each of their `attrs` that is a fraction of the capital, to money."""
    facts = weights.attrs

    def times_capital(fractions: dict[Any, float]) -> dict[Any, float]:
        return {name: capital * fraction for name, fraction in fractions.items()}

    money: dict[str, Any] = times_capital({name: facts[name] for name in _FRACTIONS if name in facts})
    money["positions"] = times_capital(weights.to_dict())
    if "trades" in facts:
        money["trades"] = times_capital(facts["trades"])
    if "by_horizon" in facts:
        money["by_horizon"] = {
            horizon: times_capital(losses) for horizon, losses in facts["by_horizon"].items()
        }
    return money
