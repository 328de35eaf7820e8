"""The tables of a league: each row's place in each study, and what they add up to."""

import numpy as np
import pandas as pd

from strategies.aims import AIMS, BEST, NOISY, TIE, UNTESTED, WORSE, Aim

#: What one ranking of a league is for.
CONTEST = ["study", "size", "strategy"]
_KEYS = ["size", "estimator", "strategy", "window"]
#: What one line of the totals is for.
_TOTAL_KEYS = ["strategy", "estimator", "aim"]


def placings(summary: pd.DataFrame, tests: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Place one study's rows, each of which has a `label`. Their standings hold under any baseline."""
    verdicts = tests[[*_KEYS, "p_worse", "p_mcs", "in_mcs", "standing"]]
    verdicts = verdicts.astype(summary.dtypes[_KEYS])  # the columns of an empty table have no types
    rows = summary.merge(verdicts, how="left", on=_KEYS)
    contests = rows.groupby(["size", "contest"], sort=False)
    return pd.concat([_ranking(rivals, baseline) for _, rivals in contests])


def _ranking(rivals: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """Rank the rows of one size and strategy, and compare them with the baseline's longest window."""
    aim = AIMS[rivals["aim"].iloc[0]]
    score = rivals[aim.key].where(rivals["status"] == "ok")
    windows = rivals["window"][rivals["estimator"] == baseline]
    baseline_score = score[windows.idxmax()] if len(windows) else np.nan
    ratio = np.nan
    if aim.is_relative and baseline_score > 0:
        ratio = score.where(score > 0) / baseline_score
    rank = _ranks(score, aim)
    columns = {
        "size": rivals["size"],
        "strategy": rivals["contest"],
        "estimator": rivals["label"],
        "aim": aim.key,
        "status": rivals["status"],
        "score": score,
        "rank": rank,
        "ratio": ratio,
        "gap": score - baseline_score,
        "standing": _standings(rivals, rank),
    }
    return pd.DataFrame(columns).join(rivals[["p_worse", "p_mcs", "n_failed", "n_repaired"]])


def _ranks(score: pd.Series, aim: Aim) -> pd.Series:
    """Rank from 1. Rows that differ by rounding error alone share their rank, as they do in a verdict."""
    losses = aim.sign * score.to_numpy()
    is_lower = losses < losses[:, None]
    is_tied = np.isclose(losses, losses[:, None], rtol=TIE, atol=0)
    n_ahead = np.count_nonzero(is_lower & ~is_tied, axis=1)
    return pd.Series(1 + n_ahead, score.index).where(score.notna())


def _standings(rivals: pd.DataFrame, rank: pd.Series) -> pd.Series:
    """Give each row's standing. The best row that the tests could take must be the winner."""
    is_tested = rivals["p_mcs"].notna()
    if rank.count() < 2 or not is_tested[rank == 1].any():
        return pd.Series(UNTESTED, rivals.index)
    is_unbeaten = rivals["in_mcs"].astype("boolean").fillna(False).astype(bool)
    standing = rivals["standing"].astype(object).mask(is_unbeaten & (rank == 1), BEST)
    return standing.where(is_tested, UNTESTED).astype(str)


def totals(table: pd.DataFrame) -> pd.DataFrame:
    """Give a line for each strategy and estimator. First come those in most studies, and of them the best."""
    by_strategy = [rows for _, rows in table.groupby("strategy", sort=False)]
    by_strategy.sort(key=lambda rows: -rows["study"].nunique())
    return pd.concat([_totals_of_strategy(rows) for rows in by_strategy], ignore_index=True)


def _totals_of_strategy(rows: pd.DataFrame) -> pd.DataFrame:
    aim = AIMS[rows["aim"].iloc[0]]
    n_rankings = len(rows[rows["rank"].notna()].drop_duplicates(CONTEST))
    n_tested = len(rows[rows["standing"] != UNTESTED].drop_duplicates(CONTEST))
    found = _means(rows).assign(n_rankings=n_rankings).join(_counts(rows)).reset_index()
    is_everywhere = (found["n_ranked"] == n_rankings) & (found["n_tested"] == n_tested)
    found["never_beaten"] = is_everywhere & (found["n_tested"] > 0) & (found["n_beaten"] == 0)
    distance = "ratio" if aim.is_relative else "gap"
    return found.sort_values(
        ["n_ranked", distance, "mean_rank"], ascending=[False, not aim.higher_is_better, True]
    )


def _means(rows: pd.DataFrame) -> pd.DataFrame:
    """Average over the sizes first, so that each study counts once. The mean of the ratios is geometric."""
    figures = rows.assign(mean_rank=rows["rank"], ratio=np.log(rows["ratio"]))
    by_study = figures.groupby([*_TOTAL_KEYS, "study"], sort=False)[["ratio", "gap", "mean_rank"]].mean()
    means = by_study.groupby(_TOTAL_KEYS, sort=False).mean()
    return means.assign(ratio=np.exp(means["ratio"]))


def _counts(rows: pd.DataFrame) -> pd.DataFrame:
    """Count the rankings in which each estimator was ranked, first, tested, undecided and beaten."""
    marks = rows[_TOTAL_KEYS].assign(
        n_ranked=rows["rank"].notna(),
        n_first=rows["rank"] == 1,
        n_tested=rows["standing"] != UNTESTED,
        n_noisy=rows["standing"] == NOISY,
        n_beaten=rows["standing"] == WORSE,
    )
    return marks.groupby(_TOTAL_KEYS, sort=False).sum()
