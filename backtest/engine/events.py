"""What can happen to a fit."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from backtest.lineup.isolation import cause_of, is_transient
from strategies.core.base import Portfolio

#: A row is given up when this many fits of one subset are lost: each costs a new process.
MAX_LOST = 3


class Event(NamedTuple):
    #: Which rebalancing, or in a simulation which replication.
    fit: int
    #: "repaired", "forced", "compromise", "failed", or "lost" if it crashed or ran out of time or memory.
    kind: str
    cause: str

    @property
    def is_failure(self) -> bool:
        return self.kind in ("failed", "lost")


def failure(fit: int, error: BaseException) -> Event:
    return Event(fit, "lost" if is_transient(error) else "failed", cause_of(error))


def remarks_on(fit: int, portfolio: Portfolio) -> Iterator[Event]:
    if portfolio.repaired:
        yield Event(fit, "repaired", portfolio.repaired)
    if portfolio.forced:
        yield Event(fit, "forced", "the universe or the other limits forced trades beyond --max-turnover")
    if portfolio.compromise:
        yield Event(fit, "compromise", portfolio.compromise)


def count_lost(events: Iterable[Event]) -> int:
    return sum(event.kind == "lost" for event in events)
