"""A simulation's losses, design by design and setting by setting."""

import math
from collections import Counter
from dataclasses import dataclass, replace
from typing import NamedTuple

from reports.results.contents import Row, SimulationReport, distinct, records
from reports.text.formats import count, known, short


class Setting(NamedTuple):
    strength: float | None
    size: int
    #: None if all samples of the simulation have the same length.
    periods: int | None = None

    def parts(self) -> dict[str, str]:
        """In words, by field."""
        words = {
            "size": f"N = {count(self.size)}",
            "periods": f"T = {count(self.periods)}",
            "strength": f"strength {short(self.strength)}",
        }
        return {field: text for field, text in words.items() if getattr(self, field) is not None}

    def __str__(self) -> str:
        return ", ".join(self.parts().values())


@dataclass(frozen=True)
class Design:
    name: str
    #: The row of each estimator in each setting, by strength, size and periods.
    settings: dict[Setting, dict[str, Row]]

    @property
    def estimators(self) -> list[str]:
        return list(dict.fromkeys(label for rows in self.settings.values() for label in rows))

    def by_strength(self) -> dict[float | None, list[Setting]]:
        groups: dict[float | None, list[Setting]] = {}
        for setting in self.settings:
            groups.setdefault(setting.strength, []).append(setting)
        return groups

    def by_periods(self) -> dict[int | None, "Design"]:
        """The design as if each number of periods had been simulated alone."""
        groups: dict[int | None, dict[Setting, dict[str, Row]]] = {}
        for setting, rows in self.settings.items():
            groups.setdefault(setting.periods, {})[setting._replace(periods=None)] = rows
        return {periods: replace(self, settings=settings) for periods, settings in groups.items()}

    @property
    def along(self) -> str:
        """The field of the settings that runs across its tables and figures."""
        return "size" if next(iter(self.settings)).periods is None else "periods"

    def series(self) -> dict[str, list[Setting]]:
        """The settings that differ only in `along`, by what they have in common."""
        groups: dict[str, list[Setting]] = {}
        for setting in self.settings:
            common = ", ".join(text for field, text in setting.parts().items() if field != self.along)
            groups.setdefault(common[:1].upper() + common[1:], []).append(setting)
        return groups

    def value(self, setting: Setting, estimator: str, measure: str) -> float:
        row = self.settings[setting].get(estimator)
        return row[measure] if row and row["status"] == "ok" and known(row[measure]) else math.nan

    def ranked(self, setting: Setting, measure: str) -> list[Row]:
        rows = self.settings[setting]
        usable = [row for label, row in rows.items() if known(self.value(setting, label, measure))]
        return sorted(usable, key=lambda row: row[measure])

    def winners(self, setting: Setting, measure: str) -> list[str]:
        rows = self.ranked(setting, measure)
        return [row["estimator"] for row in rows if math.isclose(row[measure], rows[0][measure])]

    def contested(self, measure: str) -> list[Setting]:
        return [setting for setting in self.settings if len(self.ranked(setting, measure)) > 1]

    def wins(self, measure: str) -> Counter[str]:
        return Counter(name for setting in self.contested(measure) for name in self.winners(setting, measure))


def designs_of(report: SimulationReport) -> list[Design]:
    found, several = [], "periods" in report.losses and report.losses["periods"].nunique() > 1
    for name in distinct(report.losses, "design"):
        settings: dict[Setting, dict[str, Row]] = {}
        for row in records(report.losses, design=name):
            strength = row["strength"] if known(row["strength"]) else None
            setting = Setting(strength, row["size"], row["periods"] if several else None)
            settings.setdefault(setting, {})[row["estimator"]] = row
        order = sorted(settings, key=lambda setting: (setting.strength or 0, setting.size, setting.periods))
        found.append(Design(name, {setting: settings[setting] for setting in order}))
    return found
