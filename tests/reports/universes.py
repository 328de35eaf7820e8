"""A made-up account of who was held."""

from dataclasses import replace

import numpy as np
import pandas as pd

REASONS = [
    "not_member",
    "not_listed",
    "too_young",
    "stale",
    "too_many_missing",
    "constant",
    "no_cap",
    "not_largest",
]
#: Asset, reason, and the first and last rebalancing of the spell.
SPELLS = [
    *((f"NEW{i}", "not_listed", 0, 3 * i) for i in range(1, 8)),
    *((f"NEW{i}", "too_young", 3 * i + 1, 3 * i + 12) for i in range(1, 8)),
    ("<b>HALT</b>", "stale", 5, 9),
    ("<b>HALT</b>", "stale", 30, 40),
    ("THIN", "stale", 8, 19),
]


def with_universe(report, spells=SPELLS):
    dates = pd.DatetimeIndex(report.history["date"].unique())
    counts = pd.DataFrame(0, dates.rename("date"), REASONS)
    for _, reason, first, last in spells:
        counts.loc[dates[first] : dates[last], reason] += 1
    sizes = report.summary["size"].unique()
    eligible = sizes.max() - counts.sum(axis=1)
    counts = counts.assign(in_file=sizes.max(), members=sizes.max(), eligible=eligible)
    universe = pd.concat(counts.assign(size=n, held=np.minimum(n, eligible)).reset_index() for n in sizes)
    rows = [
        (asset, reason, dates[first], dates[last], last - first + 1) for asset, reason, first, last in spells
    ]
    exclusions = pd.DataFrame(rows, columns=["asset", "reason", "first", "last", "n_rebalancings"])
    return replace(report, universe=universe, exclusions=exclusions)
