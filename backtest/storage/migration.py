"""Bringing what an earlier format holds up to the present one, once, when it is opened.

The folder itself is never changed. An old study that is saved again keeps its format's number although its
tables are new, so each step looks at what is there and can be taken twice.
"""

from collections.abc import Mapping
from typing import Any

import pandas as pd

#: Until format 4 a folder did not list its tables. These were there only with that option.
_ASKED_BY = {"weights": "save_weights", "selections": "select", "leverage": "target_vol"}
#: The options that results are read by, with the values that they had before they existed.
_LATER_OPTIONS = {
    "select": False,
    "lag": 0,
    "portfolio": None,
    "target_vol": None,
    "benchmark": None,
    "benchmark_weights": None,
    "borrow_bps": 0.0,
    "limits_after_scaling": False,
}


def upgraded_info(info: dict[str, Any], first_formats: Mapping[str, int]) -> dict[str, Any]:
    """Return study.json with all of today's keys. `first_formats` gives the format that added each table."""
    if info["format_version"] >= 4:
        return info
    options = _LATER_OPTIONS | info["options"]
    tables = []
    for name, first_format in first_formats.items():
        was_asked_for = name not in _ASKED_BY or options[_ASKED_BY[name]]
        if first_format <= info["format_version"] and was_asked_for:
            tables.append(name)
    upgraded = {"sweeps": [], "alerts": [], "baseline_given": False} | info
    return upgraded | {"options": options, "data": _upgraded_data(info), "tables": tables}


def _upgraded_data(info: dict[str, Any]) -> dict[str, Any]:
    """Add what is known of the risk-free rate. The earlier formats said it only in words, which are final."""
    returns_used = dict(info["settings"])["Returns"]
    if info["options"]["excess"]:
        rate_was_kept = info["data"].get("growth_basis", "").startswith("total")
        risk_free = "given" if rate_was_kept else "excess"
    elif returns_used.startswith("as given"):
        risk_free = "none"
    elif info["format_version"] == 1:  # it subtracted the rate, but did not keep it
        risk_free = "excess"
    else:
        risk_free = "given"
    basis = "excess" if risk_free == "excess" else "total"
    return info["data"] | {"risk_free": risk_free, "growth_basis": f"{basis} returns, net of costs"}


def upgraded_tables(tables: Mapping[str, Any], info: dict[str, Any]) -> dict[str, Any]:
    """Return the tables with all of today's columns. One that the format lacks stays None."""
    upgraded = dict(tables)
    if info["format_version"] >= 4:
        return upgraded
    if "strategy" not in upgraded["summary"]:
        upgraded = _with_keys(upgraded, info["options"]["window"])
    if upgraded["risk"] is not None and "horizon" not in upgraded["risk"]:
        upgraded["risk"] = upgraded["risk"].assign(horizon=1)
    if upgraded["universe"] is not None and "not_in_model" not in upgraded["universe"]:
        upgraded["universe"] = upgraded["universe"].assign(not_in_model=0)
    return upgraded


def _with_keys(tables: dict[str, Any], window: int) -> dict[str, Any]:
    """Name each row's strategy and window. Format 1 had only one of each."""
    keyed = dict(tables)
    for name, table in tables.items():
        if isinstance(table, pd.DataFrame) and "estimator" in table:
            keyed[name] = table.assign(strategy="min-variance", window=window)
    keyed["summary"] = keyed["summary"].assign(contest="min-variance", aim="SD", n_forced=0)
    return keyed
