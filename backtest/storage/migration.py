"""Bringing what an earlier format holds up to the present one. The folder itself is never changed."""

from typing import Any

import pandas as pd

#: The tables that each format added. In an older folder they are None.
_ADDED = {
    2: ("universe", "exclusions", "forecasts", "risk", "selections", "periods"),
    3: ("leverage", "var_backtest", "var_exceptions", "basel"),
}


def added_after(version: int) -> list[str]:
    return [name for later, names in _ADDED.items() if later > version for name in names]


def migrate(parts: dict[str, Any]) -> dict[str, Any]:
    """The parts of a study of any format. They show their format, even if `info` names an older one."""
    if "strategy" not in parts["summary"]:
        parts = _from_format_1(parts)
    if (risk := parts.get("risk")) is not None and "horizon" not in risk:
        parts = parts | {"risk": risk.assign(horizon=1)}
    return dict.fromkeys([*added_after(1), "config"]) | parts


def _from_format_1(parts: dict[str, Any]) -> dict[str, Any]:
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
