"""A run whose rows have all been computed: everything that its tables are made from."""

from dataclasses import dataclass
from functools import cached_property

from backtest.engine.rolling import Job
from backtest.evaluation.performance import Evaluator
from backtest.market.inputs import Inputs
from backtest.market.market import Market
from backtest.request.options import Options
from backtest.tables.collection import Result
from backtest.tables.risk import Risk
from backtest.tables.tabulation import Tables


@dataclass(frozen=True)
class FinishedRun:
    """The request, the market and the rows' results, from which each table of the catalogue is made."""

    inputs: Inputs
    job: Job
    evaluator: Evaluator
    #: How many subsets there are of each size.
    subsets: dict[int, int]
    results: list[Result]
    #: The label of the estimator that the others are compared with.
    baseline: str

    @property
    def options(self) -> Options:
        return self.inputs.options

    @property
    def market(self) -> Market:
        return self.job.market

    @property
    def has_weights(self) -> bool:
        """Tell whether the tracks have kept their weights."""
        tracks = [track for result in self.results for track in result.tracks]
        return self.options.save_weights or any(track.has_weights for track in tracks)

    @cached_property
    def tables(self) -> Tables:
        """Return the maker of the tables that describe the rows' returns and weights."""
        return Tables(self.results, self.evaluator, self.subsets, self.baseline, self.options.seed)

    @cached_property
    def risk(self) -> Risk:
        """Return the maker of the tables that judge the rows' forecasts of risk."""
        return Risk(self.job, self.results, self.baseline, self.options.horizon)
