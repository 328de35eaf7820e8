"""What may make today's weights doubtful."""

from collections.abc import Iterator

import numpy as np

from backtest.engine.events import remarks_on
from backtest.engine.fitting import Decision
from backtest.market.inputs import Inputs
from backtest.market.portfolio import known_from
from backtest.modes.step import Proposal
from backtest.notes.closing import closing_hours
from backtest.notes.diagnostics import near_duplicates, wild_leverage
from backtest.tables.coverage import book_notes, too_few

#: Today's weights are tried on so many periods for the effect of closing hours.
_RECENT = 1260
#: How each kind of event is worded.
_REMARKS = {
    "repaired": "The estimate was repaired: {}.",
    "forced": "Trading: {}.",
    "compromise": "Strategy: {}.",
}


def cautions_about(inputs: Inputs, decision: Decision, proposal: Proposal) -> Iterator[str]:
    """Yield the warnings about the inputs, the strategy's choice and the proposed weights."""
    market = proposal.date.market
    yield from inputs.warnings
    if market.book is None:
        yield from too_few(market, market.full_size)
        yield from near_duplicates(market, [0])
    else:
        yield from book_notes(market)
        yield from _date_of_book(inputs)
    for event in remarks_on(0, decision.portfolio):
        yield _REMARKS[event.kind].format(event.cause)
    yield from wild_leverage({proposal.row.estimator.label: float(np.abs(proposal.weights).sum())})
    recent = np.nan_to_num(market.returns[-_RECENT:, proposal.date.assets]) @ proposal.weights
    yield from closing_hours(market, {"this portfolio": recent[:, None]})


def _date_of_book(inputs: Inputs) -> Iterator[str]:
    """Warn if the given portfolio has later weights than the returns can speak for."""
    history = inputs.joined("portfolio")
    days = inputs.panel.returns.index
    is_known = known_from(history, inputs.panel) < len(days)
    if not is_known.all():
        end = days[-1]
        used = history.index[is_known][-1]
        yield f"The returns end on {end:%Y-%m-%d}, so these are the portfolio's weights of {used:%Y-%m-%d}."
