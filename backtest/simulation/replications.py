"""A batch of replications: a pure function of the job and its key."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from backtest.engine.events import MAX_LOST, Event, count_lost, failure
from backtest.execution.cache import Entry
from backtest.lineup.rows import Contender
from backtest.simulation.designs import draw_dcc, draw_returns, true_covariance
from backtest.simulation.losses import LOSSES, Truth
from backtest.simulation.options import STRENGTHS, Cell
from estimators.core.forms import Array
from estimators.core.window import Window
from estimators.plugins.foreign import is_symmetric
from strategies.core.repair import repair

N_EIGENVALUES = 10
#: Stands among a batch's contenders for the data's own eigenvalues and the count of lifted matrices.
DATA = -1


class Batch(NamedTuple):
    """The unit of work: the replications from `start` up to `stop` of one cell, for some contenders."""

    cell: Cell
    start: int
    stop: int
    #: Their positions in `Replications.contenders`, or `DATA`.
    contenders: tuple[int, ...]
    #: In the custom design, the true matrix of each replication.
    truths: tuple[Array, ...] = ()

    @property
    def n_fits(self) -> int:
        estimators = [i for i in self.contenders if i != DATA]
        return (self.stop - self.start) * len(estimators)


def generator(seed: int, cell: Cell, replication: int) -> np.random.Generator:
    """Seed a replication. The number of periods has no part in it, so all lengths share their matrix."""
    design = list(STRENGTHS).index(cell.design)
    strength = round((cell.strength or 0) * 1e9)
    return np.random.default_rng([seed, design, cell.size, strength, replication])


@dataclass(frozen=True)
class Replications:
    """What all batches of a simulation share. It is sent to each worker once."""

    contenders: list[Contender]
    distribution: str
    seed: int
    fit_bytes: float

    def draw(self, task: Batch, replication: int) -> tuple[Window, Truth, bool]:
        """Return a replication's sample, its truth, and whether the truth had to be lifted.

        Each replication has its own matrix. Standardised data are judged by the true correlations.
        """
        cell = task.cell
        rng = generator(self.seed, task.cell, replication)
        if task.truths:
            matrix = task.truths[replication - task.start]
            lifted = False
        else:
            matrix, lifted = true_covariance(cell, rng)
        if cell.design == "dcc":
            returns, matrix = draw_dcc(matrix, cell.periods, self.distribution, rng)
        else:
            returns = draw_returns(matrix, cell.periods, self.distribution, rng)
        window = Window(returns)
        if cell.standardize:
            # Where variances move, those of the next period's standardised returns are not 1.
            sd = window.std if cell.design == "dcc" else np.sqrt(matrix.diagonal())
            return window.standardized, Truth(matrix / np.outer(sd, sd)), lifted
        return window, Truth(matrix), lifted

    def run(self, task: Batch) -> dict[int, Entry]:
        """Return for each contender an array with a row for each replication, and what went wrong."""
        rows: dict[int, list[list[float]]] = {i: [] for i in task.contenders}
        events: dict[int, list[Event]] = {i: [] for i in task.contenders}
        for replication in range(task.start, task.stop):
            window, truth, lifted = self.draw(task, replication)
            for i in task.contenders:
                if i == DATA:
                    rows[i].append([lifted, *_leading_eigenvalues(window, truth)])
                else:
                    rows[i].append(_score(self.contenders[i], window, truth, replication, events[i]))
        return {i: ([np.array(rows[i], dtype=float)], events[i]) for i in task.contenders}


def _leading_eigenvalues(window: Window, truth: Truth) -> list[float]:
    """List the largest eigenvalues of the sample, and then as many of the true ones."""
    count = min(N_EIGENVALUES, window.n_assets, window.n_periods - 1)
    return [*window.spectrum.values[:count], *truth.eigenvalues[::-1][:count]]


def _score(
    contender: Contender, window: Window, truth: Truth, replication: int, events: list[Event]
) -> list[float]:
    """Return the losses of one fit. A failure gives NaN, and is added to `events`, as a repair is."""
    if count_lost(events) >= MAX_LOST:
        return [np.nan] * len(LOSSES)
    try:
        matrix = contender.method.estimate(window).covariance.dense()
        distances = truth.distances(matrix)
        if contender.is_singular(window.n_assets, window.n_periods):
            return [*distances, np.nan, np.nan]
        losses = [*distances, *truth.inverse_losses(matrix)]
        if is_symmetric(matrix) and np.isfinite(losses).all():
            return losses
        # The distances are of the estimate as given. Only what needs an inverse uses the repaired one.
        losses = [*distances, *truth.inverse_losses(repair(matrix))]
        events.append(Event(replication, "repaired", "the matrix is not symmetric positive definite"))
        return losses
    except (Exception, SystemExit) as error:
        events.append(failure(replication, error))
        return [np.nan] * len(LOSSES)
