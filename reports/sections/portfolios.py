"""What the portfolios hold at one size, and what they cost to trade and to compute."""

from reports.parts.kinds import Point, Points, Strip, Strips, Table
from reports.parts.outline import Block, Facts
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column, columns
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.sections.emphasis import emphases, grey_note
from reports.sections.ranking import PERFORMANCE
from reports.text.formats import duration, known, p_value, percent


def holdings(ranking: Ranking, pens: Pens) -> list[Block]:
    figures = [against_turnover(ranking, pens), weight_ranges(ranking, pens)]
    return [*figures, weights_table(ranking), factor_table(ranking)]


def given(ranking: Ranking) -> list[Block]:
    """The one portfolio that every row holds."""
    row = ranking.ranked[0]
    keys = [
        *PERFORMANCE,
        "w_min",
        "w_max",
        "effective_n",
        "tracking_error",
        "information_ratio",
        "beta",
        "alpha",
    ]
    shown = [COLUMNS[key] for key in keys if known(row.get(key))]
    pairs = [(column.heading, f"{column.write(row[column.key])} ({column.meaning})") for column in shown]
    return [Facts("portfolio", "", place="wide", pairs=pairs)]


def weights_table(ranking: Ranking) -> Table:
    shown = columns("estimator w_min w_max w_sd w_mad leverage short_share effective_n")
    return Table("weights", "Weights", "", ranking.size, "wide", columns=shown, rows=ranking.ranked)


def factor_table(ranking: Ranking) -> Table | None:
    if not any(known(row.get("alpha")) for row in ranking.ranked):
        return None
    errors = [
        Column("alpha_se", "Its standard error", percent(2), "allowing for autocorrelation (HAC)"),
        Column("alpha_p", "p-value", p_value, "of the test that alpha is zero"),
    ]
    shown = [*columns("estimator alpha"), *errors, *columns("beta_Mkt-RF beta_SMB beta_HML")]
    caption = "A regression of each portfolio's returns on the factors."
    return Table("factors", "Factor exposures", caption, ranking.size, columns=shown, rows=ranking.ranked)


def weight_ranges(ranking: Ranking, pens: Pens) -> Strips | None:
    ends = {row["estimator"]: (row["w_min"], row["w_max"]) for row in ranking.ranked}
    rows = [
        Strip(pens[label], " to ".join(map(percent(1), pair)), bar=pair)
        for label, pair in ends.items()
        if all(map(known, pair))
    ]
    if not rows:
        return None
    return Strips(
        "weight-ranges",
        "Smallest to largest weight",
        "On an average date. Whatever lies left of zero is sold short.",
        ranking.size,
        rows=rows,
        axis=Axis("Weight", percent=True),
        reference=0,
    )


def against_turnover(ranking: Ranking, pens: Pens) -> Points | None:
    rows = {row["estimator"]: row for row in ranking.ranked if known(row["turnover"])}
    if len(rows) < 2:
        return None
    aim, points = ranking.aim, []
    for label, emphasis in emphases(list(rows), pens).items():
        turnover, score = rows[label]["turnover"], rows[label]["score"]
        tip = f"{aim.noun} {COLUMNS[aim.key].write(score)}, turnover {percent(1)(turnover)}"
        points.append(Point(pens[label], turnover, score, tip, emphasis))
    return Points(
        "turnover",
        f"{aims.name(aim)} against turnover",
        f"The {'upper' if aim.higher_is_better else 'lower'} left is best." + grey_note(len(points)),
        ranking.size,
        points=points,
        x=Axis("Turnover at each rebalancing", log=True, percent=True),
        y=aims.axis(aim),
    )


def computing_time(ranking: Ranking, pens: Pens) -> Strips | None:
    rows = [
        Strip(pens[row["estimator"]], duration(seconds), dot=1000 * seconds)
        for row in ranking.ranked
        if (seconds := row["seconds_per_fit"]) > 0
    ]
    if not rows:
        return None
    caption, axis = "The median, in milliseconds. Log scale.", Axis("Milliseconds", log=True)
    return Strips("time", "Time for one fit and its weights", caption, ranking.size, rows=rows, axis=axis)
