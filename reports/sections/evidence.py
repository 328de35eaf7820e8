"""How sure a ranking is: intervals, and tests against the baseline."""

import math
from dataclasses import replace

from reports.parts.kinds import Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column, columns
from reports.results.contents import Row
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.text.formats import Format, decimal, known, p_value, percent, short
from strategies.aims import ALPHA, Aim


def intervals(ranking: Ranking, baseline: str, pens: Pens) -> list[Block]:
    aim, axis = ranking.aim, aims.axis(ranking.aim)
    if not (levels := _rows(ranking, pens, "score", aims.brief(aim))):
        return ["There are no tests or intervals: they need a longer run of out-of-sample returns."]
    scale = " Log scale." if axis.log else ""
    own = Strips(
        "intervals",
        f"{aims.name(aim)}, with its 95% interval",
        f"All portfolios share the market's risk, so intervals that overlap do not mean a tie.{scale}",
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
        f"An interval wholly {side} {equal} beats {baseline}, before any correction for many tests.{scale}",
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
    caption = (
        "Each row against the baseline alone, by Ledoit and Wolf's tests, with HAC standard errors and by "
        "block bootstrap. Values of p up to 0.05 are marked."
    )
    pairs = Table(
        "tests",
        f"Tests against {baseline}",
        caption,
        ranking.size,
        "wide",
        columns=_pair_columns(ranking.aim, ""),
        rows=ranking.ranked,
        mark=_rejected,
    )
    title, shown = (
        "The same tests with Holm's correction for their number",
        _pair_columns(ranking.aim, "_holm"),
    )
    corrected = replace(pairs, name="tests-holm", title=title, caption="", place="folded", columns=shown)
    return [_standings(ranking, pairs) if ranking.is_tested else None, pairs, corrected]


def _standings(ranking: Ranking, pairs: Table) -> Table:
    def behind(value: float) -> str:
        return percent(1)(value) if ranking.aim.is_relative else COLUMNS[ranking.aim.key].write(value)

    shown = [
        *columns("estimator standing"),
        Column("p_worse", "p", p_value, "if it is 0.05 or less, another row is significantly better"),
        Column(
            "behind_at_least",
            "At least",
            behind,
            "if it is negative, the row may truly be the best",
            "Behind the best",
        ),
        Column("behind_at_most", "At most", behind, group="Behind the best"),
        Column(
            "data_needed",
            "Data needed",
            short,
            "the multiple of the present sample that would show the row to be worse, or to be close",
        ),
    ]
    caption = (
        "The verdict rests on this test. It is one-sided, and sets each row against its strongest rival."
    )
    return replace(pairs, name="standings", title="Standings", caption=caption, columns=shown)


def _pair_columns(aim: Aim, correction: str) -> list[Column]:
    def group(title: str, figure: tuple[str, str, int], **methods: str) -> list[Column]:
        key, heading, digits = figure
        p_values = (
            Column(name + correction, f"p, {by}", p_value, group=title) for by, name in methods.items()
        )
        return [Column(key, heading, decimal(digits), group=title), *p_values]

    own = aim.distance, "Ratio" if aim.is_spread else "Gap", 3
    return [
        COLUMNS["estimator"],
        *([] if aim.key in ("SD", "SR") else group(aim.heading, own, bootstrap="p_score")),
        *(
            []
            if correction
            else group(
                "In a typical month", ("typical_ratio", f"{aim.heading} ratio", 3), bootstrap="p_typical"
            )
        ),
        *group("SD", ("SD_ratio", "Ratio", 3), HAC="p_variance_hac", bootstrap="p_variance_boot"),
        *group("Sharpe ratio", ("SR_diff", "Gap", 2), HAC="p_sharpe_hac", bootstrap="p_sharpe_boot"),
    ]


def _rejected(row: Row, key: str) -> str:
    return "significant" if key.startswith("p_") and known(row.get(key)) and row[key] <= ALPHA else ""
