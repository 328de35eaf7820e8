"""Imports and pickles of earlier releases find a module where it used to be."""

import importlib
import sys
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True)
class _Forwarder:
    """A finder and loader for the import system. It comes last, so it is asked only for missing modules."""

    package: str
    #: The new stem of each file whose name has changed.
    renamed: dict[str, str]

    def find_spec(self, name: str, path: list[str] | None, target: object = None) -> ModuleSpec | None:
        """Look in all the package's folders for a file that has the module's last name."""
        parts = name.split(".")
        if parts[0] != self.package or not path:
            return None
        root = Path(sys.modules[self.package].__path__[0])
        stem = self.renamed.get(parts[-1], parts[-1])
        # An estimator that has grown into a folder has its class in estimator.py.
        files = [*root.glob(f"**/{stem}.py"), *root.glob(f"*/{stem}/estimator.py")]
        if not files:
            return None
        home = ".".join([self.package, *files[0].relative_to(root).with_suffix("").parts])
        return ModuleSpec(name, self, loader_state=home)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to the import system to make an empty module."""
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Put today's module in the place of the one that was asked for."""
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def forward(package: str, **renamed: str) -> None:
    """Let a module that `package` lacks stand for the one of that name, or its new name, in any folder."""
    sys.meta_path.append(_Forwarder(package, renamed))  # type: ignore[arg-type]
