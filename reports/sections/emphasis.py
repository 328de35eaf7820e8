"""Who stands out in a figure of many estimators."""

from collections.abc import Sequence

from reports.parts.kinds import Emphasis
from reports.parts.pens import Pens, palette

#: With more estimators than the first, only the second and the baseline keep their colours.
MOST_COLOURED, COLOURED_OF_MANY = 16, 6


def pens_for(labels: Sequence[str], rankings: Sequence[Sequence[str]], baseline: str | None = None) -> Pens:
    """Colours go in the order of `labels`. If they must repeat, the leaders of `rankings` go first."""
    if len(labels) <= MOST_COLOURED:
        return palette(labels, baseline)
    leaders = [
        label for place in range(MOST_COLOURED) for ranked in rankings for label in ranked[place : place + 1]
    ]
    pens = palette(dict.fromkeys([*leaders, *labels]), baseline)
    return {label: pens[label] for label in labels}


def emphases(ranked: Sequence[str], pens: Pens) -> dict[str, Emphasis]:
    """For labels from the best down. The best and the baseline are strong."""
    named = len(ranked) if len(ranked) <= MOST_COLOURED else COLOURED_OF_MANY
    return {
        label: "strong" if place == 0 or pens[label].is_baseline else "" if place < named else "faint"
        for place, label in enumerate(ranked)
    }


def grey_note(n_estimators: int) -> str:
    return f" Those behind the best {COLOURED_OF_MANY} are grey." if n_estimators > MOST_COLOURED else ""
