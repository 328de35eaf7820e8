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

    At each rebalancing, every estimator is fitted to a window of past returns, and every strategy turns its
    matrix into weights. The portfolios are ranked by the strategy's aim, and the differences are tested.

    Each flag of `covbench run` is a keyword of the same name, and None stands for its default. In place of a
    file a DataFrame will do, and a dict where there is one value for each asset. Weights, limits and rates
    are fractions, so 0.05 is 5%. A period is one row of the data, such as a day or a month. A switch is off,
    and a limit or a file is absent, unless it is given.

    Parameters
    ----------
    data : path, DataFrame or Panel, optional
        Returns or prices, dates by assets: a table, a file, a folder or "french:NAME". Default: the demo.
    estimators : str, callable, object, list or dict, optional
        Names with their arguments, such as "adaptive, lw, poet(n_factors=3), 1/n"; the groups "quick",
        "paper" and "all"; functions from a window of returns to a matrix; and objects with `fit` and
        `covariance_`. A dict gives them labels. Default "paper".
    strategies : str, callable, list or dict, optional
        How a matrix becomes weights, written like the estimators: "min-variance", "risk-parity",
        "max-diversification", "hrp", "min-tracking", "markowitz", "mean-variance(risk=0.04)", or a function
        of the matrix. Each is crossed with each estimator. Default "min-variance".
        "mean-variance" makes the best use of `signal` after costs. Its arguments are `risk` (the bound on
        the SD a year, 0.04) or `gamma` (a risk aversion), `ic` (the signal's correlation with the next
        month's returns, 0.03) and `payback` (the months within which a trade must earn its cost, 2).
        "min-variance" and "min-tracking" take `trade_penalty`: with 0.1, trading a tenth of the capital must
        cut the variance by 1%. Any argument may be a sweep, as in "min-variance(trade_penalty=grid(0,0.1))".
    out : path, optional
        A folder for the results, the report and the finished work, from which a later run resumes.
        Default: nothing is written.
    progress : bool, default False
        Show how the data was read, and a progress bar.

    Returns
    -------
    Study
        The results. Print it for the verdict, or see its `summary`, `tests` and `returns`, its `performance`
        and its `to_html`.

    Raises
    ------
    OptionError, DataError, EstimatorError
        Before any work starts, if the options, a file or the name of an estimator cannot be used. Each is a
        ValueError. A fit that fails is no error: it is counted in the results.

    Warns
    -----
    CovbenchWarning
        For whatever in the data or the portfolios can change a result.

    Examples
    --------
    >>> import covbench
    >>> returns, factors = covbench.load_demo()
    >>> study = covbench.compare(returns, "lw, sample, 1/n", window=120, long_only=True, cost_bps=10)
    >>> table = study.summary[["estimator", "SD", "turnover"]]

    An enhanced index, which follows momentum at a tracking error of 3% a year:

    >>> strategy = "mean-variance(risk=0.03)"
    >>> study = covbench.compare(returns, "lw, ewma", strategies=strategy, benchmark_weights="1/n")
    >>> table = study.summary[["estimator", "implied_ir", "tracking_error"]]
    """
    given = {name: value for name, value in locals().items() if name in ("data", *RUN)}
    return run_study(given, progress)
