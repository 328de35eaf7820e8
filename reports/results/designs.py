"""A simulation's losses, design by design and case by case."""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

from reports.results.contents import SimulationReport
from reports.results.frames import distinct, figures_of, records, text_of, typed
from reports.text.formats import count, known, short


class Case(NamedTuple):
    """One combination of the values that a design was simulated with."""

    strength: float | None
    size: int
    #: None if all samples of the simulation have the same length.
    periods: int | None = None

    def parts(self) -> dict[str, str]:
        """Return the words for each field that has a value."""
        words = {"size": f"N = {count(self.size)}"}
        if self.periods is not None:
            words["periods"] = f"T = {count(self.periods)}"
        if self.strength is not None:
            words["strength"] = f"strength {short(self.strength)}"
        return words

    def __str__(self) -> str:
        return ", ".join(self.parts().values())


class Losses(NamedTuple):
    """The result of one estimator in one case."""

    estimator: str
    status: str
    note: str
    n_reps: int
    n_failed: int
    n_repaired: int
    #: Each loss and its standard error, by column.
    figures: Mapping[str, float]

    def value(self, column: str) -> float:
        """Return a mean over the replications, or NaN if there is none."""
        value = self.figures.get(column, math.nan)
        return value if self.status == "ok" and known(value) else math.nan


def error_column(measure: str) -> str:
    """Name the column that holds the standard error of a loss."""
    return "se" if measure == "loss" else f"{measure}_se"


@dataclass(frozen=True)
class Design:
    """One family of true matrices, with the results of all its cases."""

    name: str
    #: The losses of each estimator in each case. The cases are ordered by strength, size and periods.
    cases: dict[Case, dict[str, Losses]]

    @property
    def results(self) -> list[Losses]:
        return [losses for by_label in self.cases.values() for losses in by_label.values()]

    @property
    def estimators(self) -> list[str]:
        return list(dict.fromkeys(losses.estimator for losses in self.results))

    @property
    def along(self) -> str:
        """Return the field of the cases that runs across the design's tables and figures."""
        return "size" if all(case.periods is None for case in self.cases) else "periods"

    def by_strength(self) -> dict[float | None, list[Case]]:
        """Group the cases by their strength."""
        groups: dict[float | None, list[Case]] = {}
        for case in self.cases:
            groups.setdefault(case.strength, []).append(case)
        return groups

    def by_periods(self) -> dict[int | None, "Design"]:
        """Split the design as if each number of periods had been simulated alone."""
        groups: dict[int | None, dict[Case, dict[str, Losses]]] = {}
        for case, by_label in self.cases.items():
            group = groups.setdefault(case.periods, {})
            group[case._replace(periods=None)] = by_label
        return {periods: replace(self, cases=cases) for periods, cases in groups.items()}

    def series(self) -> dict[str, list[Case]]:
        """Group the cases that differ only in `along`, under the words for what they have in common."""
        along = self.along
        groups: dict[str, list[Case]] = {}
        for case in self.cases:
            common = ", ".join(text for field, text in case.parts().items() if field != along)
            heading = common[:1].upper() + common[1:]
            groups.setdefault(heading, []).append(case)
        return groups

    def value(self, case: Case, estimator: str, column: str) -> float:
        """Return one figure, or NaN if the estimator has none in that case."""
        losses = self.cases[case].get(estimator)
        return losses.value(column) if losses else math.nan

    def ranked(self, case: Case, measure: str) -> list[Losses]:
        """Return the results that have this loss, the lowest first."""
        usable = [losses for losses in self.cases[case].values() if known(losses.value(measure))]
        return sorted(usable, key=lambda losses: losses.value(measure))

    def winners(self, case: Case, measure: str) -> list[str]:
        """Return the estimator with the lowest loss, and those equal to it but for rounding error."""
        ranked = self.ranked(case, measure)
        return [one.estimator for one in ranked if math.isclose(one.value(measure), ranked[0].value(measure))]

    def contested(self, measure: str) -> list[Case]:
        """Return the cases in which at least two estimators have this loss."""
        return [case for case in self.cases if len(self.ranked(case, measure)) > 1]

    def wins(self, measure: str) -> Counter[str]:
        """Count the contested cases that each estimator won."""
        wins = Counter[str]()
        for case in self.contested(measure):
            wins.update(self.winners(case, measure))
        return wins


def designs_of(report: SimulationReport) -> list[Design]:
    """Return the designs in the order of the table of losses."""
    has_several_lengths = "periods" in report.losses and report.losses["periods"].nunique() > 1
    found = []
    for name in distinct(report.losses, "design"):
        cases: dict[Case, dict[str, Losses]] = {}
        for line in records(report.losses, design=name):
            strength = line["strength"] if known(line["strength"]) else None
            periods = line["periods"] if has_several_lengths else None
            by_label = cases.setdefault(Case(strength, line["size"], periods), {})
            by_label[line["estimator"]] = typed(
                Losses, line, note=text_of(line["note"]), figures=figures_of(line)
            )
        order = sorted(cases, key=lambda case: (case.strength or 0, case.size, case.periods))
        found.append(Design(name, {case: cases[case] for case in order}))
    return found
