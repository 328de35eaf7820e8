"""Today's portfolio, from weights whose `.attrs` hold the trades and the risk: as a table and in words."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from reports.text.escaping import plain
from reports.text.formats import counted, percent

if TYPE_CHECKING:
    from pandas import DataFrame, Series

_COLUMNS = {"held": "held", "trades": "trade", "risk_shares": "risk_share", "groups": "group"}
_MOST_ROWS = 20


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


def advice_lines(weights: Series, verbose: bool = False) -> Iterator[str]:
    """The answer, and then the notes. Those on how the data was read only if `verbose`."""
    facts = weights.attrs
    notes = [f"Note: {note}" for note in facts["notes"] if verbose or note not in facts["details"]]
    return map(plain, (f"{facts['title']}.", *_risk(weights), *_allocation(weights), *notes))


def _risk(weights: Series) -> Iterator[str]:
    facts, write = weights.attrs, percent(2)
    noun = "tracking error" if facts["relative"] else "risk (SD)"
    if "predicted" in facts:
        yield f"Predicted {noun}: {write(facts['predicted'])} a year."
    if "calibrated" in facts:
        history = counted(facts["history"], facts["unit"])
        yield f"Calibrated {noun}: {write(facts['calibrated'])} a year, from a backtest of {history}."
    for horizon, losses in facts.get("by_horizon", {}).items():
        for level in (level for level in (95, 99) if f"var_{level}" in losses):
            var, shortfall = write(losses[f"var_{level}"]), write(losses[f"es_{level}"])
            span = counted(horizon, facts["unit"])
            figures = f"value at risk {var}, expected shortfall {shortfall}"
            yield f"Loss over {span} at {level}%, from past losses: {figures}."


def _allocation(weights: Series) -> Iterator[str]:
    facts, write = weights.attrs, percent(2)
    if "scale" in facts:
        target = write(facts["target_vol"])
        yield f"For the target of {target} a year, the weights were multiplied by {facts['scale']:.2f}."
    if abs(cash := facts.get("cash", 0)) >= 5e-5:
        yield f"{'Cash' if cash > 0 else 'Borrowed'}: {write(abs(cash))} of capital."
    if "turnover" in facts:
        cost = f", and cost {percent(3)(facts['cost'])}" if facts["cost_bps"] else ""
        yield f"Purchases and sales add up to {write(facts['turnover'])} of capital{cost}."
    for group, total in weights.groupby(facts["groups"]).sum().items() if "groups" in facts else ():
        share = facts.get("group_risk_shares", {}).get(group)
        risk = "" if share is None else f", {write(share)} of the risk"
        yield f"Group {group}: weight {write(total)}{risk}."


def print_advice(table: DataFrame, verbose: bool = False) -> None:
    """Rounded for the eye. Unless `verbose`, only the largest positions, before or after the trades."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    sizes = table.filter(["weight", "held"]).abs().max(axis=1)
    listed = table if verbose else table.loc[sizes[sizes > 1e-12].nlargest(_MOST_ROWS).index]
    shown = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name in table:
        shown.add_column(name.replace("_", " "), justify="left" if name in ("asset", "group") else "right")
    for row in listed.sort_values("weight", ascending=False, kind="stable").to_dict("records"):
        cells = (c if isinstance(c, str) else percent(4 if k == "cost" else 2)(c) for k, c in row.items())
        shown.add_row(*(Text(plain(cell)) for cell in cells))
    Console().print(shown)
    if len(rest := table.drop(listed.index)):
        total = percent(2)(rest["weight"].sum())
        print(f"Not shown: {counted(len(rest), 'asset')} that add up to {total}. --verbose shows all.")
