"""Imports and pickles of earlier releases find a module where it used to be."""

import importlib
import sys
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType


@dataclass(frozen=True)
class _Forwarder:
    package: str
    renamed: dict[str, str]

    def find_spec(self, name: str, path: list[str] | None, target: object = None) -> ModuleSpec | None:
        package, stem = name.partition(".")[0], name.rpartition(".")[2]
        if package != self.package or not path:
            return None
        root, stem = Path(sys.modules[package].__path__[0]), self.renamed.get(stem, stem)
        for file in (*root.glob(f"**/{stem}.py"), *root.glob(f"*/{stem}/estimator.py")):
            home = ".".join([package, *file.relative_to(root).with_suffix("").parts])
            return ModuleSpec(name, self, loader_state=home)  # type: ignore[arg-type]
        return None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        assert module.__spec__ is not None
        sys.modules[module.__name__] = importlib.import_module(module.__spec__.loader_state)


def forward(package: str, **renamed: str) -> None:
    """Let a module that `package` lacks stand for the one of that name, or its new name, in any folder."""
    sys.meta_path.append(_Forwarder(package, renamed))  # type: ignore[arg-type]
