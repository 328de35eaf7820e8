"""Who stands out in a figure of many estimators."""

from collections.abc import Sequence

from reports.parts.kinds import Emphasis
from reports.parts.pens import N_COLOURS, Pens, palette

#: With more estimators than MOST_COLOURED, a figure colours only the best COLOURED_OF_MANY and the baseline.
MOST_COLOURED = 16
COLOURED_OF_MANY = 6


def pens_for(labels: Sequence[str], rankings: Sequence[Sequence[str]], baseline: str | None = None) -> Pens:
    """Return a pen for each label. Each of `rankings` lists labels from the best down.

    The colours go in the order of `labels`, so that they are the same from one study to the next. If there
    are too few colours, the leaders choose first, and no one else gets the colour of a winner.
    """
    coloured = [label for label in labels if label != baseline]
    if len(coloured) <= N_COLOURS:
        return palette(labels, baseline)
    leaders: list[str] = []
    for place in range(MOST_COLOURED):
        leaders += [ranked[place] for ranked in rankings if place < len(ranked)]
    winners = {ranked[0] for ranked in rankings if ranked} - {baseline}
    pens = palette(dict.fromkeys([*leaders, *labels]), baseline, n_reserved=len(winners))
    return {label: pens[label] for label in labels}


def emphases(ranked: Sequence[str], pens: Pens) -> dict[str, Emphasis]:
    """Return the emphasis of each label, given from the best down. The best and the baseline are strong."""
    has_many = len(ranked) > MOST_COLOURED
    found: dict[str, Emphasis] = {}
    for place, label in enumerate(ranked):
        if place == 0 or pens[label].is_baseline:
            found[label] = "strong"
        elif has_many and place >= COLOURED_OF_MANY:
            found[label] = "faint"
        else:
            found[label] = ""
    return found


def grey_note(n_estimators: int) -> str:
    """Return what a caption must add about the grey lines, with a space before it, or empty text."""
    if n_estimators <= MOST_COLOURED:
        return ""
    return f" Those behind the best {COLOURED_OF_MANY} are grey."
