"""A study in words: its settings, its notes, and the rest of study.json."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.inputs import Inputs
from backtest.engine.lineup import Lineup
from backtest.engine.market import Market
from backtest.engine.rolling import Job
from backtest.evaluation.inference.table import MIN_PERIODS
from backtest.results.attendance import escaped_moves, too_few
from backtest.results.folder import FORMAT_VERSION
from backtest.results.provenance import command_line, recorded, versions

_UNITS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


def cautions_before(inputs: Inputs, market: Market) -> list[str]:
    """What is known before any fit, and can change a result."""
    found = [*inputs.warnings, *too_few(market, inputs.options.sizes[-1]), *escaped_moves(market)]
    if len(market.stops) > 1 and market.stops[0] > inputs.schedule()[0]:
        first = pd.Timestamp(market.fit_dates[0])
        found.append(f"The study starts on {first:%Y-%m-%d}, since no asset can be held before.")
    return found


def remarks(inputs: Inputs, lineup: Lineup) -> list[str]:
    """What follows from the options, and must not pass in silence."""
    notes = list(lineup.notes)
    on_market = [c.label for c in lineup.contenders if getattr(c.method, "uses_market", False)]
    if on_market and not inputs.factor_names:
        notes.append(f"Without factors, the market of {', '.join(on_market)} is the equal-weighted mean.")
    if inputs.options.standardize:
        notes.append(
            "The weights come from the covariance of standardised returns, not scaled back. "
            "They ignore the assets' volatilities, so these are not minimum-variance portfolios."
        )
    return notes


def _untested(n_out_of_sample: int) -> list[str]:
    text = f"Nothing is tested: that takes {MIN_PERIODS} out-of-sample periods, not {n_out_of_sample}."
    return [text] if n_out_of_sample < MIN_PERIODS else []


def returns_used(inputs: Inputs) -> str:
    if inputs.options.excess:
        return "excess returns, as given"
    return "in excess of RF" if inputs.has_risk_free else "as given; no risk-free rate was subtracted"


def _rebalancing(every: int | str, unit: str) -> str:
    if isinstance(every, str):
        return f"{every}, on the last {unit}"
    return f"every {every} {unit}s" if every > 1 else f"every {unit}"


def _settings(inputs: Inputs, market: Market, subsets: dict[int, int]) -> list[list[str]]:
    options, unit = inputs.options, _UNITS[inputs.panel.frequency]
    dates = pd.DatetimeIndex(market.earning_dates)
    limits = ["long only"] * options.long_only
    limits += [f"weights at most {options.max_weight:g}"] if options.max_weight else []
    limits += [f"gross leverage at most {options.max_leverage:g}"] if options.max_leverage else []
    return [
        ["Out of sample", f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} {unit}s"],
        ["Window", f"{'expanding from' if options.expanding else 'rolling,'} {options.window} {unit}s"],
        ["Rebalancing", _rebalancing(options.rebalance, unit)],
        ["Subsets", ", ".join(f"{count} of {size} assets" for size, count in subsets.items())],
        ["Returns", returns_used(inputs)],
        ["Constraints", ", ".join(limits) or "none"],
        ["Costs", f"{options.cost_bps:g} basis points of each unit traded" if options.cost_bps else "none"],
        ["Risk aversion", f"{options.risk_aversion:g}"],
    ]


def _command(inputs: Inputs, labels: list[str]) -> str:
    words = ["run"] if inputs.demo else ["run", inputs.path or "DATA"]
    return command_line(words, inputs.options, labels)


def _ever_held(job: Job, size: int, subset: int, names: pd.Index) -> list[str]:
    """In the subset's order, which then tells what it held on each date."""
    order = job.market.order(size, subset, job.seed)
    return names[order[np.isin(order, job.held(size, subset))]].tolist()


def study_info(
    inputs: Inputs, lineup: Lineup, job: Job, subsets: dict[int, int], cautions: list[str]
) -> dict[str, Any]:
    panel, n_out_of_sample = inputs.panel, len(job.market.earning_dates)
    return {
        "format_version": FORMAT_VERSION,
        "kind": "run",
        "command": _command(inputs, lineup.labels),
        "options": {"estimators": lineup.labels, **recorded(inputs.options)},
        "settings": _settings(inputs, job.market, subsets),
        "notes": [*cautions, *remarks(inputs, lineup), *_untested(n_out_of_sample)],
        "data": {
            "source": panel.source,
            "fingerprint": job.market.fingerprint(),
            "frequency": panel.frequency,
            "periods_per_year": panel.periods_per_year,
            "n_out_of_sample": n_out_of_sample,
            "account": inputs.account,
        },
        "versions": versions(),
        "subsets": {
            str(size): [_ever_held(job, size, subset, panel.returns.columns) for subset in range(count)]
            for size, count in subsets.items()
        },
    }
