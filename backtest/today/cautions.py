"""What may make today's weights doubtful, and what their holder should know besides."""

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
from strategies.core.base import TOLERANCE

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
    for event in (*remarks_on(0, decision.portfolio), *proposal.events):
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


def notes_about(inputs: Inputs, proposal: Proposal) -> Iterator[str]:
    """Yield a note for each limit or cost that did not act on the proposed weights as one might think."""
    options = inputs.options
    chooser = proposal.row.chooser
    if "portfolio" in chooser.needs:
        return
    has_penalty = bool(getattr(chooser, "trade_penalty", 0))
    weighs_costs = "costs" in proposal.row.inputs and "costs" in inputs.companions
    if (has_penalty or weighs_costs) and proposal.holdings is None:
        yield "Without --holdings this is a first purchase, so no cost or penalty held the trades back."
    if options.target_vol and not options.limits_after_scaling:
        broken = _broken_limit(proposal)
        if broken:
            yield (
                f"The limits bind before the scaling to the target, and these weights break {broken}. "
                "To bind them on what is held, add --limits-after-scaling."
            )


def _broken_limit(proposal: Proposal) -> str:
    """Return the first limit that the proposed weights break, as it is typed, or an empty text."""
    situation = proposal.date.situation(proposal.row, proposal.holdings)
    weights = proposal.date.on_covered(proposal.weights)
    broken = situation.broken_limit(weights, TOLERANCE)
    if not broken and situation.excess_turnover(weights) > TOLERANCE:
        return f"--max-turnover {situation.limits.max_turnover:g}"
    return broken
