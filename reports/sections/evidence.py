"""How sure a ranking is: intervals, and tests against the baseline."""

from dataclasses import replace

from reports.findings.cash import rate_remark
from reports.findings.phrases import TYPICAL_MONTH
from reports.findings.signal import IMPLIED
from reports.parts.kinds import Cells, Strip, Strips, Table
from reports.parts.outline import Block
from reports.parts.pens import Pens
from reports.parts.scales import Axis
from reports.results.columns import COLUMNS, Column, columns
from reports.results.ranking import Ranking
from reports.sections import aims
from reports.text.formats import Format, decimal, known, p_value, percent, short
from strategies.aims import ALPHA, Aim


def intervals(ranking: Ranking, baseline: str, pens: Pens) -> list[Block]:
    """Draw the interval of each row's score, and of its distance from the baseline."""
    aim = ranking.aim
    strips = _strips(ranking, pens, "score", aims.brief(aim))
    if not strips:
        return ["There are no tests or intervals: they need a longer run of out-of-sample returns."]
    caption = "The portfolios share their good and bad times, so intervals that overlap do not mean a tie."
    own = Strips(
        "intervals",
        f"{aims.name(aim)}, with its 95% interval",
        f"{caption} Log scale." if aim.is_spread else caption,
        ranking.size,
        rows=strips,
        axis=aims.axis(aim),
    )
    return [own, _against_baseline(ranking, baseline, pens), _realised_ratios(ranking, pens)]


def _against_baseline(ranking: Ranking, baseline: str, pens: Pens) -> Strips | None:
    aim = ranking.aim
    strips = _strips(ranking, pens, aim.distance, decimal(2) if aim.is_spread else COLUMNS[aim.key].write)
    if len(strips) < 2:
        return None
    equal = 1 if aim.is_spread else 0
    side = "above" if aim.higher_is_better else "below"
    caption = f"An interval wholly {side} {equal} beats {baseline}, before any correction for many tests."
    return Strips(
        "against-baseline",
        f"{aims.name(aim)} {'over' if aim.is_spread else 'less'} the baseline's, with its 95% interval",
        f"{caption} Log scale." if aim.is_spread else caption,
        ranking.size,
        rows=[strip._replace(text="baseline") if strip.pen.is_baseline else strip for strip in strips],
        axis=Axis(f"{_distance_name(aim)} to {baseline}", log=aim.is_spread, percent=_is_gap_in_percent(aim)),
        reference=equal,
    )


def _realised_ratios(ranking: Ranking, pens: Pens) -> Strips | None:
    """Draw the realised information ratios, where the implied ones rank the rows."""
    strips = _strips(ranking, pens, "information_ratio", decimal(2)) if ranking.aim.key == IMPLIED else []
    if not strips:
        return None
    return Strips(
        "realised-intervals",
        "Realised information ratio, with its 95% interval",
        "This is what each row really earned for its risk. It is mostly noise, so it does not rank them.",
        ranking.size,
        rows=strips,
        axis=Axis("Realised information ratio"),
        reference=0,
    )


def _is_gap_in_percent(aim: Aim) -> bool:
    """Tell whether two scores are compared by their difference, and that is written in percent."""
    return aim.is_percent and not aim.is_spread


def _distance_name(aim: Aim) -> str:
    return "Ratio" if aim.is_spread else "Gap"


def _strips(ranking: Ranking, pens: Pens, column: str, write: Format) -> list[Strip]:
    """Return a strip for each row's figure in a column of the tests, or none if no row has an interval."""
    strips = []
    for row in ranking.ranked:
        middle = row.tests.figure(column)
        low, high = row.tests.interval(column)
        if known(low) and known(high):
            text = f"{write(low)} to {write(high)}"
            strips.append(Strip(pens[row.label], text, interval=(low, high), dot=middle))
        else:
            strips.append(Strip(pens[row.label], write(middle), dot=middle))
    return strips if any(strip.interval for strip in strips) else []


def tests(ranking: Ranking, baseline: str) -> list[Block]:
    """Tabulate the standings, and the tests of each row against the baseline."""
    if len(ranking.ranked) < 2 or not any(row.tests.figures for row in ranking.ranked):
        return []
    caption = (
        "Each row against the baseline alone, by Ledoit and Wolf's tests, with HAC standard errors and by "
        "block bootstrap. Values of p up to 0.05 are marked."
    )
    if ranking.aim.is_spread:
        caption += f" {TYPICAL_MONTH}"
    pairs = Table(
        "tests",
        f"Tests against {baseline}",
        caption,
        ranking.size,
        "wide",
        columns=_pair_columns(ranking.aim, corrected=False),
        rows=ranking.cells(),
        mark=_rejected,
        remark=rate_remark(["SR"] if ranking.aim.tests_returns else [], ranking.has_risk_free),
    )
    corrected = replace(
        pairs,
        name="tests-holm",
        title="The same tests with Holm's correction for their number",
        caption="",
        place="folded",
        columns=_pair_columns(ranking.aim, corrected=True),
    )
    return [_standings(ranking) if ranking.is_tested else None, pairs, corrected]


def _standings(ranking: Ranking) -> Table:
    aim = ranking.aim
    write = percent(1) if aim.is_relative else COLUMNS[aim.key].write
    behind = "Behind the best, over all dates"
    at_least = "a lower bound on the true gap; if it is negative, this gap alone could be chance"
    needed = "the multiple of the present sample that would show the row to be worse, or to be close"
    shown = [
        *columns("estimator standing"),
        Column("p_worse", "p", p_value, "if it is 0.05 or less, another row is significantly better"),
        Column("behind_at_least", "At least", write, at_least, group=behind),
        Column("behind_at_most", "At most", write, "an upper bound on the true gap", group=behind),
        Column("data_needed", "Data needed", short, needed),
    ]
    caption = (
        "The verdict rests on this test. It is one-sided, and sets each row against its strongest rival."
    )
    if aim.is_spread:
        caption += f" It looks at all dates together, and at the typical month. {TYPICAL_MONTH}"
    return Table(
        "standings",
        "Standings",
        caption,
        ranking.size,
        "wide",
        columns=shown,
        rows=ranking.cells(),
        mark=_rejected,
    )


def _pair_columns(aim: Aim, corrected: bool) -> list[Column]:
    """Return the columns of the tests against the baseline, for each measure a distance and its p-values."""
    suffix = "_holm" if corrected else ""

    def group(title: str, distance: Column, **p_columns: str) -> list[Column]:
        p_values = [Column(key + suffix, f"p, {method}", p_value) for method, key in p_columns.items()]
        return [column._replace(group=title) for column in [distance, *p_values]]

    shown = [COLUMNS["estimator"]]
    if aim.key not in ("SD", "SR"):
        write = COLUMNS[aim.key].write if _is_gap_in_percent(aim) else decimal(3)
        shown += group(aim.heading, Column(aim.distance, _distance_name(aim), write), bootstrap="p_score")
    if aim.is_spread and not corrected:
        typical = Column("typical_ratio", f"{aim.heading} ratio", decimal(3))
        shown += group("In a typical month", typical, bootstrap="p_typical")
    if aim.tests_returns:
        ratio = Column("SD_ratio", "Ratio", decimal(3))
        shown += group("SD", ratio, HAC="p_variance_hac", bootstrap="p_variance_boot")
        gap = Column("SR_diff", "Gap", decimal(2))
        shown += group("Sharpe ratio", gap, HAC="p_sharpe_hac", bootstrap="p_sharpe_boot")
    return shown


def _rejected(cells: Cells, key: str) -> str:
    """Mark a p-value that is significant."""
    value = cells.get(key)
    return "significant" if key.startswith("p_") and known(value) and cells[key] <= ALPHA else ""
