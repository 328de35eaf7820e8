"""From what the user asked for (names, groups, objects) to the rows of a study."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

import estimators.registry
import strategies.registry
from backtest.errors import OptionError
from backtest.lineup import stored
from backtest.lineup.resolve import from_name, from_object, prepare_plugin
from backtest.lineup.response import unresponsive
from backtest.lineup.rows import Contender, Row
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.request import ceilings
from backtest.request.options import CommonOptions
from backtest.request.specs import parse_specs
from estimators.builtin import BUILT_IN
from estimators.core.base import FACTOR_NAMES
from estimators.core.forms import Array
from estimators.factor.onatski import check_count
from estimators.plugins.files import Plugin
from estimators.stored import Stored, StoredModels

PAPER = ("1/n", "sample", "saf", "poet", "dfm", "sim", "ff3f", "lw", "kdm", "adz", "lw-nl", "st", "bt")
#: None of these compiles anything, so a first run starts at once.
QUICK = ("adaptive", "lw", "qis", "iewma", "1/n")
GROUPS = {"paper": PAPER, "quick": QUICK, "all": ("1/n", "inverse-variance", *BUILT_IN)}
_LACKING = {
    "benchmark": "an index. Give --benchmark a column of the data, or a file.",
    "budgets": "risk budgets. Give them with --budgets FILE.",
    "caps": "market values. Give them with --caps FILE.",
    "groups": "the assets' groups. Give them with --groups FILE.",
    "portfolio": "weights. Give them with --portfolio FILE.",
    "signal": "a signal. Give it with --signal FILE.",
}


@dataclass
class Lineup:
    """Collects contenders that suit windows of `n_periods` rows with `n_factors` observed factors.

    One that does not suit is refused, or left out with a note if it came with a group.
    """

    options: CommonOptions
    n_periods: int
    n_factors: int
    groups: Mapping[str, Sequence[str]] = field(default_factory=lambda: GROUPS)
    isolate: bool = False
    no_factors: str = "Give them with --factors FILE or --factors french."
    #: None where there is no data, as in a simulation.
    inputs: Inputs | None = None
    contenders: list[Contender] = field(default_factory=list)
    strategies: list[Contender] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fill(self, wanted: Any, wanted_strategies: Any = None) -> "Lineup":
        """Without a wish: the paper's line-up or minimum variance, and whatever the plugin files register."""
        loaded = [Plugin.read(path).run() for path in self.options.plugin]
        plugged = [name for found in loaded for name in found.estimators]
        for names in (plugged, [name for found in loaded for name in found.strategies]):
            if twice := [name for name in names if names.count(name) > 1]:
                raise OptionError(f"Two plugin files register {twice[0]!r}. Rename one of them.")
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
        usable = [n for n in strategies.registry.BUILT_IN if n != "given" or "portfolio" in self._supplies]
        groups = self.groups if kind == "estimator" else {"all": usable}
        if not isinstance(item, str):
            self._admit(from_object(item, label, kind), kind)
            return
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
        count = len(self.strategies) * len(self.contenders) * len(windows)
        ceilings.check(count, ceilings.ROWS, "rows", "Give fewer estimators, strategies or windows")
        pairs = [(e, s) for s in self.strategies for e in self.contenders if _can_pair(e, s)]
        return [Row(estimator, strategy, window) for estimator, strategy in pairs for window in windows]

    @property
    def benchmark(self) -> str | None:
        """The benchmark's name, if a strategy tracks it."""
        tracks = any(strategy.method.relative for strategy in self.strategies)
        return stored.benchmark_name(self.inputs) if tracks and self.inputs else None

    def covered(self, days: Array, assets: Array) -> Array | None:
        """Days x assets: those in the latest model of every stored row. None without such a row."""
        for label, models in self._stored:
            if models.latest(days[-1]) < 0:
                raise OptionError(
                    f"The first model of {label} is dated {models.dates[0]}, after the last window ends on "
                    f"{days[-1].astype('datetime64[D]')}. Give earlier models, or later returns."
                )
        found = [models.covers(days, assets) for _, models in self._stored]
        return np.logical_and.reduce(found) if found else None

    def remarks(self, market: Market) -> list[str]:
        return [*self.notes, *(stored.age_in_words(*row, market.fit_dates) for row in self._stored)]

    def cautions(self, market: Market) -> list[str]:
        """What makes a row's results doubtful, and is known before they are."""
        stale = [text for row in self._stored for text in stored.stale_warnings(*row, market.fit_dates)]
        return stale + (unresponsive(self.contenders, market, self.options) if self.benchmark else [])

    @property
    def _stored(self) -> list[tuple[str, StoredModels]]:
        return [(contender.label, contender.method) for contender in self.contenders if contender.is_stored]

    @property
    def _supplies(self) -> Iterable[str]:
        """What a strategy can ask for that the study has."""
        return self.inputs.companions if self.inputs else ()

    def _admit(self, contender: Contender, kind: str, optional: bool = False) -> None:
        if isinstance(contender.method, Stored):
            contender = stored.read_stored(contender, self.inputs, self.benchmark)
        chooses = kind == "strategy" or contender.is_baseline
        problem = self._strategy_problem(contender.method) if chooses else self._estimator_problem(contender)
        if (
            kind == "estimator"
            and self.strategies
            and not any(_can_pair(contender, s) for s in self.strategies)
        ):
            problem = "forecasts no risk, and a given portfolio is judged by its forecasts."
            optional = contender.label != getattr(self.options, "baseline", None)
        if problem and not optional:
            raise OptionError(f"{contender.label} {problem}")
        if problem:
            self.notes.append(f"{contender.label} is left out: it {problem}")
            return
        contender = prepare_plugin(contender, kind, self.options, self.isolate)
        others = self.strategies if kind == "strategy" else self.contenders
        same = [other for other in others if other.label.partition(" #")[0] == contender.label]
        if any(other.identity == contender.identity for other in same):
            return
        others.append(replace(contender, label=f"{contender.label} #{len(same) + 1}") if same else contender)
        if contender.spec is None and self.options.out:
            self.notes.append(
                f"{others[-1].label} is a Python object, which study.toml and the recorded command cannot "
                "hold. To repeat the study, give it again in Python."
            )

    def _estimator_problem(self, contender: Contender) -> str:
        method, built_in = contender.method, contender.is_built_in
        if getattr(method, "n_factors", None) is not None and self.options.sizes:
            try:
                check_count(method.n_factors, self.n_periods, self.options.sizes[0])
            except ValueError as error:
                raise OptionError(f"{contender.label}: {error}") from None
        if (needed := method._factors_needed() if built_in else method.factors_needed) > self.n_factors:
            return f"needs the factors {', '.join(FACTOR_NAMES[:needed])}. {self.no_factors}"
        if built_in and method.min_periods > self.n_periods:
            return f"needs at least {method.min_periods} periods. Lengthen the window."
        return ""

    def _strategy_problem(self, method: Any) -> str:
        if lacking := sorted(method.needs.intersection(_LACKING).difference(self._supplies)):
            return f"needs {_LACKING[lacking[0]]}"
        if self.inputs is None:
            return ""
        least = method.min_periods(self.inputs.panel.periods_per_year)
        if least > self.n_periods and "signal" not in self._supplies:
            return f"needs at least {least} periods. Lengthen --window, or give --signal."
        return method.refusal(self.inputs.limits)


def lineup_for(inputs: Inputs, n_periods: int, isolate: bool) -> Lineup:
    """Filled with what the options of a study ask for."""
    options, capped = inputs.options, ("cap-weighted",) if inputs.options.caps is not None else ()
    groups = GROUPS | {"all": (*GROUPS["all"][:2], *capped, *GROUPS["all"][2:])}
    has_portfolio = "portfolio" in inputs.companions
    wanted = "given" if has_portfolio and options.strategies is None else options.strategies
    lineup = Lineup(options, n_periods, len(inputs.factor_names), groups, isolate, inputs=inputs)
    lineup.fill(options.estimators, wanted)
    if has_portfolio and not any("portfolio" in s.method.needs for s in lineup.strategies):
        raise OptionError("Only the strategy `given` holds --portfolio. Add it to -s, or leave -s out.")
    if "budgets" in inputs.companions and not any(s.method.takes_budgets for s in lineup.strategies):
        raise OptionError("Only the strategy risk-parity uses --budgets. Add it to -s, or drop --budgets.")
    return lineup


def _can_pair(estimator: Contender, strategy: Contender) -> bool:
    """A baseline has no matrix, so it can say nothing of a given portfolio."""
    return not (estimator.is_baseline and "portfolio" in strategy.method.needs)


def _entries(wanted: Any) -> Iterator[tuple[str | None, Any]]:
    """(label, item) from one item, a list of items or of (label, item), or {label: item}."""
    if isinstance(wanted, Mapping):
        wanted = wanted.items()
    elif isinstance(wanted, str) or hasattr(wanted, "fit") or not isinstance(wanted, Iterable):
        wanted = [wanted]
    for entry in wanted:
        yield (str(entry[0]), entry[1]) if isinstance(entry, tuple) and len(entry) == 2 else (None, entry)
