"""The bars and the tables of one ranking."""

from dataclasses import replace

from reports.findings import against_best
from reports.findings.cash import rate_remark
from reports.findings.distances import has_ratio, written_score
from reports.parts.kinds import Cells, Emphasis, Strip, Strips, Table
from reports.parts.pens import Pens
from reports.results.columns import COLUMNS, Column
from reports.results.ranking import Ranking
from reports.results.rows import RankedRow
from reports.sections import aims
from reports.sections.modes import Mode
from reports.text.formats import Format, decimal, known
from strategies.aims import NOISY, WORSE, Aim

_LOOKS: dict[str, Emphasis] = {NOISY: "hollow", WORSE: "faint"}
#: What each look of a bar means, and what the caption calls it.
_MEANINGS: dict[Emphasis, str] = {"strong": "among the best", "hollow": "too noisy to say", "faint": "worse"}
_WORDS = {"strong": "solid", "hollow": "outlined", "faint": "pale"}
#: What the key under a terminal's table explains.
_ABBREVIATIONS = {
    "SD": "standard deviation, a year",
    "SR": "Sharpe ratio",
    "implied_ir": "the information ratio if the signal were right",
    "qlike": "the loss of the variance forecasts; lower is better",
}


def _look(row: RankedRow) -> Emphasis:
    return "strong" if row.conclusion.is_among_the_best else _LOOKS.get(row.standing, "")


def _meanings(rankings: list[Ranking]) -> dict[Emphasis, str]:
    """Return the meaning of each look that occurs."""
    looks = {_look(row) for ranking in rankings for row in ranking.ranked}
    return {look: meaning for look, meaning in _MEANINGS.items() if look in looks}


def _has_no_zero(aim: Aim) -> bool:
    """Tell whether only differences of scores mean anything, as with a forecast loss."""
    return aim.measure == "average"


def bars_caption(rankings: list[Ranking]) -> str:
    """Write one caption for all sizes, since the page shows their bars side by side."""
    aim = rankings[0].aim
    noun = "standard deviation (SD)" if aim.key == "SD" else aim.noun
    if _has_no_zero(aim):
        words = [f"Each figure is a {noun}, and its bar shows how far it is above the lowest."]
    else:
        words = [f"The bars show each portfolio's {noun}{aim.unit}, out of sample."]
    if aim.higher_is_better:
        words.append("Higher is better.")
    looks = [f"{_WORDS[look]}: {meaning}" for look, meaning in _meanings(rankings).items()]
    if looks:
        words.append("; ".join(looks).capitalize() + ".")
    words += against_best.key(rankings)
    words.append(rate_remark([aim.key], rankings[0].has_risk_free))
    return " ".join(words).strip()


def bars(ranking: Ranking, caption: str, pens: Pens) -> Strips | None:
    """Draw each row's score as a bar, whose look shows its standing."""
    if not ranking.ranked:
        return None
    aim = ranking.aim
    axis = replace(aims.axis(aim), log=False)
    origin = 0.0
    if _has_no_zero(aim):
        origin = ranking.ranked[0].score
        axis = replace(axis, title=f"{axis.title} above the lowest")
    strips = []
    for row in ranking.ranked:
        text = written_score(row.score, aim)
        strips.append(Strip(pens[row.label], text, bar=(0, row.score - origin), emphasis=_look(row)))
    has_negative_bar = any(row.score < origin for row in ranking.ranked)
    return Strips(
        "ranking",
        "Ranking",
        caption,
        ranking.size,
        rows=strips,
        axis=axis,
        reference=0 if has_negative_bar else None,
        cut=not aim.higher_is_better,
        key=_meanings([ranking]),
    )


def table(ranking: Ranking, figures: list[str]) -> Table | None:
    """Tabulate each row's rank, score and standing, and then the `figures` of the summary."""
    if not ranking.ranked:
        return None
    aim = ranking.aim
    shown = {key: COLUMNS[key] for key in ("estimator", "rank", aim.key)}
    versus = _versus(ranking)
    shown[versus.key] = versus
    if ranking.is_tested:
        shown["standing"] = COLUMNS["standing"]
    shown |= {key: _column(key, ranking) for key in figures}
    marked = {
        aim.key: {row.label for row in ranking.winners},
        "standing": {row.label for row in ranking.ranked if row.conclusion.is_among_the_best},
    }

    ratios = list(shown)
    if "realised_ir" in shown and not ranking.has_benchmark_weights:
        ratios.append("SR")  # which it then is

    def mark(cells: Cells, key: str) -> str:
        return "best" if cells["estimator"] in marked.get(key, ()) else ""

    return Table(
        "ranking",
        "",
        size=ranking.size,
        place="wide",
        columns=list(shown.values()),
        rows=ranking.cells(),
        mark=mark,
        remark=rate_remark(ratios, ranking.has_risk_free),
    )


def _versus(ranking: Ranking) -> Column:
    """Return the column for the distance from the baseline: a share, or a gap where that would mislead."""
    aim = ranking.aim
    baseline = ranking.baseline
    if baseline is None:
        return COLUMNS[aim.versus]
    if has_ratio(ranking.ranked[0].score, baseline.score, aim):
        return COLUMNS["to_baseline"]._replace(meaning=f"the {aim.noun} relative to that of {baseline.label}")
    meaning = f"the {aim.noun} less that of {baseline.label}"
    return COLUMNS["gap_to_baseline"]._replace(write=_signed(aim.decimals), meaning=meaning)


def _column(key: str, ranking: Ranking) -> Column:
    """Return a column of the summary. Against a benchmark's weights, the risk is a tracking error."""
    if ranking.has_benchmark_weights and key == "predicted_risk":
        return COLUMNS[key]._replace(heading="Predicted tracking error", meaning="what its matrix forecast")
    return COLUMNS[key]


def _signed(decimals: int) -> Format:
    """Return a format for differences, which puts a plus before those that do not round to zero."""

    def write(value: float) -> str:
        sign = "+" if known(value) and round(value, decimals) > 0 else ""
        return sign + decimal(decimals)(value)

    return write


def brief_table(mode: Mode, strategy: str) -> Table | None:
    """Tabulate the ranking for a terminal, in few columns and with a short key. It names any `strategy`."""
    ranking = mode.ranking
    whole = table(ranking, mode.brief_columns())
    if whole is None:
        return None
    shown = []
    for column in whole.columns:
        if column.key != "rank":
            shown.append(column._replace(meaning=_brief_meaning(column, ranking)))
    title = f"Ranking under {strategy}" if strategy else "Ranking"
    is_said_in_key = any(column.key == "SR" for column in shown)
    return replace(whole, title=title, columns=shown, remark="" if is_said_in_key else whole.remark)


def _brief_meaning(column: Column, ranking: Ranking) -> str:
    """Explain only the abbreviations. The verdict under the table explains the rest."""
    if column.key == "SR" and not ranking.has_risk_free:
        return "Sharpe ratio, without a risk-free rate"
    return _ABBREVIATIONS.get(column.key, "")


def benchmark_table(ranking: Ranking, figures: list[str]) -> Table | None:
    """Tabulate the `figures` against the benchmark, if there are any."""
    if not figures:
        return None
    shown = [_column(key, ranking) for key in ["estimator", *figures]]
    return Table("benchmark", "Against the benchmark", size=ranking.size, columns=shown, rows=ranking.cells())
