"""The table of tests: intervals, comparisons with the baseline, and the confidence set."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from backtest.evaluation.inference.aims import AIMS, Aim, Entrant
from backtest.evaluation.inference.bootstrap import N_DRAWS
from backtest.evaluation.inference.pairwise import ENDS, P_VALUES, against_baseline, same, varies
from backtest.evaluation.inference.stepdown import MIN_SET_PERIODS, WORSE, standings, stepdown
from estimators.core.forms import Array

#: With fewer out-of-sample periods the tests would claim a precision that they do not have.
MIN_PERIODS = 24
_LABELS = ("size", "estimator", "baseline", "strategy", "window")
#: `contest` gives those of the labels that are in its keys, and all the rest.
COLUMNS = [
    *("size", "estimator", "baseline"),
    *(name + end for name in ("SD", "SD_ratio") for end in ENDS),
    *("SR_diff", *P_VALUES, *(f"{name}_holm" for name in P_VALUES), "p_mcs", "in_mcs"),
    *("strategy", "window", "aim", "standing", "behind_at_most"),
    *(name + end for name in ("score", "score_ratio", "score_gap") for end in ENDS),
    *("p_score", "p_score_holm"),
]
_FIGURES = [name for name in COLUMNS if name not in _LABELS]


def contest(
    entrants: Sequence[Entrant], aim: str, baseline: int | None, periods_per_year: float, seed: int
) -> pd.DataFrame:
    """A row for each entrant that can be tested, indexed by its position. `baseline` is a position too."""
    keys = list(dict.fromkeys(name for entrant in entrants for name in entrant.key))
    fit = [i for i, entrant in enumerate(entrants) if _can_be_tested(entrant, AIMS[aim])]
    if not fit:
        return pd.DataFrame(columns=[*keys, *_FIGURES])
    # The baseline goes first, so that it stands for its twins.
    distinct, twins = _distinct({i: entrants[i] for i in sorted(fit, key=lambda i: i != baseline)})
    rows = against_baseline(distinct, baseline in fit, AIMS[aim], periods_per_year, seed)
    found = {name: np.array([row.get(name, np.nan) for row in rows]) for name in _FIGURES}
    found |= {f"{name}_holm": holm(found[name]) for name in (*P_VALUES, "p_score")}
    if len(distinct[0].series[0]) >= MIN_SET_PERIODS:
        found |= confidence_set(distinct, AIMS[aim], periods_per_year, seed)
    else:
        found |= {"in_mcs": pd.array([None] * len(rows), "boolean"), "standing": np.full(len(rows), None)}
    places = [twins[i] for i in fit]
    columns: dict[str, Any] = {name: values[places] for name, values in found.items()} | {"aim": aim}
    if baseline in fit:
        copies = np.array([twins[i] == 0 and i != baseline for i in fit])
        for name in (*(P_VALUES if "SD" in rows[0] else ()), "p_score"):
            columns[name][copies] = columns[f"{name}_holm"][copies] = 1.0
    return pd.DataFrame({name: [entrants[i].key.get(name) for i in fit] for name in keys} | columns, fit)


def _can_be_tested(entrant: Entrant, aim: Aim) -> bool:
    a, b = entrant.pair
    if len(a) < MIN_PERIODS or not (np.isfinite(a).all() and np.isfinite(b).all()):
        return False
    finite = np.isfinite(aim.score(a.mean(axis=0), b.mean(axis=0), 1)).all()
    return bool(finite) and (not aim.of_moments or varies(a))


def _distinct(entrants: dict[int, Entrant]) -> tuple[list[Entrant], dict[int, int]]:
    """The entrants without their later twins, and where each is found among those."""
    distinct: list[Entrant] = []
    twins = {}
    for i, entrant in entrants.items():
        twins[i] = next((j for j, other in enumerate(distinct) if _are_twins(entrant, other)), len(distinct))
        if twins[i] == len(distinct):
            distinct.append(entrant)
    return distinct, twins


def _are_twins(one: Entrant, other: Entrant) -> bool:
    pairs = zip((*one.series, one.returns), (*other.series, other.returns), strict=True)
    return all(a is b or (a is not None and b is not None and same(a, b)) for a, b in pairs)


def confidence_set(
    entrants: list[Entrant], aim: Aim, periods_per_year: float, seed: int, n_draws: int = N_DRAWS
) -> dict[str, Any]:
    """The columns that come from the stepdown test, for entrants without twins."""
    losses = np.array([aim.sign * aim.estimate(*entrant.pair) for entrant in entrants])
    influence = np.column_stack([aim.influence(*entrant.pair) for entrant in entrants])
    p, reach = stepdown(losses, influence, seed, n_draws)
    behind = aim.behind(reach, losses.min(), periods_per_year)
    standing = standings(losses, p, behind <= aim.margin)
    return {"p_mcs": p, "in_mcs": standing != WORSE, "standing": standing, "behind_at_most": behind}


def holm(p_values: Array) -> Array:
    """Holm's step-down correction. NaN is not a test."""
    order = np.argsort(p_values)[: np.isfinite(p_values).sum()]
    adjusted = np.full(len(p_values), np.nan)
    adjusted[order] = np.minimum(np.maximum.accumulate(p_values[order] * np.arange(len(order), 0, -1)), 1)
    return adjusted
