"""Telling a rerun how it differs from the study whose study.toml it repeats."""

import os
from collections.abc import Iterator
from pathlib import Path

from backtest.lineup.lineup import Lineup
from backtest.market.inputs import Inputs
from backtest.storage.folder import CONFIG, finished_info
from backtest.storage.kept_inputs.checksums import checksums, plugin_checksums
from backtest.storage.provenance import versions
from data_loaders.messages import listed


def differences_from_recorded(
    config: str | os.PathLike[str], inputs: Inputs, lineup: Lineup
) -> Iterator[str]:
    """Give a warning if the inputs differ from the recorded ones, and another if the software does.

    There is a record only if `config` is the study.toml of a results folder.
    """
    if Path(config).name != CONFIG:
        return
    recorded = finished_info(Path(config).expanduser().parent)
    then = recorded.get("checksums", {})  # a folder before format 4 has none
    now = checksums(inputs, lineup) | plugin_checksums(inputs.options.plugin)
    changed = [name for name in now if name in then and now[name] != then[name]]
    if changed:
        yield (
            f"The inputs differ from those of the recorded study, in: {listed(changed)}. So the results can "
            "differ too. To repeat that study, give it the files and the dates that it had."
        )
    moved = []
    for name, version in versions().items():
        earlier = recorded.get("versions", {}).get(name, version)
        if earlier != version:
            moved.append(f"{name} {version} (then {earlier})")
    if moved:
        yield (
            f"The versions differ from those of the recorded study: {', '.join(moved)}. As a rule that moves "
            "results only by rounding. study.json lists the versions to install."
        )
