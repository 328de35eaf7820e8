"""How sure a ranking is: intervals, and tests against the baseline."""

import math

from reports.columns import columns
from reports.contents import Row
from reports.formats import Format, decimal, known, percent
from reports.parts.kinds import Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.ranking import LEVEL, Ranking


def intervals(ranking: Ranking, baseline: str, pens: Pens) -> list[Block]:
    levels, ratios = _rows(ranking, pens, "SD", percent(1)), _rows(ranking, pens, "SD_ratio", decimal(2))
    if not levels:
        return ["There are no tests or intervals: they need a longer run of out-of-sample returns."]
    own = Strips(
        "intervals",
        "SD, with its 95% interval",
        "These move together with the market, so two that overlap can still differ. Log scale.",
        ranking.size,
        rows=levels,
        axis=Axis("SD a year", log=True, percent=True),
    )
    relative = Strips(
        "against-baseline",
        "SD over the baseline's, with its 95% interval",
        f"An interval wholly below 1 means less risk than {baseline}. Log scale.",
        ranking.size,
        rows=[row._replace(text="baseline") if row.pen.is_baseline else row for row in ratios],
        axis=Axis(f"Ratio to {baseline}", log=True),
        reference=1,
    )
    return [own, relative if len(ratios) > 1 else None]


def _rows(ranking: Ranking, pens: Pens, key: str, write: Format) -> list[Strip]:
    """Empty if no row has an interval."""
    rows = []
    for row in ranking.ranked:
        low, middle, high = (row.get(key + end, math.nan) for end in ("_low", "", "_high"))
        ends = (low, high) if known(low) and known(high) else ()
        rows.append(
            Strip(pens[row["estimator"]], " to ".join(map(write, ends or [middle])), (), ends, middle)
        )
    return rows if any(row.interval for row in rows) else []


def tests(ranking: Ranking, baseline: str) -> list[Block]:
    if len(ranking.ranked) < 2 or not any("p_mcs" in row for row in ranking.ranked):
        return []
    keys = "estimator SD_ratio p_variance_hac{0} p_variance_boot{0} SR_diff p_sharpe_hac{0} p_sharpe_boot{0}"
    corrected = Table(
        "tests-holm",
        f"Tests against {baseline}",
        "Ledoit and Wolf's tests, by HAC standard errors and by block bootstrap, with Holm's correction for "
        "testing many estimators. Values below 0.05 are bold.",
        ranking.size,
        "wide",
        columns=columns(keys.format("_holm") + " p_mcs"),
        rows=ranking.ranked,
        mark=_rejected,
    )
    title, shown = "The same tests without Holm's correction", columns(keys.format(""))
    return [
        corrected,
        Table("tests", title, "", ranking.size, "folded", columns=shown, rows=ranking.ranked, mark=_rejected),
    ]


def _rejected(row: Row, key: str) -> str:
    return "significant" if key.startswith("p_") and known(row.get(key)) and row[key] < LEVEL else ""
