"""From what the user asked for (names, groups, objects) to the rows of a study."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import strategies.registry
from backtest.errors import OptionError
from backtest.lineup.resolve import from_name, from_object, prepare_plugin
from backtest.lineup.rows import Contender, Row
from backtest.market.inputs import Inputs
from backtest.request import ceilings
from backtest.request.options import CommonOptions
from backtest.request.specs import parse_specs
from estimators.builtin import BUILT_IN
from estimators.core.base import FACTOR_NAMES
from estimators.factor.onatski import check_count
from estimators.plugins.files import Plugin
from strategies.core.limits import Limits

PAPER = ("1/n", "sample", "saf", "poet", "dfm", "sim", "ff3f", "lw", "kdm", "adz", "lw-nl", "st", "bt")
GROUPS = {"paper": PAPER, "all": ("1/n", "inverse-variance", *BUILT_IN)}
_LACKING = {
    "benchmark": "an index. Give --benchmark a column of the data, or a file.",
    "caps": "market values. Give them with --caps FILE.",
    "groups": "the assets' groups. Give them with --groups FILE.",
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
    #: What a strategy can ask for that the study has.
    supplies: Iterable[str] = tuple(_LACKING)
    limits: Limits = field(default_factory=Limits)
    periods_per_year: float = 12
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
        for label, item in _entries(["paper", *plugged] if wanted is None else wanted):
            self.add(item, label)
        for label, item in _entries("min-variance" if wanted_strategies is None else wanted_strategies):
            self.add(item, label, "strategy")
        if not self.contenders:
            raise OptionError("No estimator was given. Name some with -e, such as -e saf,lw,1/n.")
        if not self.strategies:
            raise OptionError("No strategy was given. Name some with -s, such as -s min-variance,hrp.")
        return self

    def add(self, item: Any, label: str | None = None, kind: str = "estimator") -> None:
        groups = self.groups if kind == "estimator" else {"all": list(strategies.registry.BUILT_IN)}
        if not isinstance(item, str):
            self._admit(from_object(item, label, kind), kind)
            return
        for spec in parse_specs(item):
            if spec.name not in groups:
                self._admit(from_name(spec.labelled(label), kind), kind)
            elif spec.parameters or label:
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
        return [Row(e, s, window) for s in self.strategies for e in self.contenders for window in windows]

    def _admit(self, contender: Contender, kind: str, optional: bool = False) -> None:
        chooses = kind == "strategy" or contender.is_baseline
        problem = self._strategy_problem(contender.method) if chooses else self._estimator_problem(contender)
        if problem and not optional:
            raise OptionError(f"{contender.label} {problem}")
        if problem:
            self.notes.append(f"{contender.label} is left out: it {problem}")
            return
        contender = prepare_plugin(contender, kind, self.options, self.isolate)
        others = self.strategies if kind == "strategy" else self.contenders
        same = [other for other in others if other.label.partition(" #")[0] == contender.label]
        if all(other.identity != contender.identity for other in same):
            others.append(
                replace(contender, label=f"{contender.label} #{len(same) + 1}") if same else contender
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
        if lacking := sorted(method.needs.intersection(_LACKING).difference(self.supplies)):
            return f"needs {_LACKING[lacking[0]]}"
        if (
            "signal" not in self.supplies
            and (least := method.min_periods(self.periods_per_year)) > self.n_periods
        ):
            return f"needs at least {least} periods. Lengthen --window, or give --signal."
        return method.refusal(self.limits)


def lineup_for(inputs: Inputs, n_periods: int, isolate: bool) -> Lineup:
    """Filled with what the options of a study ask for."""
    options, capped = inputs.options, ("cap-weighted",) * (inputs.options.caps is not None)
    groups = GROUPS | {"all": (*GROUPS["all"][:2], *capped, *GROUPS["all"][2:])}
    lineup = Lineup(options, n_periods, len(inputs.factor_names), groups, isolate)
    lineup.supplies, lineup.limits = list(inputs.companions), inputs.limits
    lineup.periods_per_year = inputs.panel.periods_per_year
    return lineup.fill(options.estimators, options.strategies)


def _entries(wanted: Any) -> Iterator[tuple[str | None, Any]]:
    """(label, item) from one item, a list of items or of (label, item), or {label: item}."""
    if isinstance(wanted, Mapping):
        wanted = wanted.items()
    elif isinstance(wanted, str) or hasattr(wanted, "fit") or not isinstance(wanted, Iterable):
        wanted = [wanted]
    for entry in wanted:
        yield (str(entry[0]), entry[1]) if isinstance(entry, tuple) and len(entry) == 2 else (None, entry)
