"""From what the user asked for (names, groups, objects) to the contenders of a study."""

import inspect
import uuid
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from backtest.engine.contender import Contender
from backtest.engine.guard import Isolated
from backtest.engine.parcel import pack_object, pack_plugin
from backtest.errors import OptionError
from backtest.request.options import CommonOptions
from backtest.request.specs import Spec, parse_specs
from estimators import registry
from estimators.builtin import BUILT_IN
from estimators.core.base import FACTOR_NAMES
from estimators.factor.onatski import check_count
from estimators.plugins.files import Plugin, origin_of
from estimators.plugins.foreign import Foreign
from estimators.plugins.function import FunctionEstimator
from strategies.rules.baselines import BASELINES

PAPER = ("1/n", "sample", "saf", "poet", "dfm", "sim", "ff3f", "lw", "kdm", "adz", "lw-nl", "st", "bt")
GROUPS = {"paper": PAPER, "all": ("1/n", "inverse-variance", *BUILT_IN)}
_NAMES = {f"estimators.{path}": name for name, path in BUILT_IN.items()}


@dataclass
class Lineup:
    """Collects contenders that suit windows of `n_periods` rows with `n_factors` observed factors."""

    options: CommonOptions
    n_periods: int
    n_factors: int
    groups: Mapping[str, Sequence[str]] = field(default_factory=lambda: GROUPS)
    #: Whether a plain function or object is fitted in a child process too, as plugin files always are.
    isolate: bool = False
    no_factors: str = "Give them with --factors FILE or --factors french."
    contenders: list[Contender] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def fill(self, wanted: Any) -> "Lineup":
        """Without a wish: the paper's line-up, and whatever the plugin files register."""
        plugged = [name for path in self.options.plugin for name in Plugin.read(path).run().estimators]
        if twice := [name for name in plugged if plugged.count(name) > 1]:
            raise OptionError(f"Two plugin files register {twice[0]!r}. Rename one of the estimators.")
        for label, item in _entries(["paper", *plugged] if wanted is None else wanted):
            self.add(item, label)
        if not self.contenders:
            raise OptionError("No estimator was given. Name some with -e, such as -e saf,lw,1/n.")
        return self

    def add(self, item: Any, label: str | None = None) -> None:
        if not isinstance(item, str):
            self._admit(self._from_object(item, label))
            return
        for spec in parse_specs(item):
            if spec.name not in self.groups:
                self._admit(self._from_spec(spec._replace(label=label or spec.label)))
            elif spec.parameters or label:
                raise OptionError(f"The group {spec.name!r} takes no arguments or label. Name its members.")
            else:
                for member in self.groups[spec.name]:
                    text = "saf(allow_empty=True)" if self.options.preset and member == "saf" else member
                    self._admit(self._from_spec(parse_specs(text)[0]), optional=True)

    @property
    def labels(self) -> list[str]:
        return [contender.label for contender in self.contenders]

    def _admit(self, contender: Contender, optional: bool = False) -> None:
        problem, method = "", contender.method
        needed = method._factors_needed() if contender.is_built_in else getattr(method, "factors_needed", 0)
        if needed > self.n_factors:
            problem = f"needs the factors {', '.join(FACTOR_NAMES[:needed])}. {self.no_factors}"
        elif contender.is_built_in and method.min_periods > self.n_periods:
            problem = f"needs at least {method.min_periods} periods. Lengthen the window."
        self._check_factor_count(contender)
        if problem and not optional:
            raise OptionError(f"{contender.label} {problem}")
        if problem:
            self.notes.append(f"{contender.label} is left out: it {problem}")
            return
        same = [other for other in self.contenders if other.label.partition(" #")[0] == contender.label]
        if all(other.identity != contender.identity for other in same):
            label = f"{contender.label} #{len(same) + 1}" if same else contender.label
            self.contenders.append(replace(contender, label=label))

    def _check_factor_count(self, contender: Contender) -> None:
        given = getattr(contender.method, "n_factors", None)
        if given is not None and self.options.sizes:
            try:
                check_count(given, self.n_periods, self.options.sizes[0])
            except ValueError as error:
                raise OptionError(f"{contender.label}: {error}") from None

    def _from_spec(self, spec: Spec) -> Contender:
        if spec.name in BASELINES:
            if spec.parameters:
                raise OptionError(f"{spec.name} takes no arguments. Leave out the brackets.")
            return Contender(spec.label, spec.name, BASELINES[spec.name])
        maker = registry.find(spec.name)
        spelling = {name.lower(): name for name in registry.parameters_of(maker)}
        parameters = {
            k if k in spelling.values() else spelling.get(k.lower(), k): v for k, v in spec.parameters.items()
        }
        estimator = registry.build(maker, spec.name, parameters)
        if plugin := origin_of(spec.name):
            return self._foreign(spec.label, estimator, True, pack_plugin(plugin, spec.name, parameters))
        return self._from_object(estimator, spec.label)

    def _from_object(self, item: Any, label: str | None) -> Contender:
        if inspect.isclass(item) or (callable(item) and not hasattr(item, "fit")):
            label = label or getattr(item, "__name__", type(item).__name__)
            item = registry.build(item, str(label), {})
        if not hasattr(item, "fit"):
            raise OptionError(f"{item!r} is no estimator. Give a name, a function, or an object with fit.")
        name = _NAMES.get(f"{type(item).__module__}.{type(item).__name__}")
        if name is None:
            function = item.function if isinstance(item, FunctionEstimator) else None
            return self._foreign(
                label or getattr(function, "__name__", type(item).__name__), item, self.isolate
            )
        defaults = registry.parameters_of(type(item))
        estimator = registry.get(name, **item.get_params())
        changed = ", ".join(f"{k}={v!r}" for k, v in item.get_params().items() if v != defaults[k])
        identity = f"{name}({changed})" if changed else name
        return Contender(label or identity, identity, estimator)

    def _foreign(self, label: str, estimator: Any, isolate: bool, packed: Any = None) -> Contender:
        method, timeout = Foreign(estimator), self.options.fit_timeout
        isolate = isolate or timeout is not None
        parcel, identity = packed or (None, f"{id(estimator)}")
        if parcel is None and (isolate or self.options.out):
            try:
                parcel, identity = pack_object(estimator)
            except Exception as error:
                if isolate:
                    raise OptionError(
                        f"{label} cannot be sent to a worker process ({error}). "
                        "Put it in a plugin file, or use jobs=1 without fit_timeout."
                    ) from error
                identity = uuid.uuid4().hex  # it cannot be told whether it changed, so nothing is reused
        stand_in = Isolated.like(method, parcel, timeout) if isolate and parcel else method
        return Contender(label, f"{identity} {timeout}", stand_in)


def _entries(wanted: Any) -> Iterator[tuple[str | None, Any]]:
    """(label, item) from one item, a list of items or of (label, item), or {label: item}."""
    if isinstance(wanted, Mapping):
        wanted = wanted.items()
    elif isinstance(wanted, str) or hasattr(wanted, "fit") or not isinstance(wanted, Iterable):
        wanted = [wanted]
    for entry in wanted:
        yield (str(entry[0]), entry[1]) if isinstance(entry, tuple) and len(entry) == 2 else (None, entry)
