"""The tables of a league: each row's place in each study, and what they add up to."""

import numpy as np
import pandas as pd

from strategies.aims import AIMS, BEST, NOISY, TIE, UNBEATEN, UNTESTED, WORSE

#: What one ranking of a league is for.
CONTEST = ["study", "size", "strategy"]
_KEYS = ["size", "estimator", "strategy", "window"]


def placings(summary: pd.DataFrame, tests: pd.DataFrame, baseline: str) -> pd.DataFrame:
    """One study's rows, each with a `label`. Their standings hold under any baseline."""
    verdicts = tests.reindex(columns=[*_KEYS, "p_worse", "p_mcs", "in_mcs", "standing"])
    rows = summary.merge(verdicts.astype(summary.dtypes[_KEYS]), how="left", on=_KEYS)
    return pd.concat(
        _ranking(rivals, baseline) for _, rivals in rows.groupby(["size", "contest"], sort=False)
    )


def _ranking(rivals: pd.DataFrame, baseline: str) -> pd.DataFrame:
    aim = rivals["aim"].iloc[0]
    score = rivals[aim].where(rivals["status"] == "ok")
    windows = rivals["window"][rivals["estimator"] == baseline]
    base = score[windows.idxmax()] if len(windows) else np.nan
    # Rows that differ by rounding error alone share their rank, as they do in a verdict.
    losses = AIMS[aim].sign * score.to_numpy()
    ahead = (losses < losses[:, None]) & ~np.isclose(losses, losses[:, None], rtol=TIE, atol=0)
    rank = (1 + pd.Series(ahead.sum(axis=1), rivals.index)).where(score.notna())
    columns = {
        "size": rivals["size"],
        "strategy": rivals["contest"],
        "estimator": rivals["label"],
        "aim": aim,
        "status": rivals["status"],
        "score": score,
        "rank": rank,
        "ratio": score.where(score > 0) / base if AIMS[aim].is_relative and base > 0 else np.nan,
        "gap": score - base,
        "standing": _standings(rivals, rank),
    }
    return pd.DataFrame(columns).join(rivals[["p_worse", "p_mcs", "n_failed", "n_repaired"]])


def _standings(rivals: pd.DataFrame, rank: pd.Series) -> pd.Series:
    """The tests compare with the best row that they could test. That must be the winner."""
    tested = rivals["p_mcs"].notna()
    tested &= rank.count() > 1 and tested[rank == 1].any()
    kept = rivals["in_mcs"].astype("boolean").fillna(False).astype(bool)
    of_format_1 = kept.map({True: UNBEATEN, False: WORSE})
    standing = rivals["standing"].astype(object).where(rivals["standing"].notna(), of_format_1)
    return standing.mask(kept & (rank == 1), BEST).where(tested, UNTESTED).astype(str)


def totals(table: pd.DataFrame) -> pd.DataFrame:
    """A line for each strategy and estimator. First come those in most studies, and of them the best."""
    by_strategy = [rows for _, rows in table.groupby("strategy", sort=False)]
    by_strategy.sort(key=lambda rows: -rows["study"].nunique())
    return pd.concat(map(_totals, by_strategy), ignore_index=True)


def _totals(rows: pd.DataFrame) -> pd.DataFrame:
    aim, keys = rows["aim"].iloc[0], ["strategy", "estimator", "aim"]
    tested = rows["standing"] != UNTESTED
    figures = rows.assign(mean_rank=rows["rank"], ratio=np.log(rows["ratio"]))
    # Sizes are averaged first, so that each study counts once.
    by_study = figures.groupby([*keys, "study"], sort=False)[["ratio", "gap", "mean_rank"]].mean()
    means = by_study.groupby(keys, sort=False).mean()
    flags = {"n_ranked": rows["rank"].notna(), "n_first": rows["rank"] == 1, "n_tested": tested}
    flags |= {"n_noisy": rows["standing"] == NOISY, "n_beaten": rows["standing"] == WORSE}
    counts = rows[keys].assign(**flags).groupby(keys, sort=False).sum()
    n_rankings, n_tested = (len(r.drop_duplicates(CONTEST)) for r in (rows[flags["n_ranked"]], rows[tested]))
    found = means.assign(ratio=np.exp(means["ratio"]), n_rankings=n_rankings).join(counts).reset_index()
    whole = (found["n_ranked"] == n_rankings) & (found["n_tested"] == n_tested) & (n_tested > 0)
    found["never_beaten"] = whole & (found["n_beaten"] == 0)
    order = {"n_ranked": False, "ratio" if AIMS[aim].is_relative else "gap": not AIMS[aim].higher_is_better}
    return found.sort_values([*order, "mean_rank"], ascending=[*order.values(), True])
