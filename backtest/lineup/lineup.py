"""From what the user asked for (names, groups, objects) to the rows of a study."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import estimators.registry
import strategies.registry
from backtest.errors import OptionError
from backtest.lineup import isolation, notices, stored, suitability
from backtest.lineup.resolve import from_name, from_object, prepare_plugin
from backtest.lineup.response import unresponsive
from backtest.lineup.rows import Contender, Row
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.request import ceilings
from backtest.request.common import CommonOptions
from backtest.request.specs import parse_specs
from estimators.builtin import BUILT_IN
from estimators.core.forms import Array
from estimators.plugins.files import Plugin
from estimators.stored import Stored, StoredModels

PAPER = ("1/n", "sample", "saf", "poet", "dfm", "sim", "ff3f", "lw", "kdm", "adz", "lw-nl", "st", "bt")
#: None of these compiles anything, so a first run starts at once.
QUICK = ("adaptive", "lw", "qis", "iewma", "1/n")
_BASELINES = ("1/n", "inverse-variance")
GROUPS = {"paper": PAPER, "quick": QUICK, "all": (*_BASELINES, *BUILT_IN)}


@dataclass
class Lineup:
    """Collects contenders that suit windows of `n_periods` rows with `n_factors` observed factors.

    One that does not suit is refused, or left out with a note if it came with a group.
    """

    options: CommonOptions
    n_periods: int
    n_factors: int
    #: The estimators that each group's name stands for.
    groups: Mapping[str, Sequence[str]] = field(default_factory=lambda: GROUPS)
    #: Whether Python objects are to run in a child process, as plugin files always do.
    isolate: bool = False
    #: The remedy for an estimator that lacks its factors.
    no_factors: str = "Give them with --factors FILE or --factors french."
    #: None where there is no data, as in a simulation.
    inputs: Inputs | None = None
    #: The estimators and the baselines.
    contenders: list[Contender] = field(default_factory=list)
    strategies: list[Contender] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fill(self, wanted: Any, wanted_strategies: Any = None) -> "Lineup":
        """Add what is wanted. The defaults are the paper's line-up and the plugins, under min-variance."""
        plugged = self._load_plugins()
        for label, item in _entries("min-variance" if wanted_strategies is None else wanted_strategies):
            self.add(item, label, "strategy")
        if not self.strategies:
            raise OptionError("No strategy was given. Name some with -s, such as -s min-variance,hrp.")
        for label, item in _entries(["paper", *plugged] if wanted is None else wanted):
            self.add(item, label)
        if not self.contenders:
            reason = self.notes[-1] if self.notes else "No estimator was given."
            raise OptionError(f"{reason} Name some estimators with -e, such as -e quick.")
        return self

    def add(self, item: Any, label: str | None = None, kind: str = "estimator") -> None:
        """Add an object, or all that a text names. `kind` is "estimator" or "strategy"."""
        if not isinstance(item, str):
            self._admit(from_object(item, label, kind), kind)
            return
        groups = self.groups if kind == "estimator" else self._strategy_groups()
        for spec in parse_specs(item):
            # A plugin that has a group's name keeps it.
            if spec.name not in groups or spec.name in estimators.registry.REGISTRY.registered:
                self._admit(from_name(spec.labelled(label), kind), kind)
            elif spec.parameters or spec.alias or label:
                raise OptionError(f"The group {spec.name!r} takes no arguments or label. Name its members.")
            else:
                for member in groups[spec.name]:
                    text = "saf(allow_empty=True)" if self.options.preset and member == "saf" else member
                    self._admit(from_name(parse_specs(text)[0], kind), kind, optional=True)

    @property
    def labels(self) -> list[str]:
        return [contender.label for contender in self.contenders]

    def rows(self, windows: Sequence[int]) -> list[Row]:
        """Cross the strategies with the estimators and the lengths of window."""
        count = len(self.strategies) * len(self.contenders) * len(windows)
        ceilings.check(count, ceilings.ROWS, "rows", "Give fewer estimators, strategies or windows")
        shared = self._shared_inputs()
        aim = None if self.inputs is None else self.inputs.options.aim
        rows = []
        for strategy in self.strategies:
            for estimator in self.contenders:
                if suitability.can_pair(estimator, strategy):
                    rows += [Row(estimator, strategy, window, shared, aim) for window in windows]
        return rows

    @property
    def benchmark(self) -> str | None:
        """Return the benchmark's name, if a strategy tracks it by a fit to differences."""
        if self.inputs is None or "benchmark" not in self.inputs.companions:
            return None
        if not any(strategy.method.relative for strategy in self.strategies):
            return None
        return stored.benchmark_name(self.inputs)

    @property
    def limits_act(self) -> bool:
        """Return whether any row keeps to the limits. A given portfolio is held as it is."""
        if self.inputs is not None and self.inputs.options.limits_after_scaling:
            return True
        return any("portfolio" not in strategy.method.needs for strategy in self.strategies)

    def covered(self, days: Array, assets: Array) -> Array | None:
        """Return days x assets: whether all the stored models in force have the asset. None without any."""
        if not self._stored:
            return None
        for label, models in self._stored:
            if models.latest(days[-1]) < 0:
                raise OptionError(
                    f"The first model of {label} is dated {models.dates[0]}, after the last window ends on "
                    f"{days[-1].astype('datetime64[D]')}. Give earlier models, or later returns."
                )
        return np.logical_and.reduce([models.covers(days, assets) for _, models in self._stored])

    def remarks(self, market: Market) -> list[str]:
        """Return what the user should know of the line-up, though it casts no doubt on the results."""
        remarks = list(self.notes)
        for label, models in self._stored:
            remarks.append(stored.age_in_words(label, models, market.fit_dates))
        if self.inputs is not None:
            remarks += notices.unused_inputs(self.inputs, self.rows(market.windows[:1]))
            remarks += notices.idle_options(self.inputs)
        return remarks

    def cautions(self, market: Market) -> list[str]:
        """Return what makes a row's results doubtful, and is known before they are."""
        assert self.inputs is not None, "only a study of data has a market"
        cautions = notices.about_inputs(self.inputs, market, self.limits_act)
        cautions += notices.about_mean_variance(self.inputs, self.strategies)
        for label, models in self._stored:
            cautions += stored.cautions(label, models, self.inputs, market.fit_dates)
        cautions += notices.unequal_windows(self.inputs, market, [label for label, _ in self._stored])
        if self.benchmark:
            cautions += unresponsive(self.contenders, market, self.options)
        return cautions

    @property
    def _stored(self) -> list[tuple[str, StoredModels]]:
        return [(contender.label, contender.method) for contender in self.contenders if contender.is_stored]

    def _has(self, name: str) -> bool:
        """Return whether the study was given this input."""
        return self.inputs is not None and name in self.inputs.companions

    def _shared_inputs(self) -> frozenset[str]:
        names = set()
        if self._has("benchmark_weights"):
            names.add("benchmark_weights")
        if self.inputs is not None and self.inputs.limits.bounds_groups:
            names.add("groups")
        return frozenset(names)

    def _strategy_groups(self) -> dict[str, list[str]]:
        names = strategies.registry.GROUP_ALL
        return {"all": [name for name in names if name != "given" or self._has("portfolio")]}

    def _load_plugins(self) -> list[str]:
        """Run the plugin files, and return the names of the estimators that they register."""
        estimator_names: list[str] = []
        strategy_names: list[str] = []
        for path in self.options.plugin:
            registered = Plugin.read(path).run()
            estimator_names += registered.estimators
            strategy_names += registered.strategies
        for names in (estimator_names, strategy_names):
            twice = [name for name in names if names.count(name) > 1]
            if twice:
                raise OptionError(f"Two plugin files register {twice[0]!r}. Rename one of them.")
        return estimator_names

    def _admit(self, contender: Contender, kind: str, optional: bool = False) -> None:
        """Add the contender if it suits. If not, refuse it, or only note that if it is `optional`."""
        if isinstance(contender.method, Stored):
            contender = stored.read_stored(contender, self.inputs, self.benchmark)
        problem = self._problem(contender, kind)
        if kind == "estimator" and not self._has_partner(contender):
            problem = "forecasts no risk, and a given portfolio is judged by its forecasts."
            optional = contender.label != getattr(self.options, "baseline", None)
        if not problem:
            contender = prepare_plugin(contender, kind, self.options, self.isolate)
            problem = self._problem_on_trial(contender) if kind == "strategy" else ""
        if not problem:
            self._append(contender, self.strategies if kind == "strategy" else self.contenders)
        elif optional:
            self.notes.append(f"{contender.label} is left out: it {problem}")
        else:
            raise OptionError(f"{contender.label} {problem}")

    def _problem(self, contender: Contender, kind: str) -> str:
        if kind == "strategy" or contender.has_no_matrix:
            return suitability.strategy_problem(contender.method, self.n_periods, self.inputs)
        if self.options.sizes:
            suitability.refuse_factor_count(contender, self.n_periods, self.options.sizes[0])
        return suitability.estimator_problem(contender, self.n_periods, self.n_factors, self.no_factors)

    def _problem_on_trial(self, strategy: Contender) -> str:
        """Run a plugin once, to see whether its weights have the sum that is asked for."""
        if self.inputs is None or self.inputs.limits.net_exposure == 1:
            return ""
        try:
            return strategy.method.refusal_on_trial(self.inputs.limits)
        except (isolation.PluginFailed, isolation.FitLost):
            return ""  # the study itself reports a plugin that fails
        finally:
            isolation.release()

    def _has_partner(self, estimator: Contender) -> bool:
        return not self.strategies or any(suitability.can_pair(estimator, s) for s in self.strategies)

    def _append(self, contender: Contender, others: list[Contender]) -> None:
        """Append it unless it is there already. Different contenders of one label are numbered."""
        namesakes = [other for other in others if other.label.partition(" #")[0] == contender.label]
        if any(other.identity == contender.identity for other in namesakes):
            return
        if namesakes:
            contender = replace(contender, label=f"{contender.label} #{len(namesakes) + 1}")
        others.append(contender)
        if contender.spec is None and self.options.out:
            self.notes.append(
                f"{contender.label} is a Python object, which study.toml and the recorded command cannot "
                "hold. To repeat the study, give it again in Python."
            )


def lineup_for(inputs: Inputs, n_periods: int, isolate: bool) -> Lineup:
    """Return the line-up that a study's options ask for."""
    options = inputs.options
    groups = dict(GROUPS)
    if options.caps is not None:
        groups["all"] = (*_BASELINES, "cap-weighted", *BUILT_IN)
    has_portfolio = "portfolio" in inputs.companions
    wanted_strategies = options.strategies
    if has_portfolio and wanted_strategies is None:
        wanted_strategies = "given"
    lineup = Lineup(options, n_periods, len(inputs.factor_names), groups, isolate, inputs=inputs)
    lineup.fill(options.estimators, wanted_strategies)
    taken: set[str] = set()
    for strategy in lineup.strategies:
        taken |= strategy.method.needs | strategy.method.uses
    if has_portfolio and "portfolio" not in taken:
        raise OptionError("Only the strategy `given` holds --portfolio. Add it to -s, or leave -s out.")
    if "budgets" in inputs.companions and "budgets" not in taken:
        raise OptionError("Only the strategy risk-parity uses --budgets. Add it to -s, or drop --budgets.")
    return lineup


def _entries(wanted: Any) -> Iterator[tuple[str | None, Any]]:
    """Yield (label, item) from one item, from a list of items or of such pairs, or from {label: item}."""
    if isinstance(wanted, Mapping):
        wanted = wanted.items()
    elif isinstance(wanted, str) or hasattr(wanted, "fit") or not isinstance(wanted, Iterable):
        wanted = [wanted]
    for entry in wanted:
        if isinstance(entry, tuple) and len(entry) == 2:
            yield str(entry[0]), entry[1]
        else:
            yield None, entry
