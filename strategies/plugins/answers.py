"""Reading what a plugin returns as weights, and checking them against the limits."""

from typing import Any

import numpy as np

from estimators.core.forms import Array
from strategies.core.base import TOLERANCE, Situation
from strategies.solving.concessions import give_way
from strategies.solving.objective import Objective
from strategies.solving.region import Region

#: Room for the default tolerances of common solvers.
SLACK = 100 * TOLERANCE


def as_weights(result: Any, assets: list[str]) -> Array:
    """Return one finite number for each asset. A Series or a dict goes by its labels."""
    if hasattr(result, "keys") and not hasattr(result, "columns"):
        result = _by_name(list(result.items()), assets)
    weights = np.asarray(result)
    if weights.dtype.kind not in "fiu":
        raise ValueError(f"the result is not an array of real numbers (its dtype is {weights.dtype})")
    if weights.shape != (len(assets),):
        raise ValueError(f"the result has shape {weights.shape}, not ({len(assets)},)")
    if not np.isfinite(weights).all():
        raise ValueError("the result holds NaN or infinity")
    return np.array(weights, dtype=float)


def _by_name(items: list[tuple[Any, Any]], assets: list[str]) -> list[Any]:
    """Return the values in the order of the assets. The labels may also be the assets' positions."""
    named = {str(label): value for label, value in items}
    if len(named) < len(items):
        raise ValueError("the result names an asset twice")
    positions = range(len(assets))
    if named.keys() != set(assets) and {label for label, _ in items} == set(positions):
        assets = [str(position) for position in positions]
    unknown = sorted(named.keys() - set(assets))
    if unknown:
        raise ValueError(f"the result names {', '.join(unknown[:5])}, which cannot be held on this date")
    missing = [asset for asset in assets if asset not in named]
    if missing:
        raise ValueError(f"the result has no weight for {', '.join(missing[:5])}")
    return [named[asset] for asset in assets]


def check_weights(weights: Array, situation: Situation) -> None:
    """Raise a ValueError if the weights have the wrong sum or break a limit."""
    limits = situation.limits
    total = float(weights.sum())
    if abs(total - limits.net_exposure) > SLACK:
        if abs(total) <= SLACK:
            raise ValueError(
                f"the weights sum to 0, not {limits.net_exposure:g}. For a neutral book give --net-exposure 0"
            )
        raise ValueError(f"the weights sum to {total:.7g}, not {limits.net_exposure:g}")
    broken = situation.broken_limit(weights, SLACK)
    if broken:
        raise ValueError(f"the weights break {broken}")
    excess = situation.excess_turnover(weights)
    if excess > SLACK and excess > _unavoidable_excess(situation) + SLACK:
        raise ValueError(f"the weights break --max-turnover {limits.max_turnover:g}")


def _unavoidable_excess(situation: Situation) -> float:
    """Return the turnover above its limit that the universe and the other limits force."""
    least_traded = give_way(Region(situation, Objective()))
    return 0.0 if least_traded is None else situation.excess_turnover(least_traded)
