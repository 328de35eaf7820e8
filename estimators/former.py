"""The first release kept its modules side by side. Imports and pickles still find them so."""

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
        package, _, stem = name.rpartition(".")
        if package != self.package or not path:
            return None
        root, stem = Path(path[0]), self.renamed.get(stem, stem)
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
    """Let `package.name`, where there is no such module, stand for the one of that name in a subfolder."""
    sys.meta_path.append(_Forwarder(package, renamed))  # type: ignore[arg-type]
