"""The simulation, from options to results."""

import contextlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from backtest.engine.events import MAX_LOST, count_lost
from backtest.errors import OptionError
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.tasks import Executor, one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.lineup.lineup import PAPER, Lineup
from backtest.request.config import with_config
from backtest.request.declaration import taking
from backtest.request.types import Contenders, Path
from backtest.results.folder import CACHE, claim
from backtest.simulation.options import SIMULATE, Cell, SimulationOptions
from backtest.simulation.replications import DATA, Batch, Replications
from backtest.simulation.result import Simulation
from backtest.simulation.tables import Entries, tabulate
from estimators.builtin import BUILT_IN

_BATCH = 10
#: The paper's simulations leave out what needs observed factors or is made for portfolios.
_GROUPS = {
    "paper": [name for name in PAPER if name not in ("1/n", "sim", "ff3f", "kdm")],
    "all": [name for name in BUILT_IN if name != "ff3f"],
}


@taking(SIMULATE)
def simulate(
    estimators: Contenders = None,
    *,
    plugin: Path | Sequence[Path] | None = None,
    preset: str | None = None,
    sizes: int | Sequence[int] | str | None = None,
    seed: int | None = None,
    standardize: bool | None = None,
    out: Path | None = None,
    overwrite: bool | None = None,
    prune: bool | None = None,
    open: bool | None = None,
    config: Path | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    fit_timeout: float | None = None,
    designs: str | Sequence[str] | None = None,
    strengths: float | Sequence[float] | str | None = None,
    periods: int | None = None,
    reps: int | None = None,
    distribution: str | None = None,
    progress: bool = False,
) -> Simulation:
    """Measure estimators against known covariance matrices.

    `estimators` is as for `compare`. Every flag of `covbench simulate` is a keyword of the same name.
    """
    chosen = SimulationOptions.read(
        with_config({k: v for k, v in locals().items() if k in SIMULATE}, SIMULATE)
    )
    no_factors = "Simulated data has none: leave it out."
    lineup = Lineup(chosen, chosen.periods, 0, _GROUPS, uses_workers(chosen), no_factors).fill(
        chosen.estimators
    )
    for contender in lineup.contenders:
        if contender.is_baseline:
            raise OptionError(f"{contender.label} gives weights, not a covariance matrix. Leave it out.")
    job = Replications(lineup.contenders, chosen.periods, chosen.distribution, chosen.seed, chosen.sizes[-1])
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(chosen))
        folder = stack.enter_context(claim(chosen.out, "simulate", chosen.overwrite)) if chosen.out else None
        stack.enter_context(one_thread())
        store = Cache(folder / CACHE if folder else None, job.periods, job.distribution, job.seed)
        with Progress(progress) as shown:
            entries = _replicate(job, chosen, store, executor, shown)
        simulation = tabulate(entries, chosen, lineup)
        if folder is not None:
            simulation._deliver(folder, chosen, store, shown)
    return simulation


def _replicate(
    job: Replications, options: SimulationOptions, store: Cache, executor: Executor, progress: Progress
) -> Entries:
    identities = {DATA: "data"} | {i: contender.identity for i, contender in enumerate(job.contenders)}
    entries: Entries = defaultdict(dict)
    batches, reused = [], 0
    for start in range(0, options.reps, _BATCH):
        for cell in options.cells():
            whole = Batch(cell, start, min(start + _BATCH, options.reps), tuple(identities))
            for i, identity in identities.items():
                if entry := store.read(*whole[:3], identity):
                    entries[cell, i][start] = entry
            batch = whole._replace(contenders=tuple(i for i in identities if start not in entries[cell, i]))
            batches += [batch] if batch.contenders else []
            reused += _n_fits(whole) - _n_fits(batch)
    abandoned: set[tuple[Cell, int]] = set()

    def still_wanted() -> Iterator[Batch]:
        for batch in batches:
            left = batch._replace(
                contenders=tuple(i for i in batch.contenders if (batch.cell, i) not in abandoned)
            )
            progress.skip(_n_fits(batch) - _n_fits(left))
            yield from [left] if left.contenders else []

    progress.start(sum(map(_n_fits, batches)), reused)
    with contextlib.closing(executor(job, still_wanted(), len(batches))) as results:
        for batch, found in results:
            for i, entry in found.items():
                store.write(entry, *batch[:3], identities[i])
                entries[batch.cell, i][batch.start] = entry
                if count_lost(entry[1]) >= MAX_LOST:
                    abandoned.add((batch.cell, i))
            progress.advance(_n_fits(batch))
    return entries


def _n_fits(batch: Batch) -> int:
    return (batch.stop - batch.start) * sum(i != DATA for i in batch.contenders)
