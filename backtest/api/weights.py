"""The signature and the documentation of `weights`."""

from collections.abc import Mapping, Sequence

import pandas as pd

from backtest.request.declaration import taking
from backtest.request.options import NO_EFFECT_ON_WEIGHTS, STUDY_ONLY, WEIGHTS
from backtest.request.types import Contenders, Date, Path, Source, Table
from backtest.today.advise import advise


@taking(WEIGHTS, refused=STUDY_ONLY, ignored=NO_EFFECT_ON_WEIGHTS)
def weights(
    data: Source | None = None,
    estimator: Contenders = None,
    *,
    plugin: Path | Sequence[Path] | None = None,
    seed: int | None = None,
    standardize: bool | None = None,
    config: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool | None = None,
    fit_timeout: float | None = None,
    strategies: Contenders | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    window: int | Sequence[int] | str | None = None,
    rebalance: int | str | None = None,
    lag: int | None = None,
    expanding: bool | None = None,
    start: Date | None = None,
    end: Date | None = None,
    frequency: str | None = None,
    periods_per_year: float | None = None,
    max_missing: float | None = None,
    min_history: int | None = None,
    drop_suspect: bool | None = None,
    universe: Table | None = None,
    caps: Table | None = None,
    largest: int | None = None,
    long_only: bool | None = None,
    min_weight: float | None = None,
    max_weight: float | None = None,
    max_leverage: float | None = None,
    max_turnover: float | None = None,
    net_exposure: float | None = None,
    groups: Table | Mapping[str, str] | None = None,
    group_limits: str | Mapping[str, tuple[float | None, float | None]] | None = None,
    signal: Table | None = None,
    budgets: Table | Mapping[str, float] | None = None,
    portfolio: Table | Mapping[str, float] | None = None,
    target_vol: float | None = None,
    limits_after_scaling: bool | None = None,
    benchmark: Table | None = None,
    benchmark_weights: Table | Mapping[str, float] | None = None,
    max_active: float | None = None,
    active_group_limits: str | Mapping[str, tuple[float | None, float | None]] | None = None,
    cost_bps: float | Table | Mapping[str, float] | None = None,
    borrow_bps: float | None = None,
    risk_free: float | Table | None = None,
    horizon: int | Sequence[int] | str | None = None,
    aim: str | None = None,
    select: bool | None = None,
    holdings: Table | Mapping[str, float] | None = None,
    covariance_out: Path | None = None,
    json: Path | None = None,
    capital: float | None = None,
    strict: bool | None = None,
    calibrate: bool | None = None,
    values: str | None = None,
    units: str | None = None,
    date_order: str | None = None,
    decimal: str | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    table: str | int | None = None,
    column: str | None = None,
    id_column: str | None = None,
    layout: str | None = None,
    factor_values: str | None = None,
    factor_units: str | None = None,
    factor_date_order: str | None = None,
    factor_decimal: str | None = None,
    factor_separator: str | None = None,
    factor_encoding: str | None = None,
    factor_table: str | int | None = None,
    factor_column: str | None = None,
    factor_id_column: str | None = None,
    factor_layout: str | None = None,
    progress: bool = False,
) -> pd.Series:
    """The weights by asset that `estimator` gives on the last window, under the options of `compare`.

    `.attrs` has `notes` (who is left out and why, and whatever else should be known), `predicted` (the SD
    a year) and `risk_shares`. `groups` adds `groups` and `group_risk_shares`. `holdings` adds `held`,
    `trades`, `turnover` and `cost`. `portfolio` adds `cash`, and `target_vol` also `scale`.

    `calibrate` adds `calibrated`, and for the next period `var_95`, `es_95`, `var_99` and `es_99`.
    `by_horizon` has these four for each `horizon`.
    """
    given = {"estimators": estimator, **{k: v for k, v in locals().items() if k in ("data", *WEIGHTS)}}
    result = advise(given, progress)
    if verbose:
        from reports.findings.advice import advice_lines

        print(*advice_lines(result, verbose=True), sep="\n")
    return result
