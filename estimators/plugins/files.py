"""Plugin files. Their source is read once, so that it can be fingerprinted and sent to other machines."""

import hashlib
import importlib
import sys
import traceback
from dataclasses import dataclass
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import ModuleType
from typing import Any, NamedTuple

from estimators.plugins.catalogue import REGISTRIES, EstimatorError
from estimators.plugins.foreign import describe_error
from estimators.plugins.helpers import files_of, helper_files, imported_names

#: By kind and name: the class or function that a plugin registered, and that plugin.
_origins: dict[tuple[str, str], tuple[Any, "Plugin"]] = {}


class Registered(NamedTuple):
    """The names that a plugin file registered."""

    estimators: list[str]
    strategies: list[str]


@dataclass(frozen=True)
class Plugin:
    """A file and the modules beside it that it imports, as {module name: (path, source)}.

    It is also the import system's finder and loader for them.
    """

    module: str
    sources: dict[str, tuple[str, bytes]]

    @classmethod
    def read(cls, path: str | Path) -> "Plugin":
        """Read the file and the modules beside it that it imports, without running any."""
        file = Path(path).expanduser().resolve()
        if not file.is_file():
            raise EstimatorError(f"There is no plugin file {path}. Give the path of a .py file.")
        # A private name, so that a file called estimators.py does not shadow the package.
        module = f"_covbench_plugin_{hashlib.sha256(bytes(file)).hexdigest()[:12]}"
        sources: dict[str, tuple[str, bytes]] = {}
        pending = {module: file}
        try:
            while pending:
                name, found = pending.popitem()
                source = found.read_bytes()
                sources[name] = (str(found), source)
                for neighbour, neighbour_file in _imported_neighbours(source, file.parent).items():
                    if neighbour not in sources and neighbour_file != file:
                        pending[neighbour] = neighbour_file
        except (OSError, SyntaxError, ValueError) as error:
            raise EstimatorError(f"The plugin {path} cannot be read: {error}. Mend the file.") from error
        return cls(module, sources)

    @property
    def path(self) -> str:
        """Return the path of the plugin's own file."""
        return self.sources[self.module][0]

    def digest(self) -> str:
        """Return a digest that changes with the source that was read, and with any helper on the disk."""
        sources = [source for _, (_, source) in sorted(self.sources.items())]
        sources += [path.read_bytes() for path in helper_files([Path(self.path)])]
        return hashlib.sha256(b"\0".join(sources)).hexdigest()

    def run(self) -> Registered:
        """Run the file, and return the names that it registered."""
        before = _registered()
        self._replace_earlier_version()
        try:
            importlib.import_module(self.module)
        except (Exception, SystemExit) as error:
            where = self._place_of(error)
            raise EstimatorError(f"The plugin {where} failed to load: {describe_error(error)}") from error
        new = {key: maker for key, maker in _registered().items() if before.get(key) is not maker}
        if not new:
            raise EstimatorError(
                f"The plugin {Path(self.path).name} registers no estimator and no strategy. "
                'Put @covbench.estimator("my-name") or @covbench.strategy("my-name") above a function in it.'
            )
        for key, maker in new.items():
            _origins[key] = (maker, self)
        return Registered(
            estimators=[name for kind, name in new if kind == "estimator"],
            strategies=[name for kind, name in new if kind == "strategy"],
        )

    def _place_of(self, error: BaseException) -> str:
        """Name the file, and the last of its lines that the error passed through."""
        frames = traceback.extract_tb(error.__traceback__)
        lines = [frame.lineno for frame in frames if frame.filename == self.path]
        name = Path(self.path).name
        return f"{name}, line {lines[-1]}" if lines else name

    def _replace_earlier_version(self) -> None:
        """Forget the modules of an earlier run of this file, and become their finder."""
        for name, (path, _) in self.sources.items():
            module = sys.modules.get(name)
            ours = isinstance(getattr(module, "__loader__", None), Plugin)
            if ours or getattr(module, "__file__", None) == path:
                del sys.modules[name]
        others = [f for f in sys.meta_path if not isinstance(f, Plugin)]
        earlier = [f for f in sys.meta_path if isinstance(f, Plugin) and f.module != self.module]
        sys.meta_path[:] = [*others, self, *earlier]  # installed packages come first

    def find_spec(self, name: str, path: object = None, target: object = None) -> ModuleSpec | None:
        """Tell the import system whether a module is one of this plugin's, or a folder that holds one."""
        if name not in self.sources:
            is_folder = any(module.startswith(f"{name}.") for module in self.sources)
            return ModuleSpec(name, None, is_package=True) if is_folder else None
        origin = self.sources[name][0]
        spec = ModuleSpec(name, self, origin=origin, is_package=origin.endswith("__init__.py"))  # type: ignore[arg-type]
        spec.has_location = True
        return spec

    def create_module(self, spec: ModuleSpec) -> None:
        """Leave it to the import system to make an empty module."""
        return None

    def exec_module(self, module: ModuleType) -> None:
        """Run the source that was read for this module."""
        path, source = self.sources[module.__name__]
        exec(compile(source, path, "exec"), module.__dict__)


def origin_of(name: str, kind: str = "estimator") -> Plugin | None:
    """Return the plugin that the name now comes from, or None if it comes from none."""
    maker, plugin = _origins.get((kind, name), (None, None))
    return plugin if _registered().get((kind, name)) is maker else None


def _registered() -> dict[tuple[str, str], Any]:
    """Collect all that has been registered, by kind and name."""
    found = {}
    for kind, registry in REGISTRIES.items():
        for name, maker in registry.registered.items():
            found[kind, name] = maker
    return found


def _imported_neighbours(source: bytes, folder: Path) -> dict[str, Path]:
    """Find, by module name, the files in `folder` and below it that `source` imports anywhere."""
    found = {}
    for name in imported_names(source):
        for path in files_of(name, folder):
            module = ".".join(path.relative_to(folder).with_suffix("").parts)
            found[module.removesuffix(".__init__")] = path
    return found
