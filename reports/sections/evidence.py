"""How sure a ranking is: intervals, and tests against the baseline."""

import math
from dataclasses import replace

from reports.parts.kinds import Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, columns
from reports.results.contents import Row
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.text.formats import Format, decimal, known
from strategies.aims import ALPHA, WORSE


def intervals(ranking: Ranking, baseline: str, pens: Pens) -> list[Block]:
    aim, axis = ranking.aim, aims.axis(ranking.aim)
    if not (levels := _rows(ranking, pens, "score", aims.brief(aim))):
        return ["There are no tests or intervals: they need a longer run of out-of-sample returns."]
    scale = " Log scale." * axis.log
    own = Strips(
        "intervals",
        f"{aims.name(aim)}, with its 95% interval",
        f"These move together with the market, so two that overlap can still differ.{scale}",
        ranking.size,
        rows=levels,
        axis=axis,
    )
    distances = _rows(ranking, pens, aim.distance, decimal(2) if axis.log else COLUMNS[aim.key].write)
    relation, equal, title = ("over", 1, "Ratio") if aim.is_spread else ("less", 0, "Gap")
    side = "above" if aim.higher_is_better else "below"
    relative = Strips(
        "against-baseline",
        f"{aims.name(aim)} {relation} the baseline's, with its 95% interval",
        f"An interval wholly {side} {equal} is better than {baseline}, as one pair on its own.{scale}",
        ranking.size,
        rows=[row._replace(text="baseline") if row.pen.is_baseline else row for row in distances],
        axis=Axis(f"{title} to {baseline}", log=axis.log),
        reference=equal,
    )
    return [own, relative if len(distances) > 1 else None]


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
    if len(ranking.ranked) < 2 or not any("score_low" in row for row in ranking.ranked):
        return []
    keys = "SD_ratio p_variance_hac{0} p_variance_boot{0} SR_diff p_sharpe_hac{0} p_sharpe_boot{0}"
    if ranking.aim.key not in ("SD", "SR"):
        keys = f"{ranking.aim.distance} p_score{{0}} {keys}"
    caption = (
        "Ledoit and Wolf's tests, by HAC standard errors and by block bootstrap, with Holm's correction. "
        "These compare one pair at a time. Significant values are bold."
    )
    last = ""
    if ranking.confidence_set:
        last = "p_mcs"
        caption += " The verdict rests on the last column, which allows for the best being picked from many."
    corrected = Table(
        "tests-holm",
        f"Tests against {baseline}",
        caption,
        ranking.size,
        "wide",
        columns=columns(f"estimator {keys.format('_holm')} {last}"),
        rows=ranking.ranked,
        mark=_rejected,
    )
    title, shown = "The same tests without Holm's correction", columns(f"estimator {keys.format('')}")
    return [
        corrected,
        replace(corrected, name="tests", title=title, caption="", place="folded", columns=shown),
    ]


def _rejected(row: Row, key: str) -> str:
    if key == "p_mcs":
        return "significant" if row["standing"] == WORSE else ""
    return "significant" if key.startswith("p_") and known(row.get(key)) and row[key] < ALPHA else ""
