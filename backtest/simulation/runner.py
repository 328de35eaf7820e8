"""The simulation, from options to results."""

import contextlib
import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from numpy.typing import ArrayLike

from backtest.engine.events import MAX_LOST, count_lost
from backtest.engine.rolling import bytes_of_a_fit
from backtest.errors import OptionError
from backtest.execution.cache import Cache
from backtest.execution.progress import Progress
from backtest.execution.tasks import Executor, one_thread
from backtest.execution.workers import executor_for, uses_workers
from backtest.lineup.lineup import PAPER, QUICK, Lineup
from backtest.request.config import with_config
from backtest.request.declaration import taking
from backtest.request.types import Contenders, Path
from backtest.simulation.custom import Source, read_truth, try_out
from backtest.simulation.options import SIMULATE, Cell, SimulationOptions
from backtest.simulation.replications import DATA, Batch, Replications, generator
from backtest.simulation.result import Simulation
from backtest.simulation.tables import Entries, tabulate
from backtest.storage.folder import CACHE, claim
from estimators.builtin import BUILT_IN
from estimators.core.forms import Array

_BATCH = 10
#: The paper's simulations leave out what needs observed factors or is made for portfolios.
_GROUPS = {
    "paper": [name for name in PAPER if name not in ("1/n", "sim", "ff3f", "kdm")],
    "quick": [name for name in QUICK if name != "1/n"],
    "all": [name for name in BUILT_IN if name != "ff3f"],
}
#: The paper has no estimator that follows a moving matrix, so the dcc design adds these to the default.
_DYNAMIC = "ewma,iewma,dcc-nl,adaptive"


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
    verbose: bool | None = None,
    fit_timeout: float | None = None,
    designs: str | Sequence[str] | None = None,
    strengths: float | Sequence[float] | str | None = None,
    truth: Path | ArrayLike | Source | None = None,
    periods: int | Sequence[int] | str | None = None,
    reps: int | None = None,
    distribution: str | None = None,
    progress: bool = False,
) -> Simulation:
    """Measure estimators against known covariance matrices.

    `estimators` is as for `compare`. Every flag of `covbench simulate` is a keyword of the same name.
    `truth` may also be an array, or a function of the size and a NumPy Generator that returns a matrix.
    """
    given = with_config({k: v for k, v in locals().items() if k in SIMULATE}, SIMULATE)
    custom, n_assets = read_truth(given["truth"]) if "truth" in given else (None, None)
    chosen = SimulationOptions.read({"sizes": n_assets} | given)
    if custom:
        try_out(custom, chosen.sizes[-1])
    no_factors = "Simulated data has none: leave it out."
    lineup = Lineup(chosen, chosen.periods[0], 0, _GROUPS, uses_workers(chosen), no_factors)
    lineup.fill(chosen.estimators)
    if chosen.estimators is None and "dcc" in chosen.designs:
        lineup.add(_DYNAMIC)
    for contender in lineup.contenders:
        if contender.is_baseline:
            raise OptionError(f"{contender.label} gives weights, not a covariance matrix. Leave it out.")
    fit_bytes = bytes_of_a_fit(chosen.sizes[-1], chosen.periods[-1])
    job = Replications(lineup.contenders, chosen.distribution, chosen.seed, fit_bytes)
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(chosen))
        folder = stack.enter_context(claim(chosen.out, "simulate", chosen.overwrite)) if chosen.out else None
        stack.enter_context(one_thread())
        store = Cache(folder / CACHE if folder else None, job.distribution, job.seed)
        with Progress(progress) as shown:
            entries = _replicate(job, chosen, custom, store, executor, shown)
        simulation = tabulate(entries, chosen, lineup)
        if folder is not None:
            simulation._deliver(folder, chosen, store, shown)
    return simulation


def _replicate(
    job: Replications,
    options: SimulationOptions,
    custom: Source | None,
    store: Cache,
    executor: Executor,
    progress: Progress,
) -> Entries:
    identities = {DATA: "data"} | {i: contender.identity for i, contender in enumerate(job.contenders)}
    entries: Entries = defaultdict(dict)
    batches, keys, reused = [], {}, 0
    for start in range(0, options.reps, _BATCH):
        for cell in options.cells():
            whole = Batch(cell, start, min(start + _BATCH, options.reps), tuple(identities))
            digests = [
                hashlib.sha256(truth.tobytes()).hexdigest() for truth in _truths(custom, job.seed, whole)
            ]
            keys[cell, start] = (cell, start, whole.stop, *digests)
            for i, identity in identities.items():
                if entry := store.read(*keys[cell, start], identity):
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
            # The truths are drawn again here, since all of them together might not fit in memory.
            yield from [left._replace(truths=_truths(custom, job.seed, left))] if left.contenders else []

    progress.start(sum(map(_n_fits, batches)), reused)
    with contextlib.closing(executor(job, still_wanted(), len(batches))) as results:
        for batch, found in results:
            for i, entry in found.items():
                store.write(entry, *keys[batch.cell, batch.start], identities[i])
                entries[batch.cell, i][batch.start] = entry
                if count_lost(entry[1]) >= MAX_LOST:
                    abandoned.add((batch.cell, i))
            progress.advance(_n_fits(batch))
    return entries


def _truths(custom: Source | None, seed: int, batch: Batch) -> tuple[Array, ...]:
    if custom is None or batch.cell.design != "custom":
        return ()
    # A child generator, so that the matrix and the returns do not come from the same random numbers.
    generators = (generator(seed, batch.cell, k).spawn(1)[0] for k in range(batch.start, batch.stop))
    return tuple(custom(batch.cell.size, rng) for rng in generators)


def _n_fits(batch: Batch) -> int:
    return (batch.stop - batch.start) * sum(i != DATA for i in batch.contenders)
