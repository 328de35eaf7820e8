"""The charts and tables of what one portfolio held, and of what each holding added to its return and risk."""

import numpy as np
import pandas as pd

from reports.parts.kinds import Line, Lines, Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import BLUE, GREEN, GREY, RED, Pen, series_pens
from reports.parts.scales import Axis, days
from reports.performance.track_record import TrackRecord
from reports.results.columns import Column
from reports.text.formats import Format, count, counted, day, percent

#: More layers or bars than this cannot be told apart, so the smallest are summed.
MOST_SHOWN = 12
_MOST_POSITIONS = 10
#: A weight below this is a solver's zero.
_LEAST_WEIGHT = 1e-8
_NO_GROUP = "No group"
_DATES = Axis(dates=True)


def _groups(record: TrackRecord) -> pd.Series | None:
    """Return the group of each asset that was held, or None if the study has no groups."""
    if record.contributions is None or (record.contributions["group"] == "").all():
        return None
    return record.contributions["group"].replace("", _NO_GROUP)


def _largest_and_others(sizes: pd.Series) -> tuple[pd.Index, pd.Index]:
    """Split the names into those that are shown, the largest first, and those that are summed."""
    order = sizes.abs().sort_values(ascending=False, kind="stable").index
    n_shown = len(order) if len(order) <= MOST_SHOWN else MOST_SHOWN - 2
    return order[:n_shown], order[n_shown:]


def weights_chart(record: TrackRecord) -> Lines | None:
    """Stack the weights through time, by group if there are groups."""
    if record.weights is None or len(record.weights) < 2:
        return None
    weights = record.weights.loc[:, record.weights.abs().max() > _LEAST_WEIGHT]
    if weights.empty:
        return None
    groups = _groups(record)
    if groups is not None:
        weights = weights.T.groupby(groups, sort=False).sum().T
    shown, others = _largest_and_others(weights.abs().mean())
    pens = series_pens(list(shown))
    layers = [(pens[name], weights[name]) for name in shown]
    # Summed together, the long and the short positions would hide each other.
    longs = weights[others].clip(lower=0).sum(axis=1)
    shorts = weights[others].clip(upper=0).sum(axis=1)
    if shorts.min() < -_LEAST_WEIGHT:
        layers += [(Pen(f"{len(others):,} others, long", GREY), longs), (Pen("others, short", GREY), shorts)]
    elif len(others):
        layers.append((Pen(f"{len(others):,} others", GREY), longs))
    dates = days(weights.index)
    areas = [Line(pen, dates, values.to_numpy(float), form="area") for pen, values in layers]
    caption = "At each rebalancing."
    if weights.to_numpy().min() < -_LEAST_WEIGHT:
        caption += " What is held short lies below zero."
    if groups is not None and record.weights.to_numpy().min() < -_LEAST_WEIGHT:
        caption += " A group's weight is its long less its short positions."
    title = "Weights by asset" if groups is None else "Weights by group"
    axis = Axis("Share of capital", percent=True, including=0)
    return Lines("weights", title, caption, place="wide", lines=areas, x=_DATES, y=axis)


def exposure_chart(record: TrackRecord) -> Block:
    """Draw the leverage and the cash, or give them in a sentence if they never changed."""
    exposure = record.exposure
    if exposure is None:
        return None
    if np.allclose(exposure, exposure.iloc[0], rtol=0, atol=1e-6):
        return _constant_exposure(exposure.iloc[0])
    dates = days(exposure.index)
    lines = [Line(Pen("gross leverage", BLUE), dates, exposure["leverage"].to_numpy(float))]
    caption = "Gross leverage is the long plus the short positions."
    if "cash" in exposure:
        lines.append(Line(Pen("cash", GREEN), dates, exposure["cash"].to_numpy(float)))
        caption += " Cash below zero is borrowed."
    if record.risk_free == "none":
        caption += " No risk-free rate was given, so cash neither earns nor pays one."
    title = "Leverage and cash" if "cash" in exposure else "Leverage"
    axis = Axis("Share of capital", percent=True, including=0)
    return Lines("exposure", title, caption, place="wide", lines=lines, x=_DATES, y=axis)


def _constant_exposure(exposure: pd.Series) -> str:
    text = f"At every rebalancing the gross leverage was {percent(0)(exposure['leverage'])} of the capital"
    if "cash" not in exposure:
        return f"{text}."
    if abs(exposure["cash"]) < 1e-6:
        return f"{text}, and no cash was held or borrowed."
    state = "was held in cash" if exposure["cash"] > 0 else "was borrowed"
    return f"{text}, and {percent(0)(abs(exposure['cash']))} {state}."


def latest_holdings(record: TrackRecord) -> Table | None:
    """List the largest positions of the last rebalancing."""
    if record.weights is None:
        return None
    latest = record.weights.iloc[-1]
    held = latest[latest.abs() > _LEAST_WEIGHT]
    if held.empty:
        return None
    largest = held.abs().sort_values(ascending=False, kind="stable").index[:_MOST_POSITIONS]
    groups = _groups(record)
    columns = [Column("asset", "Asset")]
    if groups is not None:
        columns.append(Column("group", "Group"))
    columns += [Column("weight", "Weight", percent(1)), Column("mean", "Mean of all dates", percent(1))]
    rows = []
    for asset in largest:
        group = "" if groups is None else groups[asset]
        rows.append(
            {"asset": asset, "group": group, "weight": held[asset], "mean": record.weights[asset].mean()}
        )
    caption = f"All {counted(len(held), 'position')}"
    if len(largest) < len(held):
        caption = f"The largest {count(len(largest))} of {counted(len(held), 'position')}"
    caption += f", as chosen on {day(latest.name)}."
    return Table("positions", "Latest positions", caption, columns=columns, rows=rows)


def contribution_charts(record: TrackRecord) -> list[Block]:
    """Draw who contributed the return and the risk: the groups if there are any, and then the assets."""
    if record.contributions is None or record.contributions.empty:
        return []
    by_asset = record.contributions[["return", "risk_share"]]
    groups = _groups(record)
    charts: list[Block] = []
    if groups is not None:
        by_group = by_asset.groupby(groups, sort=False).sum()
        charts += [
            _return_bars(record, by_group["return"], "group"),
            _risk_bars(by_group["risk_share"], "group"),
        ]
    return [
        *charts,
        _return_bars(record, by_asset["return"], "asset"),
        _risk_bars(by_asset["risk_share"], "asset"),
    ]


def _bar(label: str, value: float, write: Format, colour: int) -> Strip:
    return Strip(Pen(label, colour), write(value), bar=(0, value))


def _bars(values: pd.Series, write: Format) -> list[Strip]:
    """Make a bar for each of the largest values, from the highest down, and a line for the rest."""
    shown, others = _largest_and_others(values)
    bars = []
    for name, value in values[shown].sort_values(ascending=False, kind="stable").items():
        bars.append(_bar(name, value, write, BLUE if value >= 0 else RED))
    if len(others):
        rest = _bar(f"{len(others):,} others", values[others].sum(), write, GREY)
        if abs(values[others].sum()) > values.abs().max():  # its bar would flatten those that are named
            rest = rest._replace(bar=(0, 0))
        bars.append(rest)
    return bars


def _return_bars(record: TrackRecord, returns: pd.Series, kind: str) -> Strips:
    """Cash and costs have bars of their own, so that all add up to the portfolio's mean return."""
    write = percent(2)
    bars = _bars(returns, write)
    cost = record.summary["cost"]
    mean_return = record.summary["AV"] + record.summary.get("risk_free", 0.0)
    interest = mean_return + cost - returns.sum()
    if abs(interest) > _LEAST_WEIGHT:
        bars.append(_bar("Interest on cash", interest, write, GREY))
    if cost > 0:
        bars.append(_bar("Costs", -cost, write, GREY))
    caption = f"Weight times return, a year. They add up to {write(mean_return)}, before compounding."
    axis = Axis("Return a year", percent=True)
    return Strips(f"return-by-{kind}", f"Return by {kind}", caption, rows=bars, axis=axis, reference=0)


def _risk_bars(shares: pd.Series, kind: str) -> Strips | None:
    if shares.isna().all():
        return None
    caption = (
        "The share of the portfolio's realised variance. They add up to 100%, and a hedge is below zero."
    )
    axis = Axis("Share of the risk", percent=True)
    return Strips(
        f"risk-by-{kind}", f"Risk by {kind}", caption, rows=_bars(shares, percent(1)), axis=axis, reference=0
    )
