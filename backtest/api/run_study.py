"""The study, from data and options to results."""

import contextlib
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

from backtest.errors import OptionError, warn
from backtest.evaluation.selection import SELECTED
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.lineup.lineup import Lineup, lineup_for
from backtest.market.inputs import read_inputs
from backtest.market.schedule import schedule
from backtest.notes import description
from backtest.notes.diagnostics import diagnose, jumps
from backtest.notes.lookahead import look_ahead
from backtest.request.config import config_text, with_config
from backtest.request.options import RUN, Options
from backtest.request.specs import parse_specs
from backtest.request.types import Source
from backtest.results.study import Study
from backtest.runner import Backtest
from backtest.storage.folder import claim
from backtest.storage.windows import save_windows as save_window_files
from backtest.tables import coverage
from backtest.tables.catalogue import TABLES
from backtest.tables.collection import Result, contests
from backtest.tables.finished import FinishedRun

_DEMO_ESTIMATORS, _DEMO_SIZES, _DEMO_SUBSETS = "paper,adaptive", (10, 20, 30), 2


def run_study(given: dict[str, Any], progress: bool) -> Study:
    """Run the study that the keywords of `compare` describe."""
    given = with_config(given, ["data", *RUN])
    data = given.pop("data", None)
    if data is None and "preset" not in given:
        demo: dict[str, Any] = {} if "sizes" in given else {"sizes": _DEMO_SIZES, "subsets": _DEMO_SUBSETS}
        given = ({} if "plugin" in given else {"estimators": _DEMO_ESTIMATORS}) | demo | given
    options = Options.read(given)
    if options.calibrate is not None and not options.target_vol:
        raise OptionError(
            "In a study, --no-calibrate and --calibrate go with --target-vol. Add it, or drop them."
        )
    backtest = _prepare(data, options)
    market, lineup = backtest.job.market, backtest.lineup
    alerts, cautions = list(lineup.cautions(market)), description.cautions_before(backtest.inputs, market)
    if options.save_windows:
        lineup.notes.append(save_window_files(market, options.save_windows, lineup.benchmark))
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(options))
        folder = stack.enter_context(claim(options.out, "run", options.overwrite)) if options.out else None
        stack.enter_context(one_thread())
        with Progress(progress) as shown:
            if progress:
                _introduce(shown, backtest)
            results = backtest.run(executor, cache := backtest.cache_in(folder), shown)
        alerts = [*look_ahead(backtest.job, results), *alerts, *jumps(market, results)]
        cautions = [*alerts, *cautions, *diagnose(backtest.evaluator, results)]
        study = _study(backtest, results, cautions, alerts)
        if folder is not None:
            study._deliver(folder, options, cache, shown)
    warn(cautions)
    return study


def _prepare(data: Source | None, options: Options) -> Backtest:
    inputs = read_inputs(data, options)
    starts, lineup = schedule(inputs), lineup_for(inputs, inputs.options.window[0], uses_workers(options))
    if options.baseline is not None:
        inputs = replace(
            inputs, options=replace(inputs.options, baseline=_admit_baseline(options.baseline, lineup))
        )
    if options.select and SELECTED in lineup.labels:
        raise OptionError(f"--select adds a row called {SELECTED!r}. Give your estimator another name.")
    return Backtest.of(inputs, lineup, starts)


def _admit_baseline(wanted: str, lineup: Lineup) -> str:
    """Its label."""
    if wanted in lineup.labels:
        return wanted
    specs, before = parse_specs(wanted), len(lineup.labels)
    if len(specs) == 1 and specs[0].label in lineup.labels:
        return specs[0].label
    lineup.add(wanted)
    if len(specs) != 1 or len(lineup.labels) != before + 1:
        raise OptionError(f"--baseline must be one estimator, such as 1/n or lw, not {wanted!r}.")
    lineup.notes.append(f"{lineup.labels[-1]} was added to the study because it is the baseline.")
    return lineup.labels[-1]


def _usual_baseline(labels: list[str], results: list[Result]) -> str:
    """1/n, or else the first estimator; but of those that lack a result least often."""
    ranked = Counter(
        label for rivals in contests(results) for label in {result.key["estimator"] for result in rivals}
    )
    failed = Counter(result.key["estimator"] for result in results if result.status != "ok")
    present = [label for label in labels if ranked[label] or failed[label]]
    return min(present, key=lambda label: (-ranked[label], failed[label], label != "1/n"))


def _introduce(progress: Progress, backtest: Backtest) -> None:
    """How the data was read. The warnings come once, with the results."""
    inputs, panel, market = backtest.inputs, backtest.inputs.panel, backtest.job.market
    n_periods, n_assets = panel.returns.shape
    progress.say(
        f"{panel.source}: {n_assets:,} assets, {n_periods:,} {panel.frequency} periods. {panel.reading}"
    )
    if inputs.factors is not None:
        progress.say(f"Factors {', '.join(inputs.factors.returns.columns)}. {inputs.factors.reading}")
    progress.say(f"Returns: {description.returns_used(inputs)}.")
    if not market.eligible.all():
        progress.say(f"May be held: {coverage.held_in_words(market, market.full_size)}.")


def _study(backtest: Backtest, results: list[Result], cautions: list[str], alerts: list[str]) -> Study:
    """Put the study together. Nothing is made until it is asked for."""
    lineup = backtest.lineup
    options = backtest.inputs.options
    baseline = options.baseline or _usual_baseline(lineup.labels, results)
    inputs = replace(backtest.inputs, options=replace(options, baseline=baseline))
    run = FinishedRun(inputs, backtest.job, backtest.evaluator, backtest.subsets, results, baseline)
    makers = {table.name: partial(table.make, run) for table in TABLES if table.applies(run)}

    def info() -> dict[str, Any]:
        described = description.study_info(inputs, lineup, run.job, run.subsets, cautions)
        emphasis = {"alerts": alerts, "baseline_given": options.baseline is not None}
        return described | emphasis | {"tables": list(makers)}

    def config() -> str:
        return config_text("run", description.flags_of_study(inputs, lineup))

    tables = {table.name: makers.get(table.name) for table in TABLES}
    return Study({**tables, "info": info, "config": config})
