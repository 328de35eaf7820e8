"""The tables of a study, from its rows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from backtest.evaluation.inference import COLUMNS, contest
from backtest.evaluation.performance import FIGURES, Evaluator, mean_of_known
from backtest.execution.tasks import one_thread
from backtest.market.market import Market
from backtest.tables.collection import Result, baseline_among, contests
from estimators.core.forms import Array
from strategies.aims import AIMS

#: They complete a row's key, and stand after the columns that the first release had.
LATER_KEYS = ["strategy", "window"]


@dataclass(frozen=True)
class Tables:
    """Each public method makes the table of its name."""

    results: list[Result]
    evaluator: Evaluator
    n_subsets: dict[int, int]
    baseline: str
    seed: int

    @property
    def _ok(self) -> list[Result]:
        return [result for result in self.results if result.status == "ok"]

    @property
    def _market(self) -> Market:
        return self.evaluator.market

    def summary(self) -> pd.DataFrame:
        results, evaluator = self.results, self.evaluator
        values = np.full((len(results), len(evaluator.columns)), np.nan)
        for line, result in enumerate(results):
            if result.status == "ok":
                values[line] = mean_of_known(result.figures)
        figures = dict(zip(evaluator.columns, values.T, strict=True))
        later = {name: figures.pop(name) for name in evaluator.later_columns}
        keys = {name: [result.key[name] for result in results] for name in results[0].key}
        columns = {
            "size": keys["size"],
            "estimator": keys["estimator"],
            "status": [result.status for result in results],
            **figures,
            "rank": self._ranks(figures | later),
            "n_subsets": [self.n_subsets[size] for size in keys["size"]],
            "min_assets": np.minimum(keys["size"], self._market.n_eligible.min()),
            "n_fits": [result.n_fits for result in results],
            "n_failed": [result.count("failed", "lost") for result in results],
            "n_repaired": [result.count("repaired") for result in results],
            "n_missing": [sum(int(track.missing.sum()) for track in result.tracks) for result in results],
            "note": [result.note for result in results],
            **{name: keys[name] for name in LATER_KEYS},
            "contest": [result.row.contest for result in results],
            "aim": [result.aim for result in results],
            "n_forced": [result.count("forced") for result in results],
        }
        return pd.DataFrame(columns | later | self._alpha_errors())

    def _ranks(self, figures: dict[str, Array]) -> Array:
        losses = np.array([AIMS[r.aim].sign * figures[r.aim][i] for i, r in enumerate(self.results)])
        field = np.array([f"{result.size} {result.row.contest}" for result in self.results])
        better = ((field == field[:, None]) & (losses < losses[:, None])).sum(axis=1)
        return np.where(np.isnan(losses), np.nan, better + 1)

    def _alpha_errors(self) -> dict[str, Array]:
        from backtest.evaluation.forecasts import alpha_errors

        market = self._market
        if market.factors is None:
            return {}
        factors = market.factors[market.starts[0] :]
        errors = [
            alpha_errors(r.returns, factors, market.periods_per_year) if r.status == "ok" else [np.nan] * 2
            for r in self.results
        ]
        return dict(zip(["alpha_se", "alpha_p"], np.array(errors).T, strict=True))

    def by_subset(self) -> pd.DataFrame:
        columns, later = self.evaluator.columns, self.evaluator.later_columns
        rows = [
            r.key | {"subset": subset} | dict(zip(columns, figures, strict=True))
            for r in self._ok
            for subset, figures in enumerate(r.figures)
        ]
        first = [name for name in columns if name not in later]
        return pd.DataFrame(rows, columns=["size", "subset", "estimator", *first, *LATER_KEYS, *later])

    def subperiods(self) -> pd.DataFrame:
        rows = []
        for result in self._ok:
            means = mean_of_known(np.array([self.evaluator.by_subperiod(track) for track in result.tracks]))
            for (name, span), figures in zip(self.evaluator.subperiods, means, strict=True):
                dates = self._market.earning_dates[span]
                period = {"period": name, "start": dates[0], "end": dates[-1], "n_periods": len(dates)}
                rows.append(result.key | period | dict(zip(FIGURES, figures, strict=True)))
        columns = ["size", "estimator", "period", "start", "end", "n_periods", *FIGURES, *LATER_KEYS]
        return pd.DataFrame(rows, columns=columns)

    def tests(self) -> pd.DataFrame:
        parts, per_year, dates = [], self._market.periods_per_year, self._market.earning_dates
        with one_thread():
            for rivals in contests(self.results):
                series = [result.series() for result in rivals]
                base = baseline_among(rivals, self.baseline)
                parts.append(contest(series, rivals[0].aim, base, per_year, self.seed, dates=dates))
        parts = [part.assign(baseline=self.baseline)[COLUMNS] for part in parts if len(part)]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)

    def returns(self) -> pd.DataFrame:
        dates, net = self._market.earning_dates, self.evaluator.net
        parts = [(r, s, (dates, net(t))) for r in self.results for s, t in enumerate(r.tracks)]
        return long_table(parts, {"date": dates.dtype, "return": float})

    def weights(self) -> pd.DataFrame:
        dates = self._market.fit_dates
        kept = [(r, s, t, np.nonzero(t.assets >= 0)) for r in self.results for s, t in enumerate(r.tracks)]
        parts = [(r, s, (dates[used[0]], t.assets[used], t.weights[used])) for r, s, t, used in kept]
        table = long_table(parts, {"date": dates.dtype, "asset": int, "weight": float})
        return table.assign(asset=_texts(self._market.assets, table["asset"].to_numpy()))

    def choices(self) -> pd.DataFrame:
        dates = self._market.fit_dates
        named = [
            (result, name, values)
            for result in self._ok
            if result.picks is None
            for name, values in zip(
                result.row.estimator.choices,
                mean_of_known(result.stacked("choices").swapaxes(0, 1)).T,
                strict=True,
            )
            if not np.isnan(values).all()
        ]
        parts = [(r, 0, (dates, np.full(len(dates), i), values)) for i, (r, _, values) in enumerate(named)]
        table = long_table(parts, {"date": dates.dtype, "choice": int, "value": float}).drop(columns="subset")
        return table.assign(choice=_texts([name for _, name, _ in named], table["choice"].to_numpy()))

    def selections(self) -> pd.DataFrame:
        keys, dates = {(r.size, r.position): r.key for r in self.results}, self._market.fit_dates
        rows = [
            keys[result.size, position] | {"date": date, "share": count / len(picks)}
            for result in self.results
            if result.picks is not None
            for date, picks in zip(dates, result.picks.T, strict=False)
            for position, count in zip(*np.unique(picks, return_counts=True), strict=True)
        ]
        return pd.DataFrame(rows, columns=["size", "estimator", "date", "share", *LATER_KEYS])

    def events(self) -> pd.DataFrame:
        dates = self._market.fit_dates
        rows = [
            r.key
            | {"subset": subset, "date": dates[k], "kind": kind.replace("lost", "failed"), "cause": cause}
            for r in self.results
            for subset, (k, kind, cause) in r.events
        ]
        return pd.DataFrame(
            rows, columns=["size", "subset", "estimator", "date", "kind", "cause", *LATER_KEYS]
        )

    def timings(self) -> pd.DataFrame:
        """Apart from the summary, which is the same on every run. A median, since a first fit loads code."""
        rows = [
            r.key | {"seconds_per_fit": pd.Series(r.stacked("seconds").ravel()).median()} for r in self._ok
        ]
        return pd.DataFrame(rows, columns=["size", "estimator", "seconds_per_fit", *LATER_KEYS])

    def leverage(self) -> pd.DataFrame:
        parts = [(r, 0, (self._market.fit_dates, r.stacked("leverage").mean(axis=1))) for r in self._ok]
        return long_table(parts, {"date": self._market.dates.dtype, "leverage": float}).drop(columns="subset")

    def periods(self) -> pd.DataFrame:
        market = self._market
        out_of_sample = slice(market.starts[0], None)
        columns = {"date": market.earning_dates, "risk_free": market.risk_free[out_of_sample]}
        if market.benchmark is not None:
            columns["benchmark"] = market.benchmark[out_of_sample]
        return pd.DataFrame(columns)


def _texts(texts: Any, positions: Array) -> Any:
    return pd.Index(texts, dtype=str).take(positions)


def long_table(
    parts: Sequence[tuple[Result, int, tuple[Array, ...]]], kinds: Mapping[str, Any]
) -> pd.DataFrame:
    """A part is a row, a subset and its columns, of which `kinds` gives the names and the types."""
    owners = np.repeat(np.arange(len(parts)), np.array([len(part[2][0]) for part in parts], dtype=int))

    def key(name: str, kind: type) -> Any:
        values = [result.key[name] for result, *_ in parts]
        return _texts(values, owners) if kind is str else np.array(values, dtype=int)[owners]

    columns = {
        "size": key("size", int),
        "subset": np.array([subset for _, subset, _ in parts], dtype=int)[owners],
        "estimator": key("estimator", str),
    }
    for i, (name, kind) in enumerate(kinds.items()):
        columns[name] = np.concatenate([np.empty(0, kind), *(part[2][i] for part in parts)])
    return pd.DataFrame(
        columns | {"strategy": key("strategy", str), "window": key("window", int)}, copy=False
    )
