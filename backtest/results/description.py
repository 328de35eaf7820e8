"""A study in words: its settings, its notes, and the rest of study.json."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.evaluation.inference.table import MIN_PERIODS
from backtest.lineup.lineup import Lineup
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.market.schedule import schedule
from backtest.results.coverage import escaped_moves, held_in_words, too_few
from backtest.results.folder import FORMAT_VERSION
from backtest.results.provenance import command_line, flags_of, recorded, versions

_UNITS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


def cautions_before(inputs: Inputs, market: Market) -> list[str]:
    """What is known before any fit, and can change a result."""
    found = [*inputs.warnings, *too_few(market, inputs.options.sizes[-1]), *escaped_moves(market)]
    if len(market.stops) > 1 and market.stops[0] > schedule(inputs)[0]:
        first = pd.Timestamp(market.fit_dates[0])
        found.append(f"The study starts on {first:%Y-%m-%d}, since no asset can be held before.")
    return found


def remarks(inputs: Inputs, lineup: Lineup, market: Market) -> list[str]:
    """What follows from the options, and must not pass in silence."""
    notes = list(lineup.notes)
    on_market = [c.label for c in lineup.contenders if getattr(c.method, "uses_market", False)]
    if on_market and not inputs.factor_names:
        notes.append(f"Without factors, the market of {', '.join(on_market)} is the equal-weighted mean.")
    size = inputs.options.sizes[-1]
    if "universe" in inputs.companions and market.n_eligible.max() < size:
        notes.append(f"Within the universe, N = {size:,} stands for {held_in_words(market, size)}.")
    held = round(float(np.median(market.lengths)))
    short = [c.label for c in lineup.contenders if c.is_built_in and getattr(c.method, "horizon", 0) == 1]
    if short and held > 1:
        notes.append(
            f"{', '.join(short)}: the forecast is for one period, but each portfolio is held for {held}. "
            f"To match them, write dcc-nl(horizon={held}) and so on."
        )
    baselines = [c.label for c in lineup.contenders if c.is_baseline]
    if baselines and {"--max-turnover", "--group-limits"} & set(inputs.limits.flags):
        notes.append(
            f"The limits bind {', '.join(baselines)} too, which then holds the nearest that they allow."
        )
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
    bounds = {
        "weights at least": options.min_weight,
        "weights at most": options.max_weight,
        "gross leverage at most": options.max_leverage,
        "turnover at most": options.max_turnover,
    }
    limits = ["long only"] * options.long_only + [f"{k} {v:g}" for k, v in bounds.items() if v is not None]
    limits += [f"groups within {options.group_limits}"] * bool(options.group_limits)
    windows = ", ".join(map(str, options.window))
    return [
        ["Out of sample", f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} {unit}s"],
        ["Window", f"{'expanding from' if options.expanding else 'rolling,'} {windows} {unit}s"],
        ["Rebalancing", _rebalancing(options.rebalance, unit)],
        ["Subsets", ", ".join(f"{count} of {size} assets" for size, count in subsets.items())],
        ["Returns", returns_used(inputs)],
        ["Constraints", ", ".join(limits) or "none"],
        ["Costs", f"{options.cost_bps:g} basis points of each unit traded" if options.cost_bps else "none"],
        ["Risk aversion", f"{options.risk_aversion:g}"],
    ]


def flags_of_study(inputs: Inputs, lineup: Lineup) -> dict[str, Any]:
    flags = flags_of(inputs.options, lineup.contenders, lineup.strategies)
    return flags if inputs.demo else {"data": inputs.path or "DATA"} | flags


def _sweeps(lineup: Lineup) -> list[dict[str, Any]]:
    """Each estimator and strategy that came from a grid, with its values."""
    return [
        {
            "kind": kind,
            "label": c.label,
            "grid": c.written,
            "values": {k: c.spec.parameters[k] for k in c.spec.swept},
        }
        for kind, found in (("estimator", lineup.contenders), ("strategy", lineup.strategies))
        for c in found
        if c.spec and c.spec.swept
    ]


def _ever_held(job: Job, size: int, subset: int, names: pd.Index) -> list[str]:
    """In the subset's order, which then tells what it held on each date."""
    order = job.market.order(size, subset, job.seed)
    return names[order[np.isin(order, job.held(size, subset))]].tolist()


def study_info(
    inputs: Inputs, lineup: Lineup, job: Job, subsets: dict[int, int], cautions: list[str]
) -> dict[str, Any]:
    panel, n_out_of_sample = inputs.panel, len(job.market.earning_dates)
    flags, labels = flags_of_study(inputs, lineup), [strategy.label for strategy in lineup.strategies]
    basis = "excess" if inputs.options.excess and not inputs.has_risk_free else "total"
    return {
        "format_version": FORMAT_VERSION,
        "kind": "run",
        "command": command_line(["run", flags.pop("data")] if "data" in flags else ["run"], flags),
        "options": {"estimators": lineup.labels, "strategies": labels, **recorded(inputs.options)},
        "sweeps": _sweeps(lineup),
        "settings": _settings(inputs, job.market, subsets),
        "notes": [*cautions, *remarks(inputs, lineup, job.market), *_untested(n_out_of_sample)],
        "data": {
            "source": panel.source,
            "fingerprint": job.market.fingerprint(),
            "frequency": panel.frequency,
            "periods_per_year": panel.periods_per_year,
            "n_out_of_sample": n_out_of_sample,
            "growth_basis": f"{basis} returns, net of costs",
            "account": inputs.account,
        },
        "versions": versions(),
        "subsets": {
            str(size): [_ever_held(job, size, subset, panel.returns.columns) for subset in range(count)]
            for size, count in subsets.items()
        },
    }
