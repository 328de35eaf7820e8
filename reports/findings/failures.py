"""Everything that went wrong in a run, grouped so that each event is counted once."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from reports.results.designs import Design
from reports.results.frames import select, text_of
from reports.results.ranking import Ranking
from reports.text.escaping import shorten
from reports.text.formats import count, counted, day, known
from reports.text.sentences import Name, Sentence, names, say, some

if TYPE_CHECKING:
    from pandas import DataFrame

#: Causes can hold numbers, so that no two are alike. The rarer ones share a line.
CAUSES_LISTED = 3
MOST_REASONS = 7
LONGEST_CAUSE = 400
REPAIR_ADVICE = (
    "A repaired matrix was not positive definite, and the floor put under its eigenvalues then steers the "
    "weights. Lengthen --window, hold fewer assets or let the estimator shrink more. --long-only or "
    "--max-leverage limits the harm."
)
_EVENT_KEYS = ("size", "estimator", "strategy", "kind")
_FAILED = "Failed fits: {}."
_REPAIRED = "Repaired matrices: {}."
_FORCED = "Rebalancings with forced trades beyond --max-turnover: {}."
_COMPROMISED = "Rebalancings at which the strategy compromised: {}."


def reason(line: Mapping[str, Any]) -> str:
    """Say why a line of the summary is not ranked."""
    return _reason(line["status"], text_of(line["note"]))


def _reason(status: str, note: str) -> str:
    if status == "ok":
        status = "no figures"
    return f"{status}: {note}" if note else status


def study_failures(ranking: Ranking, events: DataFrame) -> list[Sentence]:
    """List who is not ranked, and what went wrong in the fits of each row."""
    counts = {row.label: row.counts for row in ranking.rows}
    fits = {label: own.n_fits for label, own in counts.items()}
    repairs = _tally(_REPAIRED, {label: own.n_repaired for label, own in counts.items()}, fits)
    found = _unranked(ranking)
    found += _tally(_FAILED, {label: own.n_failed for label, own in counts.items()}, fits)
    if repairs:
        found += [*repairs, say(REPAIR_ADVICE)]
    found += _tally(_FORCED, {label: own.n_forced for label, own in counts.items()}, fits)
    found += _tally(_COMPROMISED, {label: own.n_compromises for label, own in counts.items()}, fits)
    found += _usual_compromise(select(events, size=ranking.size, kind="compromise"))
    missing = max((row.counts.n_missing for row in ranking.ranked), default=0)
    if missing > 0:
        found.append(say("A held asset had no quote {}, and kept its last value.", counted(missing, "time")))
    # Only the first release gave standings without a bound on each gap.
    if ranking.is_tested and not known(ranking.ranked[0].tests.behind_at_most):
        found.append(
            say("An earlier version made these tests, and found too many gaps. Run the study again.")
        )
    return found


def _usual_compromise(events: DataFrame) -> list[Sentence]:
    """Give the most frequent cause of these events, if there are any."""
    if events.empty:
        return []
    cause = shorten(events["cause"].value_counts().index[0], LONGEST_CAUSE)
    return [say("The most frequent cause: {}.", cause.rstrip("."))]


def _unranked(ranking: Ranking) -> list[Sentence]:
    """Say who is not ranked, reason by reason."""
    by_reason: dict[str, list[str]] = {}
    for row in ranking.unranked:
        by_reason.setdefault(_reason(row.status, row.note), []).append(row.label)
    found = [say("{} {}", names(labels), why) for why, labels in by_reason.items()]
    if len(found) <= MOST_REASONS + 1:
        return found
    others = []
    for labels in list(by_reason.values())[MOST_REASONS:]:
        others += labels
    return [*found[:MOST_REASONS], say("{} are not ranked either: summary.csv says why.", names(others))]


def design_failures(design: Design) -> list[Sentence]:
    """List who has no result in which case, and count the failed and the repaired fits."""
    places: dict[tuple[str, str], list[str]] = {}
    for case, by_label in design.cases.items():
        for label, losses in by_label.items():
            if losses.status != "ok":
                places.setdefault((label, _reason(losses.status, losses.note)), []).append(str(case))
    found = [say("{} ({}) {}", Name(label), "; ".join(cases), why) for (label, why), cases in places.items()]
    fits = Counter[str]()
    failed = Counter[str]()
    repaired = Counter[str]()
    for losses in design.results:
        fits[losses.estimator] += losses.n_reps
        failed[losses.estimator] += losses.n_failed
        repaired[losses.estimator] += losses.n_repaired
    return found + _tally(_FAILED, failed, fits) + _tally(_REPAIRED, repaired, fits)


def _tally(words: str, events: Mapping[str, int], fits: Mapping[str, int]) -> list[Sentence]:
    """Count one kind of event for each label that has any, such as "lw 2 of 70"."""
    counts = []
    for label, number in events.items():
        if number > 0:
            counts.append(say("{} {} of {}", Name(label), count(number), count(fits[label])))
    return [say(words, some(counts))] if counts else []


def grouped_events(events: DataFrame) -> list[dict[str, Any]]:
    """Return a line for each row, kind of event and common cause. The counts add up to all the events."""
    if events.empty:
        return []
    events = events.assign(cause=events["cause"].astype(object).fillna(""))
    keys = [key for key in _EVENT_KEYS if key in events]
    lines = []
    for _, group in events.groupby(keys, observed=True):
        causes = group["cause"].value_counts().index
        listed = causes if len(causes) <= CAUSES_LISTED + 1 else causes[:CAUSES_LISTED]
        for cause in listed:
            lines.append(_line(group[group["cause"] == cause], keys, shorten(cause, LONGEST_CAUSE)))
        if len(listed) < len(causes):
            others = counted(len(causes) - len(listed), "other cause")
            lines.append(_line(group[~group["cause"].isin(listed)], keys, others))
    return lines


def _line(events: DataFrame, keys: list[str], cause: str) -> dict[str, Any]:
    line = {key: events[key].iloc[0] for key in keys}
    line["events"] = len(events)
    line["subsets"] = events["subset"].nunique()
    line["first"] = day(events["date"].min())
    line["last"] = day(events["date"].max())
    line["cause"] = cause
    return line
