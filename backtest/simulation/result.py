"""The results of a simulation."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd

from backtest.results.base import Results
from backtest.storage.folder import CONFIG, read_config, read_table

if TYPE_CHECKING:
    from reports import SimulationReport

_TABLES = ("losses", "eigenvalues")


@dataclass(repr=False, eq=False)
class Simulation(Results):
    """What `simulate` returns."""

    #: A row for each design, size, strength, number of periods and estimator: means over replications.
    losses: pd.DataFrame
    #: The mean leading eigenvalues of the sample and of the true matrix.
    eigenvalues: pd.DataFrame
    #: The content of study.json.
    info: dict[str, Any]
    _config: str | None = None

    def _files(self) -> dict[str, pd.DataFrame | str | None]:
        return {CONFIG: self._config} | {
            file: getattr(self, name)
            for name in _TABLES
            for file in (f"{name}.csv", f"tables/{name}.parquet")
        }

    def _report(self) -> "SimulationReport":
        from reports import SimulationReport

        return SimulationReport(
            losses=self.losses, eigenvalues=self.eigenvalues, title="Monte Carlo study", **self._description()
        )

    def _sheets(self) -> dict[str, pd.DataFrame]:
        return {name: getattr(self, name) for name in _TABLES}

    def _has_result(self) -> bool:
        return bool((self.losses["status"] == "ok").any())

    def __repr__(self) -> str:
        columns = ["design", "size", "periods", *self.losses.loc[:, "strength":"gmvp_ratio"]]
        return self.losses[columns].to_string(index=False, float_format="{:.4g}".format, na_rep="")


def read_simulation(folder: Path, info: dict[str, Any]) -> Simulation:
    losses, eigenvalues = (read_table(folder, f"tables/{name}.parquet") for name in _TABLES)
    if "periods" not in losses:  # before format 3, a simulation had one number of periods
        losses["periods"] = eigenvalues["periods"] = info["options"]["periods"]
    return Simulation(losses, eigenvalues, info, read_config(folder))
