"""The study, from data and options to results."""

import contextlib
from collections import Counter
from dataclasses import replace
from functools import partial
from typing import Any

from backtest.errors import OptionError, warn
from backtest.execution.progress import Progress
from backtest.execution.tasks import one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.lineup.lineup import Lineup, lineup_for
from backtest.market.inputs import Inputs, read_inputs
from backtest.market.schedule import schedule
from backtest.modes.selection import SELECTED
from backtest.notes import description
from backtest.notes.diagnostics import diagnose
from backtest.notes.jumps import jumps
from backtest.notes.lookahead import look_ahead
from backtest.notes.rerun import differences_from_recorded
from backtest.notes.settings import returns_used
from backtest.request.config import config_text, toml_text, with_config
from backtest.request.options import RUN, Options
from backtest.request.specs import parse_specs
from backtest.request.types import Source
from backtest.results.study import Study
from backtest.runner import Backtest
from backtest.storage.folder import claim
from backtest.storage.kept_inputs.bundle import Bundle, bundle_inputs
from backtest.storage.kept_inputs.checksums import checksums, plugin_checksums
from backtest.storage.windows import save_windows as save_window_files
from backtest.tables import coverage
from backtest.tables.catalogue import TABLES
from backtest.tables.collection import Result, contests
from backtest.tables.finished import FinishedRun

_DEMO_ESTIMATORS = "paper,adaptive"
_DEMO_SIZES = (10, 20, 30)
_DEMO_SUBSETS = 2


def run_study(given: dict[str, Any], progress: bool) -> Study:
    """Run the study that the keywords of `compare` describe."""
    config = given.get("config")
    given = with_config(given, ["data", *RUN])
    if "data" not in given and "preset" not in given:
        given = _demo_defaults(given) | given
    options = Options.read({name: value for name, value in given.items() if name != "data"})
    if options.calibrate is not None and not options.target_vol:
        raise OptionError(
            "In a study, --no-calibrate and --calibrate go with --target-vol. Add it, or drop them."
        )
    backtest = _prepare(given.get("data"), options)
    market = backtest.job.market
    lineup = backtest.lineup
    # A caution can change a result. An alert is a caution that puts the whole study in doubt.
    alerts = list(lineup.cautions(market))
    cautions = description.cautions_before(backtest.inputs, market)
    of_plugins = plugin_checksums(options.plugin)  # now, since a file may be edited during the run
    bundle = bundle_inputs(given, backtest.inputs, lineup) if options.with_inputs else None
    if bundle is not None:
        cautions += bundle.cautions
    if config is not None:
        cautions = [*differences_from_recorded(config, backtest.inputs, lineup), *cautions]
    if options.save_windows:
        lineup.notes.append(save_window_files(market, options.save_windows, lineup.benchmark))
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(options))
        folder = stack.enter_context(claim(options.out, "run", options.overwrite)) if options.out else None
        stack.enter_context(one_thread())
        with Progress(progress) as shown:
            if progress:
                _introduce(shown, backtest)
            cache = backtest.cache_in(folder)
            results = backtest.run(executor, cache, shown)
        alerts = [*look_ahead(backtest.job, results), *alerts, *jumps(market, results)]
        cautions = [*alerts, *cautions, *diagnose(backtest.evaluator, results)]
        study = _study(backtest, results, cautions, alerts, bundle, of_plugins)
        if folder is not None:
            study._deliver(folder, options, cache, shown)
    warn(cautions)
    return study


def _demo_defaults(given: dict[str, Any]) -> dict[str, Any]:
    """Return the options of a run without data, but for those that would go against what was given."""
    defaults: dict[str, Any] = {}
    if "plugin" not in given:
        defaults["estimators"] = _DEMO_ESTIMATORS
    if "sizes" not in given:
        defaults["sizes"] = _DEMO_SIZES
        defaults["subsets"] = _DEMO_SUBSETS
    return defaults


def _prepare(data: Source | None, options: Options) -> Backtest:
    """Read the data, make the rows, and check that the study can be run."""
    inputs = read_inputs(data, options)
    starts = schedule(inputs)
    lineup = lineup_for(inputs, inputs.options.window[0], uses_workers(options))
    if options.baseline is not None:
        inputs = _with_baseline(inputs, _admit_baseline(options.baseline, lineup))
    if options.select and SELECTED in lineup.labels:
        raise OptionError(f"--select adds a row called {SELECTED!r}. Give your estimator another name.")
    return Backtest.of(inputs, lineup, starts)


def _with_baseline(inputs: Inputs, label: str) -> Inputs:
    return replace(inputs, options=replace(inputs.options, baseline=label))


def _admit_baseline(wanted: str, lineup: Lineup) -> str:
    """Add the baseline to the line-up if it is absent, and return its label."""
    if wanted in lineup.labels:
        return wanted
    specs = parse_specs(wanted)
    if len(specs) == 1 and specs[0].label in lineup.labels:
        return specs[0].label
    n_before = len(lineup.labels)
    lineup.add(wanted)
    if len(specs) != 1 or len(lineup.labels) != n_before + 1:
        raise OptionError(f"--baseline must be one estimator, such as 1/n or lw, not {wanted!r}.")
    lineup.notes.append(f"{lineup.labels[-1]} was added to the study because it is the baseline.")
    return lineup.labels[-1]


def _usual_baseline(labels: list[str], results: list[Result]) -> str:
    """Of the estimators that lack a result least often, return 1/n, or else the first."""
    n_ranked: Counter[str] = Counter()
    for rivals in contests(results):
        n_ranked.update({result.key["estimator"] for result in rivals})
    n_failed = Counter(result.key["estimator"] for result in results if result.status != "ok")
    present = [label for label in labels if n_ranked[label] or n_failed[label]]
    return min(present, key=lambda label: (-n_ranked[label], n_failed[label], label != "1/n"))


def _introduce(progress: Progress, backtest: Backtest) -> None:
    """Say how the data was read. The warnings come once, with the results."""
    inputs = backtest.inputs
    panel = inputs.panel
    market = backtest.job.market
    n_periods, n_assets = panel.returns.shape
    progress.say(
        f"{panel.source}: {n_assets:,} assets, {n_periods:,} {panel.frequency} periods. {panel.reading}"
    )
    if inputs.factors is not None:
        progress.say(f"Factors {', '.join(inputs.factors.returns.columns)}. {inputs.factors.reading}")
    progress.say(f"Returns: {returns_used(inputs)}.")
    if not market.eligible.all():
        progress.say(f"May be held: {coverage.held_in_words(market, market.full_size)}.")


def _study(
    backtest: Backtest,
    results: list[Result],
    cautions: list[str],
    alerts: list[str],
    bundle: Bundle | None,
    of_plugins: dict[str, str],
) -> Study:
    """Put the study together. Nothing is made until it is asked for.

    `of_plugins` has the checksums that the plugin files had before the run.
    """
    lineup = backtest.lineup
    options = backtest.inputs.options
    baseline = options.baseline or _usual_baseline(lineup.labels, results)
    inputs = _with_baseline(backtest.inputs, baseline)
    run = FinishedRun(inputs, backtest.job, backtest.evaluator, backtest.subsets, results, baseline)
    makers = {table.name: partial(table.make, run) for table in TABLES if table.applies(run)}

    copies = {} if bundle is None else bundle.files

    def info() -> dict[str, Any]:
        return description.study_info(run, lineup, cautions) | {
            "alerts": alerts,
            "baseline_given": options.baseline is not None,
            "tables": list(makers),
            "inputs": list(copies),
            "checksums": checksums(inputs if bundle is None else bundle.inputs, lineup) | of_plugins,
        }

    def config() -> str:
        flags = description.flags_of_study(inputs, lineup)
        return config_text("run", flags) if bundle is None else toml_text("run", flags | bundle.flags)

    tables = {table.name: makers.get(table.name) for table in TABLES}
    return Study({**tables, "info": info, "config": config, "inputs": copies})
