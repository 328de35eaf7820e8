"""A simulation's losses, design by design and setting by setting."""

import math
from collections import Counter
from dataclasses import dataclass
from typing import NamedTuple

from reports.results.contents import Row, SimulationReport, distinct, records
from reports.text.formats import known, short


class Setting(NamedTuple):
    strength: float | None
    size: int

    def __str__(self) -> str:
        return f"N = {self.size}" + ("" if self.strength is None else f", strength {short(self.strength)}")


@dataclass(frozen=True)
class Design:
    name: str
    #: The row of each estimator in each setting, by strength and then size.
    settings: dict[Setting, dict[str, Row]]

    @property
    def estimators(self) -> list[str]:
        return list(dict.fromkeys(label for rows in self.settings.values() for label in rows))

    def by_strength(self) -> dict[float | None, list[Setting]]:
        groups: dict[float | None, list[Setting]] = {}
        for setting in self.settings:
            groups.setdefault(setting.strength, []).append(setting)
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
    found = []
    for name in distinct(report.losses, "design"):
        settings: dict[Setting, dict[str, Row]] = {}
        for row in records(report.losses, design=name):
            setting = Setting(row["strength"] if known(row["strength"]) else None, row["size"])
            settings.setdefault(setting, {})[row["estimator"]] = row
        order = sorted(settings, key=lambda setting: (setting.strength or 0, setting.size))
        found.append(Design(name, {setting: settings[setting] for setting in order}))
    return found
