"""The copies that --with-inputs puts into a results folder, and the flags with which study.toml finds them.

Each input gets a folder of its own, inputs/OPTION/, and keeps its file's name, which reports and readers use.
"""

import ast
import os
import tempfile
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from backtest.errors import OptionError
from backtest.lineup.lineup import Lineup
from backtest.lineup.rows import Contender
from backtest.market.inputs import Inputs, read_inputs
from backtest.request.config import FILES
from backtest.request.options import Options
from backtest.request.specs import stored_call, with_label
from backtest.storage.folder import INPUTS
from backtest.storage.kept_inputs import from_python
from backtest.storage.kept_inputs.checksums import are_alike, tables_read
from data_loaders import Panel, french
from data_loaders.formats.files import folder_members
from data_loaders.messages import listed
from estimators.plugins.catalogue import REGISTRIES
from estimators.plugins.files import origin_of
from estimators.plugins.helpers import helper_files


@dataclass
class Bundle:
    """A study's inputs, ready to be written into its folder."""

    #: The study's inputs as a rerun will read them. For a Panel they can differ by rounding.
    inputs: Inputs
    #: By its name in the results folder: the content of a file, or the file to copy.
    files: dict[str, bytes | Path] = field(default_factory=dict)
    #: The options of study.toml that differ from those which were given. Paths start at the results folder.
    flags: dict[str, Any] = field(default_factory=dict)
    #: What could not be copied.
    cautions: list[str] = field(default_factory=list)

    def add_path(self, folder: str, source: str) -> str:
        """Add a file, or a folder with its files, and return the name of its copy."""
        path = Path(os.path.abspath(os.path.expanduser(source)))
        name = f"{INPUTS}/{folder}/{path.name}"
        if path.is_dir():
            for member in folder_members(path):
                self.files[f"{name}/{member.name}"] = path / member.name
        elif path.is_file():
            self.files[name] = path
        else:
            raise OptionError(f"--with-inputs cannot copy {source}, which is no file. Save it as one first.")
        return name

    def add_table(self, name: str, table: pd.DataFrame) -> str:
        """Add a table as the Parquet file inputs/NAME, and return that path."""
        self.files[f"{INPUTS}/{name}"] = from_python.parquet_bytes(table)
        return f"{INPUTS}/{name}"


def bundle_inputs(given: Mapping[str, Any], inputs: Inputs, lineup: Lineup) -> Bundle:
    """Collect all that the study reads. `given` has its data and its options, as the user gave them."""
    bundle = Bundle(inputs)
    from_objects = []
    for option in FILES:
        value = given.get(option)
        if option == "plugin" or value is None or (option == "benchmark" and inputs.benchmark_is_column):
            continue
        value = value if option == "data" else getattr(inputs.options, option)
        if isinstance(value, str | os.PathLike):
            _add_named_source(bundle, option, os.fspath(value))
        elif not isinstance(value, float):
            from_objects.append(option)
            _add_object(bundle, option, value)
    if from_objects:
        bundle.inputs = _read_back(bundle, given, from_objects)
    _add_plugins(bundle, inputs.options.plugin)
    definitions = [
        _definition(bundle, number, contender) for number, contender in enumerate(lineup.contenders)
    ]
    bundle.flags["estimators"] = list(dict.fromkeys(definitions))
    bundle.cautions += _left_in_python(lineup)
    return bundle


def _add_named_source(bundle: Bundle, option: str, source: str) -> None:
    """Add a file or a download from the French library. A text such as "SPY=1,*=10" needs no copy."""
    if option == "factors" and source.lower() == "french" and bundle.inputs.factors is not None:
        source = bundle.inputs.factors.source
    if source.lower().startswith(french.PREFIX):
        title = source[len(french.PREFIX) :].strip()
        content, _ = french.fetch(title)
        bundle.flags[option] = f"{INPUTS}/{option}/{title.removesuffix('.zip')}.zip"
        bundle.files[bundle.flags[option]] = content
    elif os.path.exists(os.path.expanduser(source)):
        bundle.flags[option] = bundle.add_path(option, source)


def _add_object(bundle: Bundle, option: str, value: Any) -> None:
    """Add a DataFrame, a Series, a dict or a Panel as a Parquet file."""
    reading: dict[str, str] = {}
    if isinstance(value, Panel) and option == "data":
        table, reading = from_python.panel_as_table(value)
        if value.caps is not None and bundle.inputs.options.caps is None:
            bundle.flags["caps"] = bundle.add_table("caps/caps.parquet", value.caps)
    elif isinstance(value, Panel) and option == "factors":
        table = value.returns
        reading = {"factor_values": "returns", "factor_units": "decimal"}
    else:
        table = from_python.as_table(option, value)
    # A stored model knows the benchmark by its file's name.
    stem = table.columns[-1] if option == "benchmark" and str(table.columns[-1]).isalnum() else option
    bundle.flags[option] = bundle.add_table(f"{option}/{stem}.parquet", table)
    bundle.flags.update(reading)


def _read_back(bundle: Bundle, given: Mapping[str, Any], from_objects: list[str]) -> Inputs:
    """Read the tables from their files as a rerun will, and refuse the study if it would get other values."""
    remedy = "Save it to a file yourself, and give the study that file."
    with tempfile.TemporaryDirectory() as scratch:
        again = dict(given)
        for option, value in bundle.flags.items():
            content = bundle.files.get(value)
            if isinstance(content, bytes):
                again[option] = Path(scratch, value)
                again[option].parent.mkdir(parents=True)
                again[option].write_bytes(content)
            elif option not in FILES:
                again[option] = value
        data = again.pop("data", None)
        try:
            inputs = read_inputs(data, Options.read(again))
        except ValueError as error:
            raise OptionError(
                f"--with-inputs cannot save {listed(from_objects)} so that it reads back ({error}) {remedy}"
            ) from None
    saved = tables_read(inputs)
    for name, original in tables_read(bundle.inputs).items():
        if not are_alike(original, saved.get(name)):
            raise OptionError(
                f"--with-inputs cannot save the table of {name} so that it reads back. {remedy}"
            )
    if inputs.panel.periods_per_year != bundle.inputs.panel.periods_per_year:
        bundle.flags["periods_per_year"] = bundle.inputs.panel.periods_per_year
    return inputs


def _definition(bundle: Bundle, number: int, contender: Contender) -> str:
    """Return what study.toml says to get an estimator again, and add its models if it is a stored one."""
    if not contender.is_stored:
        return contender.definition
    folder = f"models-{number + 1}"
    if contender.spec is None:
        for name, table in from_python.models_as_tables(contender.method).items():
            bundle.add_table(f"{folder}/{name}", table)
        return with_label(stored_call(f"{INPUTS}/{folder}"), contender.label)
    parameters = contender.spec.parameters
    copy = bundle.add_path(folder, parameters["source"])
    return with_label(stored_call(copy, parameters.get("units")), contender.label)


def _add_plugins(bundle: Bundle, paths: tuple[str, ...]) -> None:
    """Add each plugin file, and what it uses from its own folder: modules, and files that it names."""
    copies = []
    for number, path in enumerate(paths, start=1):
        plugin = Path(path).expanduser().resolve()
        folder = f"{INPUTS}/plugin-{number}"
        elsewhere = []
        for module in helper_files([plugin]):
            if not module.is_relative_to(plugin.parent):
                elsewhere.append(module.name)
                continue
            for file in (module, *_files_named_in(module)):
                bundle.files[f"{folder}/{file.relative_to(plugin.parent).as_posix()}"] = file
        if elsewhere:
            bundle.cautions.append(
                f"The plugin {plugin.name} may import {listed(elsewhere, 3)} from outside its folder, which "
                "--with-inputs does not copy. Move what it needs beside it."
            )
        copies.append(f"{folder}/{plugin.name}")
    if copies:
        bundle.flags["plugin"] = copies


def _files_named_in(module: Path) -> list[Path]:
    """Find the files in a module's folder, or below it, whose names it spells out, such as a script in R."""
    try:
        nodes = list(ast.walk(ast.parse(module.read_bytes())))
    except (SyntaxError, ValueError):  # a neighbour that is never imported
        return []
    files = []
    for node in nodes:
        if isinstance(node, ast.Constant) and isinstance(node.value, str):
            name = Path(node.value)
            is_plain = not name.is_absolute() and not any(part.startswith(".") for part in name.parts)
            if is_plain and os.path.isfile(module.parent / name):
                files.append(module.parent / name)
    return files


def _left_in_python(lineup: Lineup) -> list[str]:
    """Warn of the estimators and strategies that exist only in the calling program."""
    labels = []
    for kind, contenders in (("estimator", lineup.contenders), ("strategy", lineup.strategies)):
        for contender in contenders:
            if not contender.is_stored and not _can_be_named(contender, kind, lineup.options.plugin):
                labels.append(contender.label)
    if not labels:
        return []
    return [
        f"--with-inputs cannot copy {listed(labels)}, whose code is in no plugin file, so study.toml will "
        "not run by itself. Put that code in a file, and give it with --plugin."
    ]


def _can_be_named(contender: Contender, kind: str, plugins: tuple[str, ...]) -> bool:
    """Tell whether a new process finds it by its name: as built in, as installed, or in one of `plugins`."""
    if contender.spec is None:
        return False
    name = contender.spec.name
    maker = REGISTRIES[kind].registered.get(name)
    if maker is None:
        return True
    origin = origin_of(name, kind)
    if origin is not None:
        return Path(origin.path) in [Path(path).expanduser().resolve() for path in plugins]
    return name in REGISTRIES[kind]._entry_points()
