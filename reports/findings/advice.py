"""Today's portfolio, from weights whose `.attrs` hold the trades and the risk: as a table and in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.text.escaping import plain
from reports.text.formats import counted, percent

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_COLUMNS = {"held": "held", "trades": "trade", "risk_shares": "risk_share", "groups": "group"}


def advice_table(weights: Series) -> DataFrame:
    """asset, weight, and those of held, trade, cost, risk_share and group that are known."""
    facts, table = weights.attrs, weights.reset_index()
    table.attrs = {}
    for name, column in _COLUMNS.items():
        if name in facts:
            table[column] = table["asset"].map(facts[name])
        if name == "trades" and facts.get("cost_bps"):
            table["cost"] = table["trade"].abs() * facts["cost_bps"] / 1e4
    return table.fillna({"risk_share": 0.0})


def advice_lines(weights: Series) -> Iterator[str]:
    facts, write = weights.attrs, percent(2)
    noun = "tracking error" if facts["relative"] else "risk (SD)"
    if "predicted" in facts:
        yield f"Predicted {noun}: {write(facts['predicted'])} a year, as the matrix has it."
    if "calibrated" in facts:
        history = counted(facts["history"], "earlier period")
        yield f"Calibrated {noun}: {write(facts['calibrated'])} a year, corrected by {history}."
    for level in (level for level in (95, 99) if f"var_{level}" in facts):
        var, shortfall = write(facts[f"var_{level}"]), write(facts[f"es_{level}"])
        yield f"Next period at {level}%: VaR {var}, expected shortfall {shortfall}."
    if "turnover" in facts:
        cost = f"costs {percent(3)(facts['cost'])}" if facts["cost_bps"] else "is free without --cost-bps"
        yield f"Trades: a turnover of {write(facts['turnover'])}, which {cost}."
    for group, total in weights.groupby(facts["groups"]).sum().items() if "groups" in facts else ():
        share = facts.get("group_risk_shares", {}).get(group)
        yield f"Group {group}: weight {write(total)}" + (
            "." if share is None else f", {write(share)} of the risk."
        )


def print_advice(table: DataFrame) -> None:
    """Rounded for the eye, the largest first, and without what is neither held nor traded."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    idle = table.filter(["weight", "held"]).abs().max(axis=1) < 1e-12
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in table:
        shown.add_column(name.replace("_", " "), justify="left" if name in ("asset", "group") else "right")
    for row in table[~idle].sort_values("weight", ascending=False, kind="stable").to_dict("records"):
        cells = (c if isinstance(c, str) else percent(4 if k == "cost" else 2)(c) for k, c in row.items())
        shown.add_row(*(Text(plain(cell)) for cell in cells))
    Console().print(shown)
    if idle.any():
        print(f"And {counted(idle.sum(), 'asset')} at zero. --out FILE writes all, at full precision.")
