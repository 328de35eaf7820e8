"""From the inputs to the market: when it rebalances, and who may be held then."""

import numpy as np
import pandas as pd

from backtest.errors import OptionError
from backtest.market.eligibility import ELIGIBILITY, Rules, eligibility_by_returns, narrow
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from data_loaders.checks.quality import STALE_RUNS
from estimators.core.forms import Array

_MONTHS = {"monthly": 1, "quarterly": 3, "yearly": 12}


def require_periods(inputs: Inputs, beyond_window: int) -> int:
    """The number of periods, which must exceed the longest window by `beyond_window`."""
    n_periods, window = len(inputs.panel.returns), inputs.options.window[-1]
    if n_periods < window + beyond_window:
        raise OptionError(
            f"A window of {window} needs at least {window + beyond_window} periods, and the data has "
            f"{n_periods}. Give a --window of at most {n_periods - beyond_window}, or more data."
        )
    return n_periods


def schedule(inputs: Inputs) -> Array:
    """The first row that each portfolio earns: every so many, or each that opens a week, month and so on."""
    n_periods, window, every = require_periods(inputs, 2), inputs.options.window[-1], inputs.options.rebalance
    if isinstance(every, int):
        return np.arange(window, n_periods, every)
    days = inputs.panel.returns.index.to_numpy().astype("datetime64[D]")
    weeks = (days.astype(int) + 3) // 7  # Monday to Sunday
    periods = weeks if every == "weekly" else days.astype("datetime64[M]").astype(int) // _MONTHS[every]
    stops = np.flatnonzero(np.diff(periods)) + 1
    if not ((stops >= window) & (stops <= n_periods - 2)).any():
        raise OptionError(
            f"--rebalance {every} has no date after the first window. "
            "Rebalance more often, shorten --window, or give more data."
        )
    return stops[stops >= window]


def build_market(inputs: Inputs, stops: Array, needs_caps: bool) -> Market:
    """With a rebalancing before each of the rows `stops`, from the first on which an asset can be held."""
    options, panel, frame = inputs.options, inputs.panel, inputs.panel.returns
    given = np.ascontiguousarray(frame.to_numpy(dtype=float))
    table = pd.DataFrame() if inputs.factors is None else inputs.factors.returns
    risk_free = table["RF"].to_numpy(dtype=float) if inputs.has_risk_free else np.zeros(len(given))
    returns = given - risk_free[:, None] if inputs.has_risk_free and not options.excess else given
    rules = Rules(options.max_missing or 0.0, options.min_history, STALE_RUNS.get(panel.frequency))
    eligibility = np.zeros((len(stops), given.shape[1]), dtype=np.int8)
    for window in options.window[::-1]:  # all rows hold the same assets
        firsts = np.zeros_like(stops) if options.expanding else stops - window
        eligibility = np.where(
            eligibility, eligibility, eligibility_by_returns(returns, risk_free, firsts, stops, rules)
        )
    caps = _known_at(inputs, "caps", stops) if needs_caps or options.largest else None
    eligibility = narrow(eligibility, _known_at(inputs, "universe", stops), caps, options.largest)
    start = int(((eligibility == 0).any(axis=1) & (stops <= max(len(given) - 2, stops[0]))).argmax())
    benchmark, groups = inputs.joined("benchmark"), inputs.joined("groups")
    if benchmark is not None and not (options.excess and inputs.benchmark_is_column):
        benchmark = benchmark - risk_free
    positions = {group.name: i for i, group in enumerate(inputs.limits.groups)}
    market = Market(
        returns,
        risk_free,
        np.ascontiguousarray(table[inputs.factor_names].to_numpy(float)) if inputs.factor_names else None,
        stops[start:],
        options.window,
        options.expanding,
        eligibility[start:],
        rules,
        panel.gaps_carry,
        assets=frame.columns.to_numpy(dtype=object),
        dates=frame.index.to_numpy(),
        periods_per_year=panel.periods_per_year,
        full_size=min(frame.shape[1], options.largest or frame.shape[1]),
        benchmark=benchmark,
        groups=None if groups is None else np.array([positions.get(name, -1) for name in groups]),
        caps=caps[start:] if needs_caps and caps is not None else None,
        signal=_known_at(inputs, "signal", stops[start:]),
    )
    _refuse_empty_dates(market)
    return market


def _known_at(inputs: Inputs, name: str, stops: Array) -> Array | None:
    return inputs.joined(name)[stops - 1] if name in inputs.companions else None


def _refuse_empty_dates(market: Market) -> None:
    if market.n_eligible[k := market.n_eligible.argmin()] == 0:
        found = ", or ".join(ELIGIBILITY[code].replace("_", " ") for code in np.unique(market.eligibility[k]))
        raise OptionError(
            f"No asset can be held on {pd.Timestamp(market.fit_dates[k]):%Y-%m-%d}. The reasons: {found}. "
            "Narrow the dates with --start and --end, shorten --window, or see --max-missing, "
            "--min-history and --universe."
        )
