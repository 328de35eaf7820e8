"""Opening a results folder."""

import os
from pathlib import Path

from backtest.results.study import Study, read_study
from backtest.simulation.result import Simulation, read_simulation
from backtest.storage.folder import read_info


def load(folder: str | os.PathLike[str]) -> Study | Simulation:
    """The study or simulation that a results folder holds."""
    path = Path(folder).expanduser()
    info = read_info(path)
    return read_simulation(path, info) if info["kind"] == "simulate" else read_study(path, info)
