"""A study in words: its settings, its notes, and the rest of study.json."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.evaluation.inference.table import MIN_PERIODS
from backtest.lineup.lineup import Lineup
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.market.schedule import schedule
from backtest.request.options import Options
from backtest.request.values import flag
from backtest.storage.folder import FORMAT_VERSION
from backtest.storage.provenance import command_line, flags_of, recorded, versions
from backtest.tables.coverage import book_notes, escaped_moves, held_in_words, too_few
from data_loaders.messages import counted

UNITS = {"daily": "day", "weekly": "week", "monthly": "month", "quarterly": "quarter", "annual": "year"}


def cautions_before(inputs: Inputs, market: Market) -> list[str]:
    """What is known before any fit, and can change a result."""
    found = [*inputs.warnings, *too_few(market, inputs.options.sizes[-1]), *escaped_moves(market)]
    found += [*book_notes(market), *_like_percent(inputs.options)]
    if len(market.starts) > 1 and market.starts[0] > schedule(inputs)[0]:
        first = pd.Timestamp(market.fit_dates[0])
        before = "few assets have a full window" if market.book is None else "the portfolio holds nothing"
        found.append(f"The study starts on {first:%Y-%m-%d}. Before that date, {before}.")
    return found


def _like_percent(options: Options) -> Iterator[str]:
    """With short sales such a limit can bind, but it is more often a slip."""
    for name, most in {"min_weight": 1, "max_weight": 1, "max_turnover": 2}.items():
        if most < abs(value := getattr(options, name) or 0) <= 100:
            yield f"{flag(name)} {value:g} means {value:.0%} of capital. For {value:g}% give {value / 100:g}."


def remarks(inputs: Inputs, lineup: Lineup, market: Market) -> list[str]:
    """What follows from the options, and must not pass in silence."""
    notes = lineup.remarks(market)
    on_market = [c.label for c in lineup.contenders if getattr(c.method, "uses_market", False)]
    if on_market and not inputs.factor_names:
        notes.append(
            f"No --factors were given, so the market in {', '.join(on_market)} is the assets' mean return."
        )
    size = inputs.options.sizes[-1]
    if "universe" in inputs.companions and market.n_eligible.max() < size:
        notes.append(f"Only members of --universe are held: {held_in_words(market, size)}.")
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
            f"The limits also apply to {', '.join(baselines)}: it holds the closest weights that meet them."
        )
    if inputs.options.standardize:
        notes.append(
            "The weights come from the covariance of standardised returns, not scaled back. "
            "They ignore the assets' volatilities, so these are not minimum-variance portfolios."
        )
    return notes


def _untested(n_out_of_sample: int) -> list[str]:
    text = (
        f"Nothing is tested. Tests need {MIN_PERIODS} out-of-sample periods, and there are {n_out_of_sample}."
    )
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
    options, unit = inputs.options, UNITS[inputs.panel.frequency]
    dates = pd.DatetimeIndex(market.earning_dates)
    bounds = {
        "weights at least": options.min_weight,
        "weights at most": options.max_weight,
        "gross leverage at most": options.max_leverage,
        "turnover at most": options.max_turnover,
    }
    limits = ["long only"] if options.long_only else []
    limits += [f"{words} {bound:g}" for words, bound in bounds.items() if bound is not None]
    if options.group_limits:
        limits.append(f"groups within {options.group_limits}")
    windows = ", ".join(map(str, options.window))
    return [
        ["Out of sample", f"{dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}, {len(dates):,} {unit}s"],
        ["Window", f"{'expanding from' if options.expanding else 'rolling,'} {windows} {unit}s"],
        ["Rebalancing", _rebalancing(options.rebalance, unit)],
        ["Assets", "; ".join(_assets(market, size, count) for size, count in subsets.items())],
        ["Returns", returns_used(inputs)],
        ["Constraints", ", ".join(limits) or "none"],
        ["Costs", f"{options.cost_bps:g} basis points of each unit traded" if options.cost_bps else "none"],
        ["Risk aversion", f"{options.risk_aversion:g}"],
        *_asked_for(options, unit),
    ]


def _assets(market: Market, size: int, n_subsets: int) -> str:
    if size == market.full_size:
        return f"all {size:,}" if size == len(market.assets) else f"the largest {size:,}"
    return f"{counted(n_subsets, 'random subset')} of {size:,}"


def _asked_for(options: Options, unit: str) -> Iterator[list[str]]:
    """The settings that show only in a study that uses them."""
    if options.strategies is None and options.portfolio is None:
        yield ["Strategy", "minimum variance"]
    if options.lag:
        yield ["Lag", f"each trade comes {counted(options.lag, unit)} after its window ends"]
    if options.target_vol:
        forecast = "raw" if options.calibrate is False else "calibrated"
        yield ["Volatility target", f"{100 * options.target_vol:g}% a year, by the {forecast} forecast"]
    if options.portfolio is not None:
        yield [
            "Portfolio",
            Path(options.portfolio).name if isinstance(options.portfolio, str) else "as given",
        ]
    if options.horizon != (1,):
        yield ["Horizons", f"{', '.join(map(str, options.horizon))} {unit}s"]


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


def _risk_free(inputs: Inputs) -> str:
    """Return "given" if the rate is known, "excess" if it was subtracted beforehand, and else "none"."""
    if inputs.has_risk_free:
        return "given"
    return "excess" if inputs.options.excess else "none"


def study_info(
    inputs: Inputs, lineup: Lineup, job: Job, subsets: dict[int, int], cautions: list[str]
) -> dict[str, Any]:
    panel, n_out_of_sample = inputs.panel, len(job.market.earning_dates)
    flags, labels = flags_of_study(inputs, lineup), [strategy.label for strategy in lineup.strategies]
    risk_free = _risk_free(inputs)
    basis = "excess" if risk_free == "excess" else "total"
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
            "risk_free": risk_free,
            "growth_basis": f"{basis} returns, net of costs",
            "account": inputs.account,
        },
        "versions": versions(),
        "subsets": {
            str(size): [_ever_held(job, size, subset, panel.returns.columns) for subset in range(count)]
            for size, count in subsets.items()
        },
    }
