"""The simulation, from options to results."""

import contextlib
import hashlib
from collections import defaultdict
from collections.abc import Iterator, Sequence

from numpy.typing import ArrayLike

from backtest.engine.events import MAX_LOST, count_lost
from backtest.engine.rolling import bytes_of_a_fit
from backtest.errors import OptionError
from backtest.execution.cache import Cache, Entry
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

#: The replications of one batch.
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
    """Measure estimators against known covariance matrices, by Monte Carlo.

    Every flag of `covbench simulate` is a keyword of the same name. None stands for the default.

    Parameters
    ----------
    estimators : str, estimator or a list of them, optional
        As for `compare`: names such as "lw,saf(n_factors=3)", groups, objects with `fit`, or functions.
    truth : path, array or function, optional
        Your own true matrix, or a function of the size and a NumPy Generator that returns one.
    progress : bool, default False
        Whether to show the progress on standard error.

    Returns
    -------
    Simulation
        Its `losses` has the mean losses and their standard errors.
    """
    keywords = {name: value for name, value in locals().items() if name in SIMULATE}
    given = with_config(keywords, SIMULATE)
    if "truth" in given:
        custom, n_assets = read_truth(given["truth"])
        chosen = SimulationOptions.read({"sizes": n_assets} | given)
        try_out(custom, chosen.sizes[-1])
    else:
        custom = None
        chosen = SimulationOptions.read(given)
    lineup = _line_up(chosen)
    fit_bytes = bytes_of_a_fit(chosen.sizes[-1], chosen.periods[-1])
    job = Replications(lineup.contenders, chosen.distribution, chosen.seed, fit_bytes)
    with contextlib.ExitStack() as stack:
        executor = stack.enter_context(executor_for(chosen))
        folder = stack.enter_context(claim(chosen.out, "simulate", chosen.overwrite)) if chosen.out else None
        stack.enter_context(one_thread())
        store = Cache(folder / CACHE if folder else None, job.distribution, job.seed)
        with Progress(progress) as shown:
            entries = _Work(job, chosen, custom, store).run(executor, shown)
        simulation = tabulate(entries, chosen, lineup)
        if folder is not None:
            simulation._deliver(folder, chosen, store, shown)
    return simulation


def _line_up(options: SimulationOptions) -> Lineup:
    """Turn the names of the estimators into contenders, and refuse those that give no matrix."""
    no_factors = "Simulated data has none: leave it out."
    lineup = Lineup(options, options.periods[0], 0, _GROUPS, uses_workers(options), no_factors)
    lineup.fill(options.estimators)
    if options.estimators is None and "dcc" in options.designs:
        lineup.add(_DYNAMIC)
    for contender in lineup.contenders:
        if contender.has_no_matrix:
            raise OptionError(f"{contender.label} gives weights, not a covariance matrix. Leave it out.")
    return lineup


class _Work:
    """The batches of a simulation: what the cache holds already, and what is left to compute."""

    def __init__(
        self, job: Replications, options: SimulationOptions, custom: Source | None, cache: Cache
    ) -> None:
        self.job = job
        self.custom = custom
        self.cache = cache
        self.identities = {DATA: "data"}
        for i, contender in enumerate(job.contenders):
            self.identities[i] = contender.identity
        self.entries: Entries = defaultdict(dict)
        self.batches: list[Batch] = []
        self.n_reused = 0
        #: Each batch's key in the cache, by its cell and its first replication.
        self._keys: dict[tuple[Cell, int], tuple[object, ...]] = {}
        #: The contenders that were given up in a cell, since their fits keep crashing or hanging.
        self._abandoned: set[tuple[Cell, int]] = set()
        for start in range(0, options.reps, _BATCH):
            stop = min(start + _BATCH, options.reps)
            for cell in options.cells():
                self._look_up(Batch(cell, start, stop, tuple(self.identities)))

    def _look_up(self, whole: Batch) -> None:
        """Take from the cache what it has of the batch, and plan the rest."""
        digests = [hashlib.sha256(truth.tobytes()).hexdigest() for truth in self._truths(whole)]
        key = (whole.cell, whole.start, whole.stop, *digests)
        self._keys[whole.cell, whole.start] = key
        missing = []
        for i, identity in self.identities.items():
            entry = self.cache.read(*key, identity)
            if entry:
                self.entries[whole.cell, i][whole.start] = entry
            else:
                missing.append(i)
        batch = whole._replace(contenders=tuple(missing))
        self.n_reused += whole.n_fits - batch.n_fits
        if missing:
            self.batches.append(batch)

    def _truths(self, batch: Batch) -> tuple[Array, ...]:
        """Draw the user's true matrix for each replication. Other designs draw theirs in the worker."""
        if self.custom is None or batch.cell.design != "custom":
            return ()
        truths = []
        for replication in range(batch.start, batch.stop):
            # A child generator keeps the matrix and the returns from sharing their random numbers.
            [rng] = generator(self.job.seed, batch.cell, replication).spawn(1)
            truths.append(self.custom(batch.cell.size, rng))
        return tuple(truths)

    def _still_wanted(self, progress: Progress) -> Iterator[Batch]:
        """Yield the planned batches, without the contenders that have been given up meanwhile."""
        for planned in self.batches:
            left = [i for i in planned.contenders if (planned.cell, i) not in self._abandoned]
            batch = planned._replace(contenders=tuple(left))
            progress.skip(planned.n_fits - batch.n_fits)
            if left:
                # The truths are drawn again here, since all of them together might not fit in memory.
                yield batch._replace(truths=self._truths(batch))

    def run(self, executor: Executor, progress: Progress) -> Entries:
        """Compute and cache the planned batches, and return the entries of all."""
        progress.start(sum(batch.n_fits for batch in self.batches), self.n_reused)
        results = executor(self.job, self._still_wanted(progress), len(self.batches))
        with contextlib.closing(results):
            for batch, found in results:
                for i, entry in found.items():
                    self._keep(batch, i, entry)
                progress.advance(batch.n_fits)
        return self.entries

    def _keep(self, batch: Batch, contender: int, entry: Entry) -> None:
        self.cache.write(entry, *self._keys[batch.cell, batch.start], self.identities[contender])
        self.entries[batch.cell, contender][batch.start] = entry
        _, events = entry
        if count_lost(events) >= MAX_LOST:
            self._abandoned.add((batch.cell, contender))
