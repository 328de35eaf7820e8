"""Everything that went wrong in a run, grouped so that each event is counted once."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reports.results.contents import Row
from reports.results.designs import Design
from reports.results.ranking import Ranking
from reports.text.escaping import shorten
from reports.text.formats import count, counted, day
from reports.text.sentences import Name, Sentence, names, say, some

if TYPE_CHECKING:
    from pandas import DataFrame

#: Causes can hold numbers, so that no two are alike. The rarer ones share a row.
CAUSES_LISTED = 3
_EVENT_KEYS = ("size", "estimator", "strategy", "kind")
MOST_REASONS = 7
REPAIR_ADVICE = (
    "A repaired matrix was not positive definite, and the floor put under its eigenvalues then steers the "
    "weights. Lengthen --window, hold fewer assets or let the estimator shrink more. --long-only or "
    "--max-leverage limits the harm."
)


def reason(row: Row) -> str:
    """Why a row is not ranked."""
    status = "no figures" if row["status"] == "ok" else row["status"]
    return f"{status}: {row['note']}" if isinstance(row["note"], str) and row["note"] else status


def _unranked(ranking: Ranking) -> list[Sentence]:
    """Who is not ranked, reason by reason."""
    by_reason: dict[str, list[str]] = {}
    for row in ranking.unranked:
        by_reason.setdefault(reason(row), []).append(row["estimator"])
    found = [say("{} {}", names(labels), why) for why, labels in by_reason.items()]
    if len(found) <= MOST_REASONS + 1:
        return found
    others = [label for labels in list(by_reason.values())[MOST_REASONS:] for label in labels]
    return [*found[:MOST_REASONS], say("{} are not ranked either: summary.csv says why.", names(others))]


def study_failures(ranking: Ranking) -> list[Sentence]:
    rows = ranking.ranked + ranking.unranked
    found = _unranked(ranking) + failed_and_repaired(rows, "n_fits")
    if any(row["n_repaired"] > 0 for row in rows):
        found.append(say(REPAIR_ADVICE))
    found += _tally(rows, "n_forced", "n_fits", "Rebalancings with forced trades beyond --max-turnover: {}.")
    found += _tally(rows, "n_compromises", "n_fits", "Rebalancings at which the strategy compromised: {}.")
    missing = max((row["n_missing"] for row in ranking.ranked), default=0)
    if missing > 0:
        found.append(say("A held asset had no quote {}, and kept its last value.", counted(missing, "time")))
    if ranking.confidence_set and "behind_at_most" not in ranking.ranked[0]:
        found.append(
            say("An earlier version made these tests, and found too many gaps. Run the study again.")
        )
    return found


def design_failures(design: Design) -> list[Sentence]:
    rows = [row for setting in design.settings.values() for row in setting.values()]
    places: dict[tuple[str, str], list[str]] = {}
    for setting, by_estimator in design.settings.items():
        for label, row in by_estimator.items():
            if row["status"] != "ok":
                places.setdefault((label, reason(row)), []).append(str(setting))
    found = [say("{} ({}) {}", Name(label), "; ".join(at), why) for (label, why), at in places.items()]
    totals = [
        {"estimator": label}
        | {
            key: sum(row[key] for row in rows if row["estimator"] == label)
            for key in ("n_reps", "n_failed", "n_repaired")
        }
        for label in design.estimators
    ]
    return found + failed_and_repaired(totals, "n_reps")


def failed_and_repaired(rows: list[Row], total: str) -> list[Sentence]:
    failed = _tally(rows, "n_failed", total, "Failed fits: {}.")
    return failed + _tally(rows, "n_repaired", total, "Repaired matrices: {}.")


def _tally(rows: list[Row], key: str, total: str, words: str) -> list[Sentence]:
    counts = [
        say("{} {} of {}", Name(row["estimator"]), count(row[key]), count(row[total]))
        for row in rows
        if row.get(key, 0) > 0
    ]
    return [say(words, some(counts))] if counts else []


def grouped_events(events: DataFrame) -> list[Row]:
    """A row for each of _EVENT_KEYS and common cause. The counts add up to the number of events."""
    if events.empty:
        return []
    rows = []
    events = events.assign(cause=events["cause"].astype(object).fillna(""))
    for _, group in events.groupby([key for key in _EVENT_KEYS if key in events], observed=True):
        causes = group["cause"].value_counts().index
        listed = causes if len(causes) <= CAUSES_LISTED + 1 else causes[:CAUSES_LISTED]
        rows += [_group(group[group["cause"] == cause], shorten(cause, 400)) for cause in listed]
        if len(listed) < len(causes):
            others = counted(len(causes) - len(listed), "other cause")
            rows.append(_group(group[~group["cause"].isin(listed)], others))
    return rows


def _group(events: DataFrame, cause: str) -> Row:
    return {key: events[key].iloc[0] for key in _EVENT_KEYS if key in events} | {
        "events": len(events),
        "subsets": events["subset"].nunique(),
        "first": day(events["date"].min()),
        "last": day(events["date"].max()),
        "cause": cause,
    }
