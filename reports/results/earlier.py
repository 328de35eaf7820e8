"""Bringing the tables of earlier releases up to date. Each function leaves today's table as it is.

Old results folders hold such tables, and so may a `StudyReport` that a program builds itself.
"""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from strategies.aims import BEST, NOISY, TIE, UNBEATEN, WORSE

if TYPE_CHECKING:
    from pandas import DataFrame

_ENDS = ("", "_low", "_high")


def upgraded_summary(summary: DataFrame) -> DataFrame:
    """Add what the first release's summary lacks. It ranked by the SD, and forced no trades."""
    added = {"aim": "SD", "n_forced": 0}
    lacking = {name: value for name, value in added.items() if name not in summary}
    return summary.assign(**lacking) if lacking else summary


def upgraded_tests(tests: DataFrame) -> DataFrame:
    """Add the score and the standing to the first release's tests, and `p_worse` to the second's."""
    if tests.empty:
        return tests
    if "score" not in tests:
        tests = _with_scores(tests)
    if "standing" not in tests:
        tests = tests.assign(standing=_standings(tests))
    return _with_p_worse(tests)


def upgraded_risk(risk: DataFrame) -> DataFrame:
    """Add the horizon and `p_worse` to the second release's scores of the forecasts."""
    if "horizon" not in risk:
        risk = risk.assign(horizon=1)
    return _with_p_worse(risk)


def var_tests_from(risk: DataFrame) -> DataFrame:
    """Make the tests of the value at risk from the second release's `risk`, which held them.

    It had no historical value at risk. The normal one of the calibrated forecast takes its place.
    """
    import pandas as pd

    methods = {"own": "normal", "own-calibrated": "calibrated"}
    lines = []
    for line in risk.to_dict("records"):
        if line["portfolio"] not in methods:
            continue
        for level in (95, 99):
            rate = line.get(f"exceed_{level}", math.nan)
            if math.isnan(rate):
                continue
            found = {name: line[name] for name in ("size", "estimator", "horizon", "n_periods")}
            found["method"] = methods[line["portfolio"]]
            found["level"] = level
            found["exceptions"] = rate * line["n_periods"]
            for test in ("p_kupiec", "p_christoffersen"):
                found[test] = line.get(f"{test}_{level}", math.nan)
            lines.append(found)
    return pd.DataFrame(lines)


def _with_p_worse(table: DataFrame) -> DataFrame:
    """Add `p_worse`. Before there was one, the confidence set decided the standing."""
    if "p_worse" in table or "p_mcs" not in table:
        return table
    return table.assign(p_worse=table["p_mcs"])


def _with_scores(tests: DataFrame) -> DataFrame:
    """Add the columns of the aim. Before there were aims, every test was of the SD."""
    sources = {"p_score": "p_variance_boot", "p_score_holm": "p_variance_boot_holm"}
    for end in _ENDS:
        sources[f"score{end}"] = f"SD{end}"
        sources[f"score_ratio{end}"] = f"SD_ratio{end}"
    copies = {name: tests.get(source, math.nan) for name, source in sources.items()}
    return tests.assign(aim="SD", **copies)


def _standings(tests: DataFrame) -> list[str | None]:
    """Give each line a standing from the confidence set, which is all that the first release kept."""
    lines = tests.to_dict("records")
    standings: list[str | None] = [None] * len(lines)
    lowest: dict[int, float] = {}
    sizes_with_a_loser = set()
    for position in tests["score"].to_numpy().argsort(kind="stable"):
        line = lines[position]
        size = line["size"]
        lowest.setdefault(size, line["score"])
        if math.isnan(line["p_mcs"]):
            continue
        if not line["in_mcs"]:
            standings[position] = WORSE
            sizes_with_a_loser.add(size)
        elif math.isclose(line["score"], lowest[size], rel_tol=TIE):
            standings[position] = BEST
        elif size in sizes_with_a_loser:
            standings[position] = NOISY
        else:
            standings[position] = UNBEATEN
    return standings
