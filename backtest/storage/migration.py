"""Bringing what an earlier format holds up to the present one, once, when it is opened.

The folder itself is never changed. An old study that is saved again keeps its format's number although its
tables are new, so each step looks at what is there and can be taken twice.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from backtest.evaluation.inference import COLUMNS
from reports.results.earlier import upgraded_risk, upgraded_summary, upgraded_tests

#: Until format 4 a folder did not list its tables. These were there only with that option.
_ASKED_BY = {"weights": "save_weights", "selections": "select", "leverage": "target_vol"}
#: The options that results are read by, with the values that they had before they existed.
_LATER_OPTIONS = {
    "select": False,
    "lag": 0,
    "horizon": [1],
    "min_weight": None,
    "max_turnover": None,
    "portfolio": None,
    "target_vol": None,
    "benchmark": None,
    "benchmark_weights": None,
    "borrow_bps": 0.0,
    "limits_after_scaling": False,
}
_LATER_RISK_COLUMNS = ["behind_at_least", "behind_at_most", "data_needed"]


def tables_in(info: dict[str, Any], first_formats: Mapping[str, int]) -> list[str]:
    """Name the tables that a folder holds. `first_formats` gives the format that added each table."""
    if "tables" in info:
        return info["tables"]
    names = []
    for name, first_format in first_formats.items():
        was_asked_for = name not in _ASKED_BY or info["options"].get(_ASKED_BY[name])
        if first_format <= info["format_version"] and was_asked_for:
            names.append(name)
    return names


def upgraded(parts: Mapping[str, Any]) -> dict[str, Any]:
    """Return a study's tables and its `info` with all of today's columns and keys.

    What the format did not know is NaN in a table. A table that it lacked stays None.
    """
    parts = dict(parts)
    if parts["info"]["format_version"] >= 4:
        return parts
    if "strategy" not in parts["summary"]:
        parts = _with_strategy_and_window(parts)
    parts["summary"] = upgraded_summary(parts["summary"])
    parts["tests"] = _with_columns(upgraded_tests(parts["tests"]), COLUMNS)
    if parts["risk"] is not None:
        parts["risk"] = _with_columns(upgraded_risk(parts["risk"]), _LATER_RISK_COLUMNS)
    if parts["universe"] is not None and "not_in_model" not in parts["universe"]:
        parts["universe"] = parts["universe"].assign(not_in_model=0)
    if "cost" not in parts["summary"]:
        parts |= _with_costs(parts)
    return parts | {"info": _upgraded_info(parts)}


def _with_strategy_and_window(parts: dict[str, Any]) -> dict[str, Any]:
    """Complete each row's key. Format 1 had only one strategy and one window."""
    keyed = dict(parts)
    for name, table in parts.items():
        if isinstance(table, pd.DataFrame) and "estimator" in table:
            keyed[name] = table.assign(strategy="min-variance", window=parts["info"]["options"]["window"])
    keyed["summary"] = keyed["summary"].assign(contest="min-variance")
    return keyed


def _with_columns(table: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    return table.assign(**{name: np.nan for name in names if name not in table})


def _with_costs(parts: dict[str, Any]) -> dict[str, pd.DataFrame]:
    """Add a year's `cost` to the figures. Each trade cost the same, and the first purchase was free."""
    info = parts["info"]
    summary = parts["summary"]
    n_rebalancings = (summary["n_fits"] / summary["n_subsets"]).max()
    years = info["data"]["n_out_of_sample"] / info["data"]["periods_per_year"]
    cost_of_turnover = info["options"]["cost_bps"] / 10_000 * (n_rebalancings - 1) / years
    with_costs = {}
    for name in ("summary", "by_subset"):
        table = parts[name]
        cost = table["turnover"].fillna(0.0) * cost_of_turnover  # a single purchase has no turnover
        with_costs[name] = table.assign(cost=cost.where(table["SD"].notna()))
    return with_costs


def _upgraded_info(parts: dict[str, Any]) -> dict[str, Any]:
    info = {"sweeps": [], "alerts": [], "baseline_given": False} | parts["info"]
    options = _LATER_OPTIONS | info["options"]
    risk_free = _risk_free(info)
    basis = "excess" if risk_free == "excess" else "total"
    data = {"risk_free": risk_free, "growth_basis": f"{basis} returns, net of costs", "first_purchase": None}
    if parts["universe"] is not None and options["lag"] == 0:
        data["first_purchase"] = f"{parts['universe']['date'].min():%Y-%m-%d}"
    summary = parts["summary"]
    tracking = summary.loc[summary["aim"] == "tracking_error", "strategy"]
    return info | {
        "options": options,
        "data": info["data"] | data,
        "active_strategies": sorted(set(tracking)),
    }


def _risk_free(info: dict[str, Any]) -> str:
    """Tell what is known of the risk-free rate. The earlier formats said it only in fixed words."""
    if info["options"]["excess"]:
        rate_was_kept = info["data"].get("growth_basis", "").startswith("total")
        return "given" if rate_was_kept else "excess"
    if dict(info["settings"])["Returns"].startswith("as given"):
        return "none"
    return "excess" if info["format_version"] == 1 else "given"  # format 1 subtracted it, and did not keep it
