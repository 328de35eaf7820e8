"""What trading each asset costs on each rebalancing date."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.market.aligned import ByDate
from backtest.market.screening import Screening
from backtest.request.named import as_named_numbers
from data_loaders import Panel
from data_loaders.companions import Companion
from data_loaders.companions.costs import load_costs


def read_costs(source: Any, panel: Panel, groups: pd.DataFrame | None) -> Companion:
    """Return the costs in basis points: one number, one for each asset, or periods by assets."""
    if isinstance(source, float):
        return Companion(np.array(source), [], [])
    return load_costs(as_named_numbers(source), panel, groups)


def align_costs(screening: Screening) -> ByDate:
    """Return the costs as fractions of the amount traded, as they were known at each window's end."""
    bps = screening.inputs.joined("costs")
    if bps.ndim == 2:
        bps = bps[screening.ends - 1]
    return ByDate(np.broadcast_to(bps / 1e4, screening.by_returns.shape))


def costs_in_words(bps: Any) -> str:
    """Return a phrase for a study's settings. `bps` is what `read_costs` gave, or None."""
    if bps is None:
        return "none"
    low = np.nanmin(bps)
    high = np.nanmax(bps)
    if low == high:
        return f"{low:g} basis points of each unit traded"
    return f"{low:g} to {high:g} basis points of each unit traded, by asset"
