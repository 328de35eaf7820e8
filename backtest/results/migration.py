"""Bringing what an earlier format holds up to the present one. The folder itself is never changed."""

from typing import Any

import pandas as pd

#: What a folder of format 1 lacks.
SINCE_FORMAT_2 = ("universe", "exclusions", "forecasts", "risk", "selections", "periods")


def from_format_1(parts: dict[str, Any]) -> dict[str, Any]:
    """It had one strategy and one window, and did not keep the risk-free rate."""
    info = parts["info"]
    keys = {"strategy": "min-variance", "window": info["options"]["window"]}
    keyed = {
        k: t.assign(**keys) for k, t in parts.items() if isinstance(t, pd.DataFrame) and "estimator" in t
    }
    keyed["summary"] = keyed["summary"].assign(contest="min-variance", aim="SD", n_forced=0)
    given = dict(info["settings"])["Returns"].startswith("as given")
    data = info["data"] | {"growth_basis": f"{'total' if given else 'excess'} returns, net of costs"}
    return parts | keyed | {"info": info | {"data": data, "sweeps": []}}
