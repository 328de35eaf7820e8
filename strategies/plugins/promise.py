"""What the decorator was told about a plugin: its aim, and the limits that its weights always meet."""

from collections.abc import Iterable
from typing import Any, NamedTuple

from estimators.plugins.catalogue import Maker, nearest
from strategies.aims import AIMS
from strategies.core.limits import OPTIONS


class Promise(NamedTuple):
    """It is kept on the plugin's function, so that it goes wherever that goes."""

    aim: str = "SD"
    #: Named as their options, such as "long_only".
    limits: tuple[str, ...] = ()

    @classmethod
    def read(cls, aim: str, limits: str | Iterable[str]) -> "Promise":
        """Check the decorator's arguments. A limit may be written as a keyword or as a flag."""
        allowed = [key for key in AIMS if AIMS[key].for_plugins]
        if aim not in allowed:
            raise ValueError(f"aim must be one of {', '.join(allowed)}, not {aim!r}.")
        listed = limits.split(",") if isinstance(limits, str) else limits
        names = tuple(str(name).strip().lstrip("-").replace("-", "_") for name in listed)
        for name in names:
            if name not in OPTIONS:
                hint = nearest(name, OPTIONS)
                raise ValueError(f"there is no limit {name!r}.{hint} They are {', '.join(OPTIONS)}.")
        return cls(aim, names)

    def attach(self, maker: Maker) -> Maker:
        """Keep the promise on the function or class, and return that."""
        if self != Promise.of(maker):
            maker._covbench_promise = self  # type: ignore[attr-defined]
        return maker

    @staticmethod
    def of(maker: Any) -> "Promise":
        """Return the promise that is kept on a function or class, or the default one."""
        return getattr(maker, "_covbench_promise", Promise())
