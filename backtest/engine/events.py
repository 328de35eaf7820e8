"""What can happen to a fit."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from backtest.lineup.isolation import cause_of, is_transient
from strategies.core.base import Portfolio

#: A row is given up when this many fits of one subset are lost, since each costs a new process.
MAX_LOST = 3


class Event(NamedTuple):
    """Something that happened to one fit, and that the user must be told."""

    #: The number of the rebalancing, or in a simulation of the replication.
    number: int
    #: "repaired", "forced", "compromise", "failed", or "lost" if it crashed or ran out of time or memory.
    kind: str
    cause: str

    @property
    def is_failure(self) -> bool:
        """Return whether the fit gave no result."""
        return self.kind in ("failed", "lost")


def failure(number: int, error: BaseException) -> Event:
    """Describe the error that a fit ended with."""
    kind = "lost" if is_transient(error) else "failed"
    return Event(number, kind, cause_of(error))


def remarks_on(number: int, portfolio: Portfolio) -> Iterator[Event]:
    """Yield an event for each way in which a strategy had to bend to arrive at its portfolio."""
    if portfolio.repaired:
        yield Event(number, "repaired", portfolio.repaired)
    if portfolio.forced:
        yield Event(number, "forced", "the universe or the other limits forced trades beyond --max-turnover")
    if portfolio.compromise:
        yield Event(number, "compromise", portfolio.compromise)


def count_lost(events: Iterable[Event]) -> int:
    """Count the fits that crashed or ran out of time or memory."""
    return len([event for event in events if event.kind == "lost"])
