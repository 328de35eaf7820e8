"""What the portfolios hold at one size, and what they cost to trade and to compute."""

from reports.findings.distances import written_score
from reports.parts.kinds import Points, ScatterPoint, Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import Column, columns
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.sections.emphasis import emphases, grey_note
from reports.text.formats import duration, known, p_value, percent

#: The columns of the summary that set a portfolio against a benchmark.
BENCHMARK = ["tracking_error", "information_ratio", "beta"]


def performance_keys(ranking: Ranking) -> list[str]:
    """Return the columns of the summary that describe a portfolio. The cost is left out if none was paid."""
    keys = ["SD", "AV", "CE", "SR", "max_drawdown", "turnover", "cost", "leverage"]
    if not ranking.has_costs:
        keys.remove("cost")
    return keys


def holdings(ranking: Ranking, pens: Pens) -> list[Block]:
    """Return the figures and tables of the section on weights and trading."""
    figures = [_against_turnover(ranking, pens), _weight_ranges(ranking, pens)]
    return [*figures, _weights_table(ranking), _factor_table(ranking)]


def _weights_table(ranking: Ranking) -> Table:
    shown = columns("estimator w_min w_max w_sd w_mad leverage short_share effective_n")
    return Table("weights", "Weights", "", ranking.size, "wide", columns=shown, rows=ranking.cells())


def _factor_table(ranking: Ranking) -> Table | None:
    if not ranking.has("alpha"):
        return None
    errors = [
        Column("alpha_se", "Its standard error", percent(2), "allowing for autocorrelation (HAC)"),
        Column("alpha_p", "p-value", p_value, "of the test that alpha is zero"),
    ]
    shown = [*columns("estimator alpha"), *errors, *columns("beta_Mkt-RF beta_SMB beta_HML")]
    caption = "A regression of each portfolio's returns on the factors."
    return Table("factors", "Factor exposures", caption, ranking.size, columns=shown, rows=ranking.cells())


def _weight_ranges(ranking: Ranking, pens: Pens) -> Strips | None:
    strips = []
    for row in ranking.ranked:
        low = row.figure("w_min")
        high = row.figure("w_max")
        if known(low) and known(high):
            strips.append(Strip(pens[row.label], f"{percent(1)(low)} to {percent(1)(high)}", bar=(low, high)))
    if not strips:
        return None
    return Strips(
        "weight-ranges",
        "Smallest to largest weight",
        "On an average date. Whatever lies left of zero is sold short.",
        ranking.size,
        rows=strips,
        axis=Axis("Weight", percent=True),
        reference=0,
    )


def _against_turnover(ranking: Ranking, pens: Pens) -> Points | None:
    rows = {row.label: row for row in ranking.ranked if known(row.figure("turnover"))}
    if len(rows) < 2:
        return None
    aim = ranking.aim
    points = []
    for label, emphasis in emphases(list(rows), pens).items():
        turnover = rows[label].figure("turnover")
        score = rows[label].score
        tip = f"{aim.noun} {written_score(score, aim)}, turnover {percent(1)(turnover)}"
        points.append(ScatterPoint(pens[label], turnover, score, tip, emphasis))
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
    """Draw the time that each row took for one date."""
    strips = []
    for row in ranking.ranked:
        seconds = row.figure("seconds_per_fit")
        if seconds > 0:
            strips.append(Strip(pens[row.label], duration(seconds), dot=1000 * seconds))
    if not strips:
        return None
    return Strips(
        "time",
        "Time for one fit and its weights",
        "The median, in milliseconds. Log scale.",
        ranking.size,
        rows=strips,
        axis=Axis("Milliseconds", log=True),
    )
