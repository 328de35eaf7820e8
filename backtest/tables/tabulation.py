"""The tables of a study, from its rows."""

from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd

from backtest.evaluation.figures import mean_of_known
from backtest.evaluation.inference import ACTIVE_COLUMNS, COLUMNS, contest
from backtest.evaluation.performance import FIGURES, Evaluator
from backtest.execution.tasks import one_thread
from backtest.market.market import Market
from backtest.tables.collection import Result, baseline_among, contests
from backtest.tables.long_tables import LATER_KEYS, Piece, long_table, texts_at
from estimators.core.forms import Array
from strategies.aims import AIMS


@dataclass(frozen=True)
class Tables:
    """The maker of the tables on the rows' returns and weights. Each public method makes that of its name."""

    results: list[Result]
    evaluator: Evaluator
    #: How many there are of each size.
    n_subsets: dict[int, int]
    baseline: str
    seed: int

    @property
    def _ranked(self) -> list[Result]:
        return [result for result in self.results if result.status == "ok"]

    @property
    def _market(self) -> Market:
        return self.evaluator.market

    def summary(self) -> pd.DataFrame:
        """Give a line for each row. The columns stand in the order in which the releases added them."""
        results = self.results
        values = np.full((len(results), len(self.evaluator.columns)), np.nan)
        for line, result in enumerate(results):
            if result.status == "ok":
                values[line] = result.overall
        figures = dict(zip(self.evaluator.columns, values.T, strict=True))
        ranks = self._ranks(figures)
        later_figures = {name: figures.pop(name) for name in self.evaluator.later_columns}
        sizes = [result.size for result in results]
        columns = {
            "size": sizes,
            "estimator": [result.key["estimator"] for result in results],
            "status": [result.status for result in results],
            **figures,
            "rank": ranks,
            "n_subsets": [self.n_subsets[size] for size in sizes],
            "min_assets": np.minimum(sizes, self._market.n_eligible.min()),
            "n_fits": [result.n_fits for result in results],
            "n_failed": [result.count("failed", "lost") for result in results],
            "n_repaired": [result.count("repaired") for result in results],
            "n_missing": [sum(int(track.missing.sum()) for track in result.tracks) for result in results],
            "note": [result.note for result in results],
            "strategy": [result.key["strategy"] for result in results],
            "window": [result.key["window"] for result in results],
            "contest": [result.row.contest for result in results],
            "aim": [result.aim for result in results],
            "n_forced": [result.count("forced") for result in results],
        }
        return pd.DataFrame(columns | later_figures | self._alpha_errors())

    def _ranks(self, figures: dict[str, Array]) -> Array:
        """Rank each row by its aim among those of its size and contest. A row without a score gets NaN."""
        losses = np.empty(len(self.results))
        lines_by_contest = defaultdict(list)
        for line, result in enumerate(self.results):
            losses[line] = AIMS[result.aim].sign * figures[result.aim][line]
            if not np.isnan(losses[line]):
                lines_by_contest[result.size, result.row.contest].append(line)
        ranks = np.full(len(losses), np.nan)
        for lines in lines_by_contest.values():
            ranks[lines] = 1 + np.searchsorted(np.sort(losses[lines]), losses[lines])
        return ranks

    def _alpha_errors(self) -> dict[str, Array]:
        """Give the standard error and the p-value of each row's alpha, if there are factors."""
        from backtest.evaluation.forecasts import alpha_errors

        market = self._market
        if market.factors is None:
            return {}
        factors = market.factors[market.starts[0] :]
        errors = np.full((len(self.results), 2), np.nan)
        for line, result in enumerate(self.results):
            if result.status == "ok":
                errors[line] = alpha_errors(result.returns, factors, market.periods_per_year)
        return {"alpha_se": errors[:, 0], "alpha_p": errors[:, 1]}

    def by_subset(self) -> pd.DataFrame:
        """Give the summary's figures for each subset."""
        names = self.evaluator.columns
        lines = []
        for result in self._ranked:
            for subset, figures in enumerate(result.figures):
                lines.append(result.key | {"subset": subset} | dict(zip(names, figures, strict=True)))
        later = self.evaluator.later_columns
        first = [name for name in names if name not in later]
        return pd.DataFrame(lines, columns=["size", "subset", "estimator", *first, *LATER_KEYS, *later])

    def subperiods(self) -> pd.DataFrame:
        """Give the main figures on each range of dates, as means over the subsets."""
        names = [*FIGURES, *self.evaluator.subperiod_aims]
        lines = []
        for result in self._ranked:
            plain = np.array([self.evaluator.by_subperiod(track) for track in result.tracks])
            aims = np.array([self.evaluator.aims_by_subperiod(track) for track in result.tracks])
            means = np.column_stack([mean_of_known(plain), mean_of_known(aims)])
            for (name, span), figures in zip(self.evaluator.subperiods, means, strict=True):
                dates = self._market.earning_dates[span]
                period = {"period": name, "start": dates[0], "end": dates[-1], "n_periods": len(dates)}
                lines.append(result.key | period | dict(zip(names, figures, strict=True)))
        later = self.evaluator.subperiod_aims
        columns = ["size", "estimator", "period", "start", "end", "n_periods", *FIGURES, *LATER_KEYS, *later]
        return pd.DataFrame(lines, columns=columns)

    def tests(self) -> pd.DataFrame:
        """Test the rows of each contest against the baseline and against each other."""
        market = self._market
        parts = []
        with one_thread():
            for rivals in contests(self.results):
                series = [result.series() for result in rivals]
                baseline = baseline_among(rivals, self.baseline)
                part = contest(
                    series,
                    rivals[0].aim,
                    baseline,
                    market.periods_per_year,
                    self.seed,
                    dates=market.earning_dates,
                )
                if len(part):
                    parts.append(part.assign(baseline=self.baseline))
        if not parts:
            return pd.DataFrame(columns=COLUMNS)
        table = pd.concat(parts, ignore_index=True)
        return table[[*COLUMNS, *(name for name in ACTIVE_COLUMNS if name in table)]]

    def returns(self) -> pd.DataFrame:
        """Give each period's excess return, net of costs."""
        dates = self._market.earning_dates
        pieces = []
        for result in self.results:
            for subset, track in enumerate(result.tracks):
                pieces.append(Piece(result, subset, (dates, track.net)))
        return long_table(pieces, {"date": dates.dtype, "return": float})

    def weights(self) -> pd.DataFrame:
        """Give the weight of each asset that could be held, at each rebalancing."""
        dates = self._market.fit_dates
        pieces = []
        for result in self.results:
            for subset, track in enumerate(result.tracks):
                is_used = track.assets >= 0
                rebalancings, _ = np.nonzero(is_used)
                columns = (dates[rebalancings], track.assets[is_used], track.weights[is_used])
                pieces.append(Piece(result, subset, columns))
        table = long_table(pieces, {"date": dates.dtype, "asset": int, "weight": float})
        return table.assign(asset=texts_at(self._market.assets, table["asset"].to_numpy()))

    def choices(self) -> pd.DataFrame:
        """Give each setting that an estimator chose for itself on each date, as a mean over the subsets."""
        dates = self._market.fit_dates
        names: list[str] = []
        pieces = []
        for result in self._ranked:
            if result.is_selected:
                continue
            means = mean_of_known(result.stacked("choices").swapaxes(0, 1))  # rebalancings x choices
            for name, values in zip(result.row.estimator.choices, means.T, strict=True):
                if not np.isnan(values).all():
                    pieces.append(Piece(result, 0, (dates, np.full(len(dates), len(names)), values)))
                    names.append(name)
        table = long_table(pieces, {"date": dates.dtype, "choice": int, "value": float})
        return table.drop(columns="subset").assign(choice=texts_at(names, table["choice"].to_numpy()))

    def selections(self) -> pd.DataFrame:
        """Give the share of the subsets in which `selected` followed each row on each date."""
        keys = {(result.size, result.position): result.key for result in self.results}
        lines = []
        for result in self.results:
            if result.picks is None:
                continue
            for rebalancing, date in enumerate(self._market.fit_dates):
                picks = result.picks[:, rebalancing]
                positions, counts = np.unique(picks, return_counts=True)
                for position, count in zip(positions, counts, strict=True):
                    lines.append(keys[result.size, position] | {"date": date, "share": count / len(picks)})
        return pd.DataFrame(lines, columns=["size", "estimator", "date", "share", *LATER_KEYS])

    def events(self) -> pd.DataFrame:
        """List every event. A fit that was lost with its process counts as failed."""
        dates = self._market.fit_dates
        lines = []
        for result in self.results:
            for subset, (rebalancing, kind, cause) in result.events:
                shown_kind = "failed" if kind == "lost" else kind
                what = {"subset": subset, "date": dates[rebalancing], "kind": shown_kind, "cause": cause}
                lines.append(result.key | what)
        return pd.DataFrame(
            lines, columns=["size", "subset", "estimator", "date", "kind", "cause", *LATER_KEYS]
        )

    def timings(self) -> pd.DataFrame:
        """Give the median time of a fit, since a first fit loads code.

        It is kept out of the summary, so that the summary is the same on every run.
        """
        lines = []
        for result in self._ranked:
            seconds = pd.Series(result.stacked("seconds").ravel())
            lines.append(result.key | {"seconds_per_fit": seconds.median()})
        return pd.DataFrame(lines, columns=["size", "estimator", "seconds_per_fit", *LATER_KEYS])

    def leverage(self) -> pd.DataFrame:
        """Give the gross leverage at each rebalancing, as a mean over the subsets."""
        dates = self._market.fit_dates
        pieces = [
            Piece(result, 0, (dates, result.stacked("leverage").mean(axis=1))) for result in self._ranked
        ]
        return long_table(pieces, {"date": dates.dtype, "leverage": float}).drop(columns="subset")

    def periods(self) -> pd.DataFrame:
        """Give what all rows share in each period: the risk-free rate, and the benchmark's excess return."""
        market = self._market
        out_of_sample = slice(market.starts[0], None)
        columns = {"date": market.earning_dates, "risk_free": market.risk_free[out_of_sample]}
        if market.benchmark is not None:
            columns["benchmark"] = market.benchmark[out_of_sample]
        return pd.DataFrame(columns)
