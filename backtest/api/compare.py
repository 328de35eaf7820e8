"""The signature and the documentation of `compare`."""

from collections.abc import Mapping, Sequence
from typing import Any

from backtest.api.run_study import run_study
from backtest.request.declaration import taking
from backtest.request.options import RUN
from backtest.request.types import Contenders, Date, Path, Source, Table
from backtest.results.study import Study


@taking(RUN)
def compare(
    data: Source | None = None,
    estimators: Contenders = None,
    *,
    plugin: Path | Sequence[Path] | None = None,
    preset: str | None = None,
    sizes: int | Sequence[int] | str | None = None,
    seed: int | None = None,
    standardize: bool | None = None,
    out: Path | None = None,
    overwrite: bool | None = None,
    prune: bool | None = None,
    open: bool | None = None,
    config: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    verbose: bool | None = None,
    fit_timeout: float | None = None,
    strategies: Contenders | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    subsets: int | None = None,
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
    calibrate: bool | None = None,
    limits_after_scaling: bool | None = None,
    benchmark: Table | None = None,
    benchmark_weights: Table | Mapping[str, float] | None = None,
    max_active: float | None = None,
    active_group_limits: str | Mapping[str, tuple[float | None, float | None]] | None = None,
    cost_bps: float | Table | Mapping[str, float] | None = None,
    borrow_bps: float | None = None,
    risk_free: float | Table | None = None,
    subperiods: int | str | Sequence[Any] | Mapping[str, Any] | None = None,
    horizon: int | Sequence[int] | str | None = None,
    aim: str | None = None,
    baseline: str | None = None,
    risk_aversion: float | None = None,
    select: bool | None = None,
    save_weights: bool | None = None,
    save_windows: Path | None = None,
    with_inputs: bool | None = None,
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
) -> Study:
    """Compare covariance estimators by the portfolios that they give, out of sample.

    `data` and `factors` are each a Panel, a DataFrame, or what `covbench run` takes. Without `data` it is
    the demo. `estimators` holds names such as "poet(n_factors=3)", functions, and objects with `fit` and
    `covariance_`, in a list or as {label: estimator}; the default is the group "paper".
    `strategies` is written likewise, and each is crossed with each estimator.

    Every flag of `covbench run` is a keyword of the same name, and None stands for its default. A file may
    be a DataFrame. With `out` the results are saved there, and a run resumes. `progress` shows a bar.
    """
    given = {name: value for name, value in locals().items() if name in ("data", *RUN)}
    return run_study(given, progress)
