"""Who stands out in a figure of many estimators."""

from collections.abc import Sequence

from reports.parts.kinds import Emphasis
from reports.parts.pens import Pens, palette

#: With more estimators than the first, only the second and the baseline keep their colours.
CROWD, NAMED_IN_A_CROWD = 16, 6


def pens_for(labels: Sequence[str], rankings: Sequence[Sequence[str]], baseline: str | None = None) -> Pens:
    """Colours go in the order of `labels`. In a crowd they repeat, so the leaders of `rankings` go first."""
    if len(labels) <= CROWD:
        return palette(labels, baseline)
    leaders = [label for place in range(CROWD) for ranked in rankings for label in ranked[place : place + 1]]
    pens = palette(dict.fromkeys([*leaders, *labels]), baseline)
    return {label: pens[label] for label in labels}


def emphases(ranked: Sequence[str], pens: Pens) -> dict[str, Emphasis]:
    """For labels from the best down. The best and the baseline are strong."""
    named = len(ranked) if len(ranked) <= CROWD else NAMED_IN_A_CROWD
    return {
        label: "strong" if place == 0 or pens[label].is_baseline else "" if place < named else "faint"
        for place, label in enumerate(ranked)
    }


def crowd_words(n_estimators: int) -> str:
    return f" Those behind the best {NAMED_IN_A_CROWD} are grey." if n_estimators > CROWD else ""
