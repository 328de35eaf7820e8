"""Made-up reports with the shape of real ones."""

from dataclasses import replace

import numpy as np
import pandas as pd

from backtest.evaluation.inference import COLUMNS as TEST_COLUMNS
from reports import SimulationReport, StudyReport
from strategies.aims import AIMS

PAPER = ("1/n", "sample", "saf", "poet", "dfm", "sim", "ff3f", "lw", "kdm", "adz", "lw-nl", "st", "bt")
AWKWARD = ("1/n", "<script>alert(1)</script>", "=1+1", "$x_1$", "[red]", 'a"b&c\x1b[2J')
P_VALUES = [
    f"p_{of}_{by}{holm}" for of in ("variance", "sharpe") for by in ("hac", "boot") for holm in ("", "_holm")
]


def study(
    estimators=("1/n", "sample", "saf", "lw"), sizes=(30, 100), n_subsets=5, n_dates=48, freq="ME", sds=None
):
    """Make a study with today's columns, ranked by the SD.

    By default later estimators are less risky. The runner-up is as good as the best, and the rest are worse.
    """
    rng = np.random.default_rng(0)
    dates = pd.date_range("1991-01-31", periods=n_dates, freq=freq)
    market = rng.standard_t(5, n_dates) / 1.3
    summary, by_subset, history, subperiods, choices = [], [], [], [], []
    for size in sizes:
        levels = sds[size] if sds else np.linspace(0.16, 0.11, len(estimators)) * (30 / size) ** 0.05
        for name, sd in zip(estimators, levels, strict=True):
            key = {"size": size, "estimator": name}
            if np.isnan(sd) or (name == "sample" and size >= 60):
                summary.append(
                    key | _counts(size, n_subsets, 0) | {"status": "infeasible", "note": "N >= window"}
                )
                continue
            summary.append(key | _counts(size, n_subsets, n_dates) | _figures(name, size, sd, rng))
            by_subset += [key | {"subset": i, "SD": sd * rng.normal(1, 0.05)} for i in range(n_subsets)]
            returns = (
                sd
                * (0.9 * market + 0.4 * rng.normal(size=n_dates) + 0.15)
                / (12 if freq == "ME" else 252) ** 0.5
            )
            history.append(_history(pd.Series(returns), dates).assign(**key))
            subperiods += [key | period for period in _subperiods(returns, dates)]
            if name not in ("1/n", "sample"):
                values = 0.4 + 0.01 * rng.normal(size=n_dates).cumsum()
                choices.append(pd.DataFrame(key | {"date": dates, "choice": "intensity", "value": values}))
    table = pd.DataFrame(summary).reindex(
        columns=list(dict.fromkeys([*summary[0], *_figures("", 1, 1, rng)]))
    )
    table["rank"] = table.groupby("size")["SD"].rank(method="min")
    table = table.assign(strategy="min-variance", window=60, contest="min-variance", aim="SD", n_forced=0)
    return StudyReport(
        summary=table,
        by_subset=pd.DataFrame(by_subset),
        history=pd.concat(history) if history else pd.DataFrame(),
        subperiods=pd.DataFrame(subperiods),
        tests=_tests(table, "SD"),
        choices=pd.concat(choices) if choices else pd.DataFrame(),
        events=pd.DataFrame(),
        eigenvalues=pd.DataFrame(
            {"rank": range(1, 41), "eigenvalue": 12 / np.arange(1, 41) ** 1.3, "noise_edge": 3.3}
        ),
        title="returns.csv",
        settings=[("Window", "60 months"), ("Constraints", "none"), ("Costs", "none")],
        account=[("Layout", "one column an asset"), ("Units", "decimal returns")],
        notes=[],
        command="covbench run returns.csv",
        versions={"covbench": "0.1.0", "numpy": "2.0.0"},
        baseline="1/n",
        rolling_periods=12,
    )


def _counts(size, n_subsets, n_dates):
    counts = {"n_subsets": n_subsets, "min_assets": size, "n_fits": n_subsets * n_dates}
    return counts | {"n_failed": 0, "n_repaired": 0, "n_missing": 0, "status": "ok", "note": ""}


def _figures(name, size, sd, rng):
    tilt = 0 if name == "1/n" else rng.uniform(0.5, 3)
    return {
        **{"SD": sd, "AV": 0.08, "CE": 0.08 - sd**2 / 2, "SR": 0.08 / sd, "max_drawdown": 3 * sd},
        **{"w_min": (1 - 2 * tilt) / size, "w_max": (1 + 3 * tilt) / size, "w_sd": tilt / size},
        **{"w_mad": 0.8 * tilt / size, "turnover": 0.05 + 0.1 * tilt, "leverage": 1 + tilt / 2},
        **{"cost": 0.0, "short_share": tilt / 8, "effective_n": size / (1 + tilt), "vol_ratio": 1 + tilt / 3},
        **{"alpha": 0.02, "beta_Mkt-RF": 5 * sd, "seconds_per_fit": 1e-4 * 10**tilt},
    }


def _history(returns, dates):
    growth = (1 + returns).cumprod()
    spreads = {"expanding_sd": returns.expanding().std(), "rolling_sd": returns.rolling(12).std()}
    table = pd.DataFrame(spreads) * 12**0.5
    return table.assign(date=dates, growth=growth, drawdown=growth / growth.cummax() - 1)


def _subperiods(returns, dates):
    for i, part in enumerate(np.array_split(np.arange(len(dates)), min(4, len(dates)))):
        span = {"period": f"part {i + 1}", "start": dates[part[0]], "end": dates[part[-1]]}
        yield span | {"n_periods": len(part), "SD": returns[part].std() * 12**0.5, "SR": 0.5}


def _tests(summary, aim):
    ok = summary[summary["status"] == "ok"]
    baseline = ok[ok["estimator"] == "1/n"].set_index("size")
    ratio = ok["SD"] / ok["size"].map(baseline["SD"])
    p = np.where(abs(ratio - 1) > 0.1, 0.002, 0.4)
    p[(ok["estimator"] == "1/n") | ratio.isna()] = np.nan
    p_worse = np.select([ok["rank"] == 1, ok["rank"] == 2], [1, 0.6], 0.01)
    base = ok["size"].map(baseline[aim])
    scores = {"score": ok[aim]}
    if AIMS[aim].is_spread:
        scores["score_ratio"] = ok[aim] / base
    else:
        scores["score_gap"] = ok[aim] - base
    for name, values in list(scores.items()):
        scores[f"{name}_low"] = values - 0.1 * abs(values)
        scores[f"{name}_high"] = values + 0.1 * abs(values)
    tests = ok[["size", "estimator", "strategy", "window", "SD"]].assign(
        **{"baseline": "1/n", "SD_low": 0.87 * ok["SD"], "SD_high": 1.15 * ok["SD"], "SR_diff": 1 - ratio},
        **{"SD_ratio": ratio, "SD_ratio_low": 0.92 * ratio, "SD_ratio_high": 1.09 * ratio},
        **dict.fromkeys([*P_VALUES, "p_score", "p_score_holm"], p),
        **dict.fromkeys(["p_mcs", "p_worse", "p_worse_overall"], p_worse),
        **scores,
        aim=aim,
        in_mcs=ok["rank"] <= 2,
        standing=ok["rank"].map({1: "best", 2: "as good as the best"}).fillna("worse"),
        behind_at_least=np.where(ok["rank"] <= 2, -0.01, 0.06),
        behind_at_most=np.select([ok["rank"] == 1, ok["rank"] == 2], [0, 0.048], 0.4),
    )
    return tests.reindex(columns=TEST_COLUMNS)


def with_aim(report, aim="SD"):
    """Return the same study ranked by another aim, which keeps the order of the rows."""
    rising = {"SR": 0.08, "implied_ir": 0.08, "diversification": 0.24}
    scores = rising[aim] / report.summary["SD"] if aim in rising else report.summary["SD"]
    summary = report.summary.assign(**{aim: scores}, aim=aim)
    return replace(report, summary=summary, tests=_tests(summary, aim))


def of_first_release(report):
    """Return the same study with the columns that the first release had, as a program for it builds them."""
    later = ["strategy", "window", "contest", "aim", "n_forced", "cost"]
    tests = report.tests.loc[:, :"in_mcs"]
    return replace(report, summary=report.summary.drop(columns=later), tests=tests)


def events(n_events, n_causes, estimator="saf"):
    numbers = np.arange(n_events)
    return pd.DataFrame(
        {
            "size": 30,
            "subset": numbers % 5,
            "estimator": estimator,
            "date": pd.Timestamp("1991-01-31") + pd.to_timedelta(numbers % 900, "D"),
            "kind": np.where(numbers % 3, "failed", "repaired"),
            "cause": [f"eigenvalue {number % n_causes}" for number in numbers],
        }
    )


def awkward_study():
    """Text that markup, spreadsheets, TeX or terminals would act on, wherever a user can put text."""
    report, text = study(AWKWARD), " ".join(AWKWARD)
    return replace(
        report,
        summary=report.summary.assign(n_failed=1),
        subperiods=report.subperiods.replace({"part 1": AWKWARD[1], "part 2": "=1+1", "part 3": "estimator"}),
        choices=report.choices.assign(choice=text),
        events=events(3, 1, AWKWARD[1]).assign(cause=text),
        title=f"</title>{text}",
        settings=[(text, text)],
        account=[(text, text)],
        notes=[text],
        command=text,
        versions={text: text},
    )


def simulation(estimators=("sample", "saf", "lw"), sizes=(30, 100), strengths=(0.025, 0.075)):
    """Later estimators have lower losses."""
    losses, eigenvalues = [], []
    for design, strength in [*(("uniform", value) for value in strengths), ("factors", np.nan)]:
        for size in sizes:
            key = {"design": design, "size": size, "strength": strength}
            for position, name in enumerate(estimators):
                loss = size**1.5 / (1 + position)
                relative = np.nan if name == "sample" and size >= 60 else 1 + 1 / (1 + position)
                losses.append(
                    key
                    | {"estimator": name, "loss": loss, "se": loss / 100, "spectral": loss**0.5}
                    | dict.fromkeys(("weighted", "inverse", "gmvp_ratio"), relative)
                    | {"periods": 60, "spectral_se": loss**0.5 / 100}
                    | dict.fromkeys(("weighted_se", "inverse_se", "gmvp_ratio_se"), relative / 100)
                    | {"status": "ok", "n_reps": 100, "n_failed": 0, "n_repaired": 0, "note": ""}
                )
            for rank in range(1, 11):
                true = 1 + size ** (1 / rank) * (rank <= 4)
                eigenvalues.append(
                    key | {"periods": 60, "rank": rank, "population": true, "sample": true + size / 30}
                )
    return SimulationReport(
        losses=pd.DataFrame(losses),
        eigenvalues=pd.DataFrame(eigenvalues),
        title="Monte Carlo study",
        settings=[("Periods", "60")],
        notes=[],
        command="covbench simulate",
        versions={"covbench": "0.1.0"},
    )
