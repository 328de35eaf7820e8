"""The modes of a study: a given portfolio, a volatility target, limits after scaling, and `selected`.

The engine knows none of them. Each but the last is a `Step`, from one track record of a row to another, and
`selected` is made from the tracks of several rows after their steps. A study and today's weights go through
the same objects. A new mode is a `Step` in this folder, which `Modes.of` names.
"""

import math
from dataclasses import dataclass

from backtest.accounts.accounting import Accountant
from backtest.accounts.track import Track
from backtest.evaluation.figures import Figure
from backtest.evaluation.series import AimSeries
from backtest.lineup.rows import Row
from backtest.modes.given import GivenPortfolio
from backtest.modes.held_limits import LimitsAfterScaling
from backtest.modes.step import History, Proposal, Step
from backtest.modes.target import VolatilityTarget
from backtest.request.options import Options
from strategies.core.limits import Limits


@dataclass(frozen=True)
class Modes:
    """The modes that a study has asked for."""

    #: In the order in which they act.
    steps: tuple[Step, ...] = ()
    #: Whether each contest gets the row `selected`.
    selects: bool = False

    @classmethod
    def of(cls, options: Options, limits: Limits) -> "Modes":
        """Return the modes that the options ask for."""
        steps: list[Step] = []
        if options.portfolio is not None:
            steps.append(GivenPortfolio())
        if options.target_vol:
            calibrated = options.calibrate is not False
            steps.append(VolatilityTarget(options.target_vol, calibrated, options.max_leverage or math.inf))
        if options.limits_after_scaling:
            steps.append(LimitsAfterScaling(limits))
        return cls(tuple(steps), options.select)

    def steps_for(self, row: Row) -> list[Step]:
        """Return the steps that change this row."""
        return [step for step in self.steps if step.applies_to(row)]

    def apply(self, accountant: Accountant, row: Row, track: Track) -> Track:
        """Take a row's track through its steps."""
        for step in self.steps_for(row):
            track = step.apply(accountant, row, track)
        return track

    def propose(self, proposal: Proposal, history: History | None) -> tuple[Proposal, History | None]:
        """Take today's portfolio through its steps, together with the history that leads up to it."""
        for step in self.steps_for(proposal.row):
            proposal = step.propose(proposal, history)
            if history is not None:
                history = history._replace(track=step.apply(history.accountant, proposal.row, history.track))
        return proposal, history

    def calibrates(self, options: Options) -> bool:
        """Say whether today's forecast is calibrated by a backtest."""
        return bool(options.calibrate) or any(step.needs_history for step in self.steps)

    def limits_for_strategies(self, limits: Limits) -> Limits:
        """Return the limits that bind when a strategy chooses, before any step."""
        for step in self.steps:
            limits = step.limits_before(limits)
        return limits

    @property
    def common_aims(self) -> list[str]:
        """Return the aims that the modes have for all rows."""
        return [step.common_aim for step in self.steps if step.common_aim]

    def series(self, accountant: Accountant) -> list[AimSeries]:
        """Return the aims that only the modes can measure."""
        return [series for step in self.steps for series in step.series(accountant)]

    def figures(self) -> list[Figure]:
        """Return the columns that the modes add to the summary."""
        return [figure for step in self.steps for figure in step.figures()]
