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
    """Return the weights to hold after the last date, with their risk and the trades that lead to them.

    The estimator is fitted to the last window. The keywords are those of `compare`, with the same meanings,
    so the options of a study give the portfolio that it would buy next. Weights, limits and rates are
    fractions, so 0.05 is 5%. A switch is off, and a limit or a file is absent, unless it is given.

    Parameters
    ----------
    data : path, DataFrame or Panel
        Returns or prices, dates by assets: a table, a file, a folder or "french:NAME".
    estimator : str, callable or object
        A name such as "lw" or "poet(n_factors=3)", a function from a window of returns to a matrix, or an
        object with `fit` and `covariance_`. Several need `select=True`.
    strategies : str or callable, optional
        How the matrix becomes weights, such as "risk-parity" or "mean-variance(risk=0.04)". `compare` lists
        the strategies and their arguments. Default "min-variance".
    select : bool, optional
        Backtest the estimators, the windows or the values of a sweep, and take the one that has done best.
    rebalance : int or str, optional
        How often the backtest trades: a number of periods, or "weekly", "monthly", "quarterly" or "yearly".
        Default 1 month, 4 weeks or 21 days.
    horizon : int, list or str, optional
        With `calibrate`, the numbers of periods over which the value at risk is given. Default 1.
    verbose : bool, optional
        Print the risk figures and the notes.
    calibrate : bool, optional
        Run the backtest, correct the forecast of risk by its past errors, and add the value at risk.
        Default False, or True with `target_vol`.
    progress : bool, default False
        Show a progress bar while the backtest runs.

    Returns
    -------
    Series
        The weights by asset, as fractions of the capital. Its `attrs` hold these figures:

        - always: `date`, `estimator`, `strategy`, `window`, `notes` (who is left out and why, and whatever
          else should be known) and `warnings` (the notes that `strict` takes for errors);
        - with an estimator that gives a matrix: `predicted` (the SD a year) and `risk_shares`;
        - with "mean-variance": `expected_return`, which is what the signal promises a year before costs;
        - with `borrow_bps`: `borrow_cost`, the fees of a year;
        - with `groups`: `groups`, `group_weights` and `group_risk_shares`;
        - with `capital`: `money`, which has the positions, the trades and the value at risk as amounts;
        - with `holdings`: `held`, `trades`, `turnover` and `cost`;
        - with `benchmark_weights`: `benchmark_weights`, `active_weights` and `active_share`, and every risk
          is then that of the active weights;
        - with `portfolio`, `net_exposure` or `target_vol`: `cash`, and with the last also `scale`;
        - with `calibrate`: `calibrated` (the corrected SD a year), the next period's `var_95`, `es_95`,
          `var_99` and `es_99` as fractions of the capital, and those four for each horizon in `by_horizon`.

    Raises
    ------
    OptionError, DataError, EstimatorError
        If the options, a file or the estimator cannot be used. Each is a ValueError.

    Warns
    -----
    CovbenchWarning
        For whatever can change the weights, such as an input that is out of date.

    Examples
    --------
    >>> import covbench
    >>> returns, factors = covbench.load_demo()
    >>> held = covbench.weights(returns, "lw", long_only=True, max_weight=0.2)
    >>> risk = held.attrs["predicted"]
    """
    given = {name: value for name, value in locals().items() if name in ("data", *WEIGHTS)}
    given["estimators"] = estimator
    result = advise(given, progress)
    if verbose:
        from reports.findings.advice import advice_lines

        print(*advice_lines(result, verbose=True), sep="\n")
    return result
