"""Gathering one row's track record from a study's tables. It has as much as the study kept."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from backtest.evaluation.history import rolling_periods
from backtest.results.one_row.return_figures import compound_rate, partial_years, return_record
from backtest.results.one_row.row_choice import RowChoice, baseline_of, choices_of, labelled_rows
from backtest.storage.provenance import command_line
from backtest.tables.catalogue import MOST_WEIGHTS_UNASKED
from data_loaders.calendar.periods import NOUN
from data_loaders.messages import counted
from reports.performance.track_record import ReturnRecord, TrackRecord
from strategies.rules.baselines import BASELINES

if TYPE_CHECKING:
    from reports.parts.outline import Section

_NO_WEIGHTS = (
    f"The study did not keep its weights. It does so by itself only with one subset and up to "
    f"{MOST_WEIGHTS_UNASKED:,} weights. Run it again with --save-weights (save_weights=True in Python)."
)
_NO_WEIGHTS_IN_OLD_FOLDER = (
    "These results are from an earlier release, which kept the weights only with --save-weights. "
    "Run the study again to get them."
)
#: The study's figures for the row that a record repeats, if the study has them.
_FROM_STUDY = ("tracking_error", "information_ratio", "beta", "alpha", "turnover", "leverage", "cost")


def _repeated_figures(in_study: pd.Series) -> pd.Series:
    """Return those of the study's figures for a row that its record repeats, if they are known."""
    return in_study.reindex(_FROM_STUDY).astype(float).dropna()


class RowTables:
    """One row's view of a study. `part` returns a table of the study, or its `info`, by name."""

    def __init__(self, part: Callable[[str], Any], choice: RowChoice) -> None:
        self.part = part
        self.choice = choice
        self.info = part("info")
        self.periods_per_year = self.info["data"]["periods_per_year"]
        self.rows = labelled_rows(part("summary"))
        self.row = choice.lines(self.rows).iloc[0]

    def track_record(self) -> TrackRecord:
        """Compute all that the report shows."""
        data = self.info["data"]
        portfolio = self._record("portfolio" if self._is_given else self.row["label"], self._excess)
        at_this_size = self.rows[(self.rows["size"] == self.choice.size) & self.rows["is_shown"]]
        return TrackRecord(
            portfolio=portfolio,
            comparison=self._comparison(),
            comparison_is_benchmark=self._benchmark is not None,
            is_given=self._is_given,
            summary=pd.concat([portfolio.figures, self._further_figures(portfolio)]).rename(portfolio.name),
            weights=self._weights,
            exposure=self._exposure(),
            contributions=self._contributions(),
            rolling_risk=self._rolling_risk(),
            risk_periods=self._risk_periods,
            var_series=self._var_series,
            risk_is_active=self.choice.strategy in self.info["active_strategies"],
            risk_free=data["risk_free"],
            partial_years=partial_years(self._excess.index, self.periods_per_year),
            unit=NOUN[data["frequency"]],
            strategy="" if self._is_given or self._is_baseline else self.choice.strategy,
            source=data["source"],
            n_rows=int((at_this_size["status"] == "ok").sum()),
            settings=self._settings(),
            notes=self.info["notes"],
            alerts=self.info["alerts"],
            departures=self._departures(),
            omissions=self._omissions(),
            command=self.info["command"],
            versions=self.info["versions"],
        )

    @property
    def _is_baseline(self) -> bool:
        """Tell whether the row keeps its own weights under every strategy, as 1/n does."""
        return self.choice.estimator in BASELINES

    @property
    def _is_given(self) -> bool:
        """Tell whether the row holds the user's own portfolio as it is, whatever its estimator."""
        is_scaled = bool(self.info["options"]["target_vol"])
        return self.row["contest"] == "given" and not self._is_baseline and not is_scaled

    @cached_property
    def _in_study(self) -> pd.Series:
        """Return the study's own figures for this row and subset."""
        return self.choice.lines(self.part("by_subset")).iloc[0]

    def _lines(self, name: str) -> pd.DataFrame | None:
        """Return the row's lines of a table, or None if the study lacks the table."""
        table = self.part(name)
        return None if table is None else self.choice.lines(table)

    def _excess_of(self, choice: RowChoice) -> pd.Series:
        return choice.lines(self.part("returns")).set_index("date")["return"]

    @cached_property
    def _excess(self) -> pd.Series:
        return self._excess_of(self.choice)

    @cached_property
    def _risk_free(self) -> pd.Series:
        periods = self.part("periods")
        rates = 0.0 if periods is None else periods["risk_free"].to_numpy()
        return pd.Series(rates, self._excess.index)

    @cached_property
    def _benchmark(self) -> pd.Series | None:
        """Return the benchmark's excess returns, if the study has them."""
        periods = self.part("periods")
        if periods is None or "benchmark" not in periods:
            return None
        return pd.Series(periods["benchmark"].to_numpy(), self._excess.index)

    def _record(self, name: str, excess: pd.Series) -> ReturnRecord:
        written = self.info["data"]["first_purchase"]
        purchase = None if written is None else pd.Timestamp(written)
        return return_record(name, excess, self._risk_free, self.periods_per_year, purchase)

    def _comparison(self) -> ReturnRecord | None:
        """Take the benchmark, or else the baseline unless it holds the same portfolio."""
        if self._benchmark is not None:
            return self._record("benchmark", self._benchmark)
        baseline = baseline_of(self.rows, self.choice, self.info["options"]["baseline"])
        if baseline is None:
            return None
        excess = self._excess_of(baseline)
        if np.allclose(excess, self._excess, rtol=0, atol=1e-12):
            return None
        record = self._record(baseline.lines(self.rows)["label"].iloc[0], excess)
        in_study = baseline.lines(self.part("by_subset")).iloc[0]
        return replace(record, figures=pd.concat([record.figures, _repeated_figures(in_study)]))

    def _further_figures(self, portfolio: ReturnRecord) -> pd.Series:
        """Give the figures that need more than the portfolio's returns. One that is unknown is left out."""
        in_study = self._in_study
        figures = _repeated_figures(in_study).to_dict()
        n_trades = self.row["n_fits"] / self.row["n_subsets"] - 1  # the first purchase is no turnover
        figures["annual_turnover"] = (
            in_study["turnover"] * n_trades * self.periods_per_year / len(self._excess)
        )
        if self.info["data"]["risk_free"] == "given":
            figures["risk_free"] = self._risk_free.mean() * self.periods_per_year
        costs = self._lines("costs")
        if costs is not None:
            paid = costs.set_index("date")[["trading", "fees"]].reindex(self._excess.index, fill_value=0.0)
            figures["trading_cost"] = paid["trading"].mean() * self.periods_per_year
            figures["fees"] = paid["fees"].mean() * self.periods_per_year
            before_costs = portfolio.returns + paid["trading"] + paid["fees"]
            figures["cagr_before_costs"] = compound_rate(before_costs, self.periods_per_year)
        if self._forecasts is not None:
            predicted_variance = (self._forecasts["predicted"] ** 2).mean()
            figures["predicted_risk"] = np.sqrt(predicted_variance * self.periods_per_year)
            figures["realised_risk"] = np.sqrt(self._forecasts["realised"].var() * self.periods_per_year)
        return pd.Series(figures, dtype=float).dropna()

    @cached_property
    def _weights(self) -> pd.DataFrame | None:
        """Return rebalancing dates x assets. A date on which all is cash has no line in the study's table."""
        lines = self._lines("weights")
        if lines is None:
            return None
        wide = lines.pivot(index="date", columns="asset", values="weight")
        dates = wide.index
        if self.part("universe") is not None:
            dates = pd.DatetimeIndex(self.part("universe")["date"].unique(), name="date")
        return (
            wide.reindex(index=dates, columns=lines["asset"].unique())
            .fillna(0.0)
            .rename_axis(columns="asset")
        )

    def _exposure(self) -> pd.DataFrame | None:
        weights = self._weights
        if weights is not None:
            return pd.DataFrame({"leverage": weights.abs().sum(axis=1), "cash": 1 - weights.sum(axis=1)})
        leverage = self._lines("leverage")
        if leverage is None or self.row["n_subsets"] > 1:  # that table has only the mean over subsets
            return None
        return leverage.set_index("date")[["leverage"]]

    def _contributions(self) -> pd.DataFrame | None:
        lines = self._lines("contributions")
        return (
            None if lines is None else lines.set_index("asset")[["group", "weight", "return", "risk_share"]]
        )

    @cached_property
    def _forecasts(self) -> pd.DataFrame | None:
        """Return the forecasts by date. A row such as 1/n makes none."""
        lines = self._lines("forecasts")
        if lines is None or lines["predicted"].isna().all():
            return None
        return lines.set_index("date")[["predicted", "calibrated", "realised"]]

    @property
    def _risk_periods(self) -> int:
        return rolling_periods(self.periods_per_year, len(self._excess))

    def _rolling_risk(self) -> pd.DataFrame | None:
        """Average the forecasts over the same periods as the realised SD, so that like meets like."""
        if self._forecasts is None:
            return None
        span = self._risk_periods
        variances = self._forecasts[["predicted", "calibrated"]] ** 2
        variances = variances.rolling(span, min_periods=max(span // 2, 1)).mean()
        variances["realised"] = self._forecasts["realised"].rolling(span).var()
        return np.sqrt(variances.iloc[span - 1 :] * self.periods_per_year)

    def _var_series(self) -> pd.DataFrame | None:
        """Return each loss beside its value at risk. A study has those of its first subset only."""
        return self._lines("var_series") if self.choice.subset == 0 else None

    def _settings(self) -> list[tuple[str, str]]:
        """Take the study's settings, but for those that tell of its other rows, and name this row first."""
        choice = self.choice
        settings = {"Estimator": choice.estimator, "Strategy": choice.strategy}
        for topic, text in self.info["settings"]:
            if topic not in ("Strategy", "Risk aversion", "Horizons"):
                settings[topic] = text
        if self.info["data"]["risk_free"] == "given":
            settings["Returns"] = f"total returns; the SD and the ratios take them {settings['Returns']}"
        if self._is_baseline or self._is_given:
            del settings["Strategy"]
        if choice.window and len(choices_of(self.rows, "window")) > 1:
            kind = "expanding from" if self.info["options"]["expanding"] else "rolling,"
            settings["Window"] = f"{kind} {choice.window} {NOUN[self.info['data']['frequency']]}s"
        if self.row["n_subsets"] > 1:
            settings["Assets"] = (
                f"{choice.size:,}, in random subset {choice.subset} of {self.row['n_subsets']:,}"
            )
        elif self.rows["size"].nunique() > 1:
            settings["Assets"] = f"{choice.size:,}"
        return list(settings.items())

    def section(self, anchor_prefix: str) -> "Section":
        """Describe the record as a section of the study's own page."""
        from reports.performance.story import as_section

        choice = self.choice
        flags: dict[str, Any] = {"row": choice.estimator}
        for name in ("strategy", "size", "window"):
            if len(choices_of(self.rows, name)) > 1:
                flags[name] = getattr(choice, name)
        subtitle = f"N = {choice.size:,}" if "size" in flags else ""
        if self.row["n_subsets"] > 1:
            flags["subset"] = choice.subset
            subtitle = f"N = {choice.size:,}, on one of {self.row['n_subsets']:,} subsets"
        return as_section(
            self.track_record(), anchor_prefix, subtitle, command_line(["report", "DIR"], flags)
        )

    def why_no_weights(self) -> str:
        """Say why the study has no weights, and how to get them."""
        return _NO_WEIGHTS if self.info["format_version"] >= 4 else _NO_WEIGHTS_IN_OLD_FOLDER

    def _departures(self) -> list[str]:
        """Say where the portfolio was not what its settings suggest."""
        departures = []
        events = self.choice.lines(self.part("events"))
        n_failed = int((events["kind"] == "failed").sum())
        if n_failed and not self._is_given:
            departures.append(
                f"The fit failed at {counted(n_failed, 'rebalancing')}, and nothing was traded there."
            )
        capped_share = self._in_study.get("capped_share", 0)
        if capped_share > 0:
            departures.append(
                f"At {capped_share:.0%} of the rebalancings the cap on leverage kept the portfolio below its "
                f"target of {100 * self.info['options']['target_vol']:g}% a year."
            )
        return departures

    def _omissions(self) -> list[str]:
        omissions = []
        if self._weights is None:
            omissions.append(f"The holdings and their contributions are not shown. {self.why_no_weights()}")
        lacking = []
        if self._weights is not None and self.part("contributions") is None:
            lacking.append("the assets' contributions")
        if self.part("forecasts") is None:
            lacking.append("the predicted risk")
        if self.info["options"]["benchmark"] is not None and self._benchmark is None:
            lacking.append("the benchmark's returns")
        if lacking:
            omissions.append(
                f"An earlier release wrote these results, and did not keep {' or '.join(lacking)}. "
                "Run the study again to see them."
            )
        return omissions
