"""The study, from data and options to results."""

import contextlib
import pathlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.accounting import Track
from backtest.engine.inputs import Inputs, read_inputs
from backtest.engine.lineup import Lineup
from backtest.engine.market import Market
from backtest.engine.rolling import Job
from backtest.errors import OptionError, warn
from backtest.evaluation.inference.table import table_of_tests
from backtest.evaluation.performance import Evaluator, Outcome
from backtest.execution.cache import Store
from backtest.execution.plan import Plan
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.request.declaring import taking
from backtest.request.kinds import Contenders, Date, Path, Source, Table
from backtest.request.options import RUN, Options
from backtest.request.specs import parse_specs
from backtest.request.subperiods import find_subperiods
from backtest.results.attendance import exclusions_table, held_in_words, universe_table
from backtest.results.description import cautions_before, remarks, returns_used, study_info
from backtest.results.doubts import doubts
from backtest.results.folder import CACHE, claim
from backtest.results.study import Study
from backtest.results.tabulation import Result, Tables, judge

_DEMO_SIZES, _DEMO_SUBSETS = (10, 20, 30), 2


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
    jobs: int | None = None,
    scheduler: str | None = None,
    fit_timeout: float | None = None,
    factors: Source | None = None,
    excess: bool | None = None,
    subsets: int | None = None,
    window: int | None = None,
    rebalance: int | str | None = None,
    expanding: bool | None = None,
    start: Date | None = None,
    end: Date | None = None,
    frequency: str | None = None,
    max_missing: float | None = None,
    min_history: int | None = None,
    drop_suspect: bool | None = None,
    universe: Table | None = None,
    caps: Table | None = None,
    largest: int | None = None,
    long_only: bool | None = None,
    max_weight: float | None = None,
    max_leverage: float | None = None,
    cost_bps: float | None = None,
    subperiods: int | str | Sequence[Any] | Mapping[str, Any] | None = None,
    baseline: str | None = None,
    risk_aversion: float | None = None,
    save_weights: bool | None = None,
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
    """Compare covariance estimators by their minimum-variance portfolios, out of sample.

    `data` and `factors` are each a Panel, a DataFrame, or what `covbench run` takes. Without `data` it is
    the demo. `estimators` holds names such as "poet(n_factors=3)", functions, and objects with `fit` and
    `covariance_`, in a list or as {label: estimator}; the default is the group "paper".

    Every flag of `covbench run` is a keyword of the same name, and None stands for its default. A file may
    be a DataFrame. With `out` the results are saved there, and a run resumes. `progress` shows a bar.
    """
    chosen = Options.read({name: value for name, value in locals().items() if name in RUN})
    if data is None and not chosen.sizes:
        chosen = replace(chosen, sizes=_DEMO_SIZES, subsets=chosen.subsets if subsets else _DEMO_SUBSETS)
    inputs = read_inputs(data, chosen)
    market, window = inputs.market(inputs.schedule()), inputs.options.window
    cautions = cautions_before(inputs, market)
    lineup = Lineup(inputs.options, window, len(inputs.factor_names), isolate=uses_workers(chosen)).fill(
        estimators
    )
    inputs = replace(inputs, options=replace(inputs.options, baseline=_baseline(chosen.baseline, lineup)))
    evaluator = Evaluator(
        market,
        inputs.panel.periods_per_year,
        chosen.cost_bps,
        chosen.risk_aversion,
        find_subperiods(chosen.subperiods, pd.DatetimeIndex(market.earning_dates)),
        inputs.factor_names,
    )
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(chosen))
        folder = stack.enter_context(claim(chosen.out, "run", chosen.overwrite)) if chosen.out else None
        stack.enter_context(one_thread())
        with Progress(progress) as shown:
            if progress:
                _introduce(shown, inputs, market, [*cautions, *remarks(inputs, lineup)])
            plan, outcomes = _plan(inputs.options, lineup, evaluator, folder)
            plan.run(executor, shown)
        results = judge(plan, outcomes)
        cautions += doubts(market, results)
        study = _study(inputs, lineup, plan, evaluator, results, cautions)
        if folder is not None:
            shown.tell(study._write(folder))
    warn(cautions)
    return study


def _baseline(wanted: str | None, lineup: Lineup) -> str:
    """The label of the baseline. The default is 1/n, or the first estimator if 1/n is not in the study."""
    if wanted is None:
        return "1/n" if "1/n" in lineup.labels else lineup.labels[0]
    for label in (wanted, *(spec.label for spec in parse_specs(wanted))):
        if label in lineup.labels:
            return label
    before = len(lineup.labels)
    lineup.add(wanted)
    if len(lineup.labels) != before + 1:
        raise OptionError(f"--baseline must be one estimator, such as 1/n or lw, not {wanted!r}.")
    lineup.notes.append(f"{lineup.labels[-1]} was added to the study because it is the baseline.")
    return lineup.labels[-1]


def _introduce(progress: Progress, inputs: Inputs, market: Market, notes: list[str]) -> None:
    panel = inputs.panel
    n_periods, n_assets = panel.returns.shape
    progress.say(
        f"{panel.source}: {n_assets:,} assets, {n_periods:,} {panel.frequency} periods. {panel.reading}"
    )
    if inputs.factors is not None:
        progress.say(f"Factors {', '.join(inputs.factors.returns.columns)}. {inputs.factors.reading}")
    progress.say(f"Returns: {returns_used(inputs)}.")
    if not market.eligible.all():
        progress.say(f"May be held: {held_in_words(market, market.full_size)}.")
    for note in notes:
        progress.say(f"Note: {note}")


def _plan(
    options: Options, lineup: Lineup, evaluator: Evaluator, folder: pathlib.Path | None
) -> tuple[Plan, dict[tuple[int, int, int], Outcome]]:
    """The plan, and the outcomes by (size, subset, contender) that running it will fill in."""
    market, outcomes = evaluator.market, {}

    def collect(size: int, subset: int, contender: int, track: Track) -> None:
        outcomes[size, subset, contender] = evaluator.evaluate(track)

    job = Job(market, lineup.contenders, options.limits, bool(options.standardize), options.seed)
    subsets = {size: 1 if size == market.full_size else options.subsets for size in options.sizes}
    store = Store(None)
    if folder is not None:
        store = Store(folder / CACHE, market.fingerprint(), job.limits, job.standardize, job.seed)
    return Plan(job, subsets, store, options.save_weights, collect), outcomes


def _study(
    inputs: Inputs,
    lineup: Lineup,
    plan: Plan,
    evaluator: Evaluator,
    results: list[Result],
    cautions: list[str],
) -> Study:
    options, tables = inputs.options, Tables(results, evaluator, plan.subsets)
    names = ("summary", "by_subset", "returns", "subperiods", "choices", "events", "timings")

    def tests() -> pd.DataFrame:
        with one_thread():
            baseline, periods_per_year = str(options.baseline), evaluator.periods_per_year
            return table_of_tests(
                tables.summary(), tables.returns(), baseline, periods_per_year, options.seed
            )

    return Study(
        {
            **{name: getattr(tables, name) for name in names},
            "weights": tables.weights if options.save_weights else None,
            "tests": tests,
            "eigenvalues": lambda: _eigenvalues(evaluator.market),
            "info": lambda: study_info(inputs, lineup, plan.job, plan.subsets, cautions),
            "universe": lambda: universe_table(evaluator.market, options.sizes),
            "exclusions": lambda: exclusions_table(evaluator.market),
        }
    )


def _eigenvalues(market: Market) -> pd.DataFrame:
    """Of the last window's correlation matrix, with the Marchenko-Pastur bound on those of pure noise."""
    window = market.window(len(market.stops) - 1, np.flatnonzero(market.eligible[-1]))
    values = np.linalg.svdvals(window.standardized.returns)[: window.n_periods - 1] ** 2 / (
        window.n_periods - 1
    )
    edge = (1 + np.sqrt(window.n_assets / (window.n_periods - 1))) ** 2
    return pd.DataFrame({"rank": np.arange(1, len(values) + 1), "eigenvalue": values, "noise_edge": edge})
