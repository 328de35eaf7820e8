"""Opening a results folder."""

import os
from pathlib import Path

from backtest.request.wording import for_python
from backtest.results.study import Study, read_study
from backtest.simulation.result import Simulation, read_simulation
from backtest.storage.folder import read_info


@for_python
def load(folder: str | os.PathLike[str]) -> Study | Simulation:
    """Open a results folder of this or of any earlier release. The folder is not changed.

    Parameters
    ----------
    folder : str or path
        The `out` folder of `compare` or `simulate`, or one that `save` wrote.

    Returns
    -------
    Study or Simulation
        Whichever the folder holds. A table that an older folder lacks is None.

    Raises
    ------
    OptionError
        If the folder holds no finished results, is damaged, or comes from a newer release.
    """
    path = Path(folder).expanduser()
    info = read_info(path)
    return read_simulation(path, info) if info["kind"] == "simulate" else read_study(path, info)
