"""The options that a study and a simulation share."""

from dataclasses import dataclass
from functools import partial
from typing import Any

from backtest.request import ceilings
from backtest.request import values as v
from backtest.request.declaration import option

#: The heading in the command's help of the options that change no result.
RUNNING = "Running"


def _jobs(name: str, value: Any) -> int | None:
    """Read a number of workers. As in scikit-learn, -1 leaves it to the machine."""
    if value in (-1, "-1"):
        return None
    return v.whole(name, value, 1, ceilings.JOBS)


@dataclass(frozen=True)
class CommonOptions:
    """The options that `run` and `simulate` both take."""

    estimators: Any = option(
        None,
        v.as_given,
        "LIST...",
        'Such as "adaptive, lw, poet(n_factors=3), 1/n", or a group: quick, all, '
        "or paper (the default: the estimators of Daniele, Pohlmeier and Zagidullina).",
        flags=("-e", "--estimators"),
    )
    plugin: tuple[str, ...] = option(
        (), v.paths, "FILE...", "A Python file that registers estimators or strategies."
    )
    preset: str | None = option(
        None,
        partial(v.one_of, allowed=["paper"]),
        "NAME",
        "paper: the sizes, subsets and standardised returns of Daniele, Pohlmeier and Zagidullina.",
    )
    sizes: tuple[int, ...] = option(
        (),
        partial(v.wholes, low=2),
        "LIST",
        "The numbers of assets in a portfolio. Default: all, or 30,100 in a simulation.",
    )
    seed: int = option(0, partial(v.whole, low=0), "N", "Seeds all that is random. Default 0.")
    #: None: as the preset has it.
    standardize: bool | None = option(
        None,
        v.switch,
        None,
        "Give the estimators standardised returns, and do not scale their matrix back.",
        flags=("--standardize/--no-standardize",),
    )
    out: str | None = option(None, v.path, "DIR", "The results folder. A run resumes from it.", RUNNING)
    overwrite: bool = option(False, v.switch, None, "Write to a folder that holds other files.", RUNNING)
    prune: bool = option(
        False, v.switch, None, "Delete the stored work that this study does not use.", RUNNING
    )
    open: bool = option(False, v.switch, None, "Open the report in a browser.", RUNNING)
    config: str | None = option(None, v.path, "FILE", "A TOML file of these options. Those given here win.")
    jobs: int | None = option(
        None, _jobs, "N", "The number of worker processes. Default: as cores, memory and work allow.", RUNNING
    )
    scheduler: str | None = option(
        None, v.text, "ADDRESS", "Run on the Dask scheduler at this address.", RUNNING
    )
    verbose: bool = option(False, v.switch, None, "Print every table and note.", RUNNING)
    fit_timeout: float | None = option(
        None,
        v.positive,
        "SECONDS",
        "Count a plugin's fit as failed after so many seconds. Default: no limit.",
        RUNNING,
    )
