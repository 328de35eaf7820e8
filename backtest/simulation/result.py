"""The results of a simulation."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from backtest.results.base import Results
from backtest.simulation.losses import STANDARD_ERRORS
from backtest.storage.folder import CONFIG, read_config, read_table

if TYPE_CHECKING:
    from reports import SimulationReport


@dataclass(repr=False, eq=False)
class Simulation(Results):
    """The results of a simulation, as `simulate` and `load` return them.

    Attributes
    ----------
    losses : DataFrame
        A row for each design, size, strength, number of periods and estimator. It holds the mean of each
        loss over the replications, its standard error, and the counts of replications and of failed fits.
    eigenvalues : DataFrame
        The mean leading eigenvalues of the sample and of the true matrix.
    info : dict
        The content of study.json: the options, notes and versions.
    """

    losses: pd.DataFrame
    eigenvalues: pd.DataFrame
    info: dict[str, Any]
    _config: str | None = None

    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        files: dict[str, pd.DataFrame | str | None] = {CONFIG: self._config}
        for name, table in self._sheets().items():
            files[f"{name}.csv"] = table
            files[f"tables/{name}.parquet"] = table
        return files

    def _report(self) -> "SimulationReport":
        from reports import SimulationReport

        return SimulationReport(
            losses=self.losses, eigenvalues=self.eigenvalues, title="Monte Carlo study", **self._description()
        )

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {"losses": self.losses, "eigenvalues": self.eigenvalues}

    def _has_result(self) -> bool:
        return bool((self.losses["status"] == "ok").any())

    def __repr__(self) -> str:
        columns = ["design", "size", "periods", *self.losses.loc[:, "strength":"gmvp_ratio"]]
        return self.losses[columns].to_string(index=False, float_format="{:.4g}".format, na_rep="")


def read_simulation(folder: Path, info: dict[str, Any]) -> Simulation:
    """Open a simulation's folder, and give an earlier format's tables the columns of today."""
    losses = read_table(folder, "tables/losses.parquet")
    eigenvalues = read_table(folder, "tables/eigenvalues.parquet")
    if "periods" not in losses:  # Before format 3, a simulation had one number of periods.
        losses["periods"] = info["options"]["periods"]
        eigenvalues["periods"] = info["options"]["periods"]
    for column in STANDARD_ERRORS.values():
        if column not in losses:  # Before format 4, only the first loss had a standard error.
            losses[column] = float("nan")
    return Simulation(losses, eigenvalues, info, read_config(folder))
