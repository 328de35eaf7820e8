"""What the engine hands on: one row's weights and forecasts on consecutive rebalancings."""

from typing import NamedTuple

import numpy as np

from backtest.engine.events import Event
from estimators.core.forms import Array

#: The fields that have a column for each slot.
_BY_SLOT = ("weights", "expected_returns")


class Decisions(NamedTuple):
    """Each array has a line for each rebalancing, which is NaN where the fit failed.

    An array has no columns if the row has no use for it. Variances are those of one period's return.
    """

    #: A column for each slot. An empty slot has a weight of zero.
    weights: Array
    #: The time that the fit and the choice took.
    seconds: Array
    #: The variance that the fit predicted for these weights, or for the active ones if there is a benchmark.
    predicted: Array
    #: A column for each of the estimator's `choices`, such as the number of factors.
    choices: Array
    #: A column for each probe: the variance that the fit predicted for it.
    probe_variances: Array
    #: Minus twice the mean log-likelihood of the returns that followed.
    deviance: Array
    #: A column for each slot: the return a year that the signal promised. A failed fit does not affect it.
    expected_returns: Array
    #: The return a year that the signal promised for the benchmark's weights.
    benchmark_expected: Array
    #: With benchmark weights b, the columns w'Sw, w'Sb and b'Sb. They give the active risk at any scale of w.
    benchmark_moments: Array
    events: list[Event]

    @property
    def arrays(self) -> dict[str, Array]:
        """Return every field but the events, by name."""
        fields = self._asdict()
        del fields["events"]
        return fields

    @property
    def is_decided(self) -> Array:
        """Return, for each line, whether weights were chosen. Only then is a time recorded."""
        return ~np.isnan(self.seconds)

    def copy_lines(self, source: "Decisions", lines: Array, offset: int) -> None:
        """Copy some lines of `source`, whose first line is this record's line `offset`, with their events.

        This joins the blocks of a run, and the dates that come from the cache. The source may have another
        number of slots, since a longer history can have more assets at its peak.
        """
        targets = lines + offset
        for name, values in self.arrays.items():
            copied = getattr(source, name)[lines]
            if name in _BY_SLOT:
                copied = _with_width(copied, values.shape[1])
            values[targets] = copied
        if self.events or source.events:
            replaced = set(targets.tolist())
            events = [event for event in self.events if event.number not in replaced]
            events += [event for event in source.events if event.number in replaced]
            self.events[:] = sorted(events, key=lambda event: event.number)


def _with_width(by_slot: Array, width: int) -> Array:
    """Drop or add empty slots at the end."""
    n_missing = width - by_slot.shape[1]
    if n_missing <= 0:
        return by_slot[:, :width]
    return np.pad(by_slot, ((0, 0), (0, n_missing)))
