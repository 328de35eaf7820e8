"""Today's portfolio as a table and in words. The weights' `.attrs` hold the trades and the risk."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from reports.text.escaping import plain
from reports.text.formats import counted, money, percent

if TYPE_CHECKING:
    from pandas import DataFrame, Series

AdviceFields = dict[str, Any]

#: The table's columns after `asset` and `weight`, by the key of the dict that fills each.
_COLUMNS = {
    "benchmark_weights": "benchmark_weight",
    "active_weights": "active_weight",
    "held": "held",
    "trades": "trade",
    "costs": "cost",
    "risk_shares": "risk_share",
    "groups": "group",
}
MONEY_COLUMNS = {"positions": "position_value", "trades": "trade_value"}
#: An asset that is only sold is in none of these dicts.
_ZERO_IF_ABSENT = ("benchmark_weight", "active_weight", "risk_share")
#: Less cash than this would be written as 0.00%.
_LEAST_CASH = 5e-5

_share = percent(2)


def advice_table(weights: Series) -> DataFrame:
    """Return a row for each asset, with its weight and whichever other figures are known."""
    facts = weights.attrs
    table = weights.reset_index()
    table.attrs = {}
    for key, column in _COLUMNS.items():
        if key in facts:
            table[column] = table["asset"].map(facts[key])
    if not facts.get("cost_bps"):
        table = table.drop(columns="cost", errors="ignore")
    for key, column in MONEY_COLUMNS.items():
        if key in facts.get("money", {}):
            table[column] = table["asset"].map(facts["money"][key])
    return table.fillna(dict.fromkeys(_ZERO_IF_ABSENT, 0.0))


def advice_lines(weights: Series, verbose: bool = False) -> Iterator[str]:
    """Yield the answer and then the notes. Those on how the data was read come only if `verbose`."""
    facts = weights.attrs
    lines = [f"{facts['title']}.", *_risk(facts), *_losses(facts), *_allocation(facts), *_groups(facts)]
    for note in facts["notes"]:
        if note in facts.get("warnings", ()):
            lines.append(f"Warning: {note}")
        elif verbose or note not in facts["details"]:
            lines.append(f"Note: {note}")
    return map(plain, lines)


def _risk(facts: AdviceFields) -> Iterator[str]:
    noun = "tracking error" if facts["relative"] else "risk (SD)"
    if "predicted" in facts:
        yield f"Predicted {noun}: {_share(facts['predicted'])} a year."
    if "calibrated" in facts:
        history = counted(facts["history"], facts["unit"])
        yield f"Calibrated {noun}: {_share(facts['calibrated'])} a year, from a backtest of {history}."
    if "expected_return" in facts:
        kind = "active return" if facts["relative"] else "return"
        expected = _share(facts["expected_return"])
        yield f"Expected {kind}, if the signal is right: {expected} a year before costs."


def _losses(facts: AdviceFields) -> Iterator[str]:
    subject = "Loss against the benchmark" if facts["relative"] else "Loss"
    for horizon, losses in facts.get("by_horizon", {}).items():
        amounts = facts.get("money", {}).get("by_horizon", {}).get(horizon, {})
        written = {name: _share(loss) + _in_money(amounts, name) for name, loss in losses.items()}
        span = counted(horizon, facts["unit"])
        for level in (95, 99):
            if f"var_{level}" in losses:
                value_at_risk = f"historical value at risk {written[f'var_{level}']}"
                shortfall = f"expected shortfall {written[f'es_{level}']}"
                yield f"{subject} over {span} at {level}%: {value_at_risk}, {shortfall}."


def _allocation(facts: AdviceFields) -> Iterator[str]:
    amounts = facts.get("money", {})
    if "scale" in facts:
        target = _share(facts["target_vol"])
        yield f"For the target of {target} a year, the weights were multiplied by {facts['scale']:.2f}."
    if "active_share" in facts:
        yield f"Active share: {_share(facts['active_share'])}."
    cash = facts.get("cash", 0)
    if abs(cash) >= _LEAST_CASH:
        kind = "Cash" if cash > 0 else "Borrowed"
        yield f"{kind}: {_share(abs(cash))} of capital{_in_money(amounts, 'cash', signed=False)}."
    if "borrow_cost" in facts:
        yield f"Borrowing costs {percent(3)(facts['borrow_cost'])}{_in_money(amounts, 'borrow_cost')} a year."
    if "turnover" in facts:
        line = f"Purchases and sales add up to {_share(facts['turnover'])} of capital"
        line += _in_money(amounts, "turnover")
        if facts["cost_bps"]:
            line += f", and cost {percent(3)(facts['cost'])}{_in_money(amounts, 'cost')}"
        yield f"{line}."


def _groups(facts: AdviceFields) -> Iterator[str]:
    for group, weight in facts.get("group_weights", {}).items():
        line = f"Group {group}: weight {_share(weight)}"
        if group in facts.get("group_active_weights", {}):
            line += f", active weight {_share(facts['group_active_weights'][group])}"
        if group in facts.get("group_risk_shares", {}):
            line += f", {_share(facts['group_risk_shares'][group])} of the risk"
        yield f"{line}."


def _in_money(amounts: AdviceFields, name: str, signed: bool = True) -> str:
    """Return an amount in brackets, to follow its percentage; or nothing if no capital was given."""
    if name not in amounts:
        return ""
    amount = amounts[name] if signed else abs(amounts[name])
    return f" ({money(amount)})"
