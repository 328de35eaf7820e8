"""A study in words: its notes, the flags that repeat it, and the rest of study.json."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.rolling import Job
from backtest.evaluation.inference.table import MIN_PERIODS
from backtest.lineup.lineup import Lineup
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.notes.settings import settings_in_words
from backtest.request.options import Options
from backtest.request.values import flag
from backtest.storage.folder import FORMAT_VERSION
from backtest.storage.provenance import command_line, flags_of, recorded, versions
from backtest.tables.coverage import book_notes, escaped_moves, held_in_words, too_few
from backtest.tables.finished import FinishedRun
from data_loaders.calendar.periods import NOUN

UNITS = NOUN
#: Above these values a limit is more often a percentage than what was meant.
_USUAL_MOST = {"min_weight": 1, "max_weight": 1, "max_turnover": 2}
#: Less cash than this share of the capital is not worth a note.
_SOME_CASH = 0.005


def cautions_before(inputs: Inputs, market: Market) -> list[str]:
    """List what is known before any fit, and can change a result."""
    found = [*inputs.warnings, *too_few(market, inputs.options.sizes[-1]), *escaped_moves(market)]
    found += [*book_notes(market), *_like_percent(inputs.options)]
    if market.late_start and len(market.starts) > 1:
        first = pd.Timestamp(market.fit_dates[0])
        found.append(f"The study starts on {first:%Y-%m-%d}. Before that date, {market.late_start}.")
    return found


def _like_percent(options: Options) -> Iterator[str]:
    """Warn of a limit that looks like a percentage. With short sales it can bind, so it is not refused."""
    for name, most in _USUAL_MOST.items():
        value = getattr(options, name) or 0
        if most < abs(value) <= 100:
            yield f"{flag(name)} {value:g} means {value:.0%} of capital. For {value:g}% give {value / 100:g}."


def remarks(inputs: Inputs, lineup: Lineup, market: Market) -> list[str]:
    """List what follows from the options, and must not pass in silence."""
    notes = [*lineup.remarks(market), *_on_estimators(inputs, lineup, market)]
    size = inputs.options.sizes[-1]
    if inputs.joined("universe") is not None and market.n_eligible.max() < size:
        notes.append(f"Only members of --universe are held: {held_in_words(market, size)}.")
    baselines = [contender.label for contender in lineup.contenders if contender.has_no_matrix]
    limits = inputs.limits
    may_bind_baseline = limits.max_turnover is not None or limits.bounds_groups or limits.is_active
    if baselines and may_bind_baseline and lineup.limits_act:
        notes.append(
            f"The limits also apply to {', '.join(baselines)}: it holds the closest weights that meet them."
        )
    if inputs.options.standardize:
        notes.append(
            "The weights come from the covariance of standardised returns, not scaled back. "
            "They ignore the assets' volatilities, so these are not minimum-variance portfolios."
        )
    return notes


def _on_estimators(inputs: Inputs, lineup: Lineup, market: Market) -> Iterator[str]:
    """Name the estimators that lack a market factor, and those whose forecast is shorter than a holding."""
    on_market = []
    for_one_period = []
    for contender in lineup.contenders:
        if getattr(contender.method, "uses_market", False):
            on_market.append(contender.label)
        if contender.is_built_in and getattr(contender.method, "horizon", 0) == 1:
            for_one_period.append(contender.label)
    if on_market and not inputs.factor_names:
        yield f"No --factors were given, so the market in {', '.join(on_market)} is the assets' mean return."
    held = round(float(np.median(market.lengths)))
    if for_one_period and held > 1:
        yield (
            f"{', '.join(for_one_period)}: the forecast is for one period, but each portfolio is held for "
            f"{held}. To match them, write dcc-nl(horizon={held}) and so on."
        )


def _cash_without_rate(run: FinishedRun) -> Iterator[str]:
    """Say so if a portfolio borrows or holds cash although the study has no risk-free rate."""
    ranked = [result for result in run.results if result.status == "ok"]
    if _risk_free(run.inputs) != "none" or not ranked:
        return
    cash = np.concatenate([1 - track.net_exposure for result in ranked for track in result.tracks])
    if cash.min() < -_SOME_CASH:
        price = "costs only the borrowing fee" if run.options.borrow_bps else "is free"
        yield (
            f"Portfolios borrow up to {-cash.min():.0%} of their capital. No risk-free rate was given, so "
            f"that {price}, which flatters their returns and Sharpe ratios. To give one, run the study with "
            "--risk-free."
        )
    elif cash.max() > _SOME_CASH:
        yield (
            f"Portfolios hold up to {cash.max():.0%} of their capital in cash. No risk-free rate was given, "
            "so it earns nothing. To give one, run the study with --risk-free."
        )


def _untested(n_out_of_sample: int) -> Iterator[str]:
    if n_out_of_sample < MIN_PERIODS:
        yield (
            f"Nothing is tested. Tests need {MIN_PERIODS} out-of-sample periods, and there are "
            f"{n_out_of_sample}."
        )


def flags_of_study(inputs: Inputs, lineup: Lineup) -> dict[str, Any]:
    """Return the data and the options that repeat the study, by their names in Python."""
    flags = flags_of(inputs.options, lineup.contenders, lineup.strategies)
    if inputs.rebalances_with_portfolio:
        flags.pop("rebalance", None)  # given, it would keep the portfolio's own dates out
    if inputs.demo:
        return flags
    return {"data": inputs.path or "DATA"} | flags


def _command(inputs: Inputs, lineup: Lineup) -> str:
    flags = flags_of_study(inputs, lineup)
    words = ["run"]
    if "data" in flags:
        words.append(flags.pop("data"))
    return command_line(words, flags)


def _sweeps(lineup: Lineup) -> list[dict[str, Any]]:
    """List each estimator and strategy that came from a grid, with its values."""
    sweeps = []
    for kind, contenders in (("estimator", lineup.contenders), ("strategy", lineup.strategies)):
        for contender in contenders:
            spec = contender.spec
            if spec and spec.swept:
                values = {name: spec.parameters[name] for name in spec.swept}
                sweeps.append(
                    {"kind": kind, "label": contender.label, "grid": contender.written, "values": values}
                )
    return sweeps


def _ever_held(job: Job, size: int, subset: int) -> list[str]:
    """Name the assets that a subset ever held, in its order, which then tells what it held on each date."""
    order = job.market.order(size, subset, job.seed)
    held = order[np.isin(order, job.held(size, subset))]
    return job.market.assets[held].tolist()


def _risk_free(inputs: Inputs) -> str:
    """Return "given" if the rate is known, "excess" if it was subtracted beforehand, and else "none"."""
    if inputs.has_risk_free:
        return "given"
    return "excess" if inputs.options.excess else "none"


def _data(inputs: Inputs, market: Market) -> dict[str, Any]:
    """Describe the returns that the study ran on."""
    panel = inputs.panel
    risk_free = _risk_free(inputs)
    basis = "excess" if risk_free == "excess" else "total"
    first_purchase = pd.Timestamp(market.dates[market.starts[0] - 1])
    return {
        "source": panel.source,
        "fingerprint": market.fingerprint(),
        "frequency": panel.frequency,
        "periods_per_year": panel.periods_per_year,
        "n_out_of_sample": len(market.earning_dates),
        "first_purchase": f"{first_purchase:%Y-%m-%d}",
        "risk_free": risk_free,
        "growth_basis": f"{basis} returns, net of costs",
        "account": inputs.account,
    }


def study_info(run: FinishedRun, lineup: Lineup, cautions: list[str]) -> dict[str, Any]:
    """Return what study.json says of the request, the data and the software."""
    inputs = run.inputs
    market = run.market
    strategies = [strategy.label for strategy in lineup.strategies]
    notes = [*cautions, *_cash_without_rate(run), *remarks(inputs, lineup, market)]
    notes += _untested(len(market.earning_dates))
    subsets = {}
    for size, count in run.subsets.items():
        subsets[str(size)] = [_ever_held(run.job, size, subset) for subset in range(count)]
    return {
        "format_version": FORMAT_VERSION,
        "kind": "run",
        "command": _command(inputs, lineup),
        "options": {"estimators": lineup.labels, "strategies": strategies, **recorded(inputs.options)},
        "sweeps": _sweeps(lineup),
        "settings": settings_in_words(inputs, lineup, market, run.subsets),
        "notes": notes,
        "data": _data(inputs, market),
        "versions": versions(),
        "subsets": subsets,
        # Their forecasts of risk are for the return less the benchmark's.
        "active_strategies": sorted({result.key["strategy"] for result in run.results if result.row.active}),
    }
