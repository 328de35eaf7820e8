"""A league over several studies."""

import os
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from backtest.api.load import load
from backtest.errors import OptionError
from backtest.results.league import League
from backtest.results.study import Study
from backtest.simulation.result import Simulation

Entry = Study | str | os.PathLike[str]


def league(studies: Iterable[Entry] | Mapping[str, Entry], *, baseline: str | None = None) -> League:
    """Rank the estimators over several studies: `Study` objects or results folders. A dict names them.

    Ratios are to `baseline`, which may be any estimator that every study has. By default it is their own.
    """
    if isinstance(studies, str | os.PathLike) or not isinstance(studies, Iterable):
        raise OptionError("A league takes a list of studies or results folders, or a dict that names them.")
    entries = list(studies.values() if isinstance(studies, Mapping) else studies)
    if not entries:
        raise OptionError("A league needs studies. Give a list of them, or of their results folders.")
    opened = [_opened(entry) for entry in entries]
    _refuse_repeats(entries)
    wanted = list(map(str, studies)) if isinstance(studies, Mapping) else _names(entries)
    named = dict(zip(_numbered(wanted), opened, strict=True))
    _refuse_mixed_aims(named)
    return League(named, _baseline(named, baseline), _command(entries, baseline))


def _opened(entry: Any) -> Study:
    is_folder = isinstance(entry, str | os.PathLike)
    found = load(entry) if is_folder else entry
    if isinstance(found, Simulation):
        which = f"{entry} holds" if is_folder else "One of the studies is"
        raise OptionError(f"{which} a simulation, and a league ranks portfolios on data. Leave it out.")
    if not isinstance(found, Study):
        raise OptionError(f"A league takes studies or results folders, not a {type(entry).__name__}.")
    return found


def _place(folder: str | os.PathLike[str]) -> Path:
    return Path(folder).expanduser().resolve()


def _refuse_repeats(entries: list[Entry]) -> None:
    places = [entry if isinstance(entry, Study) else _place(entry) for entry in entries]
    if twice := [place for place in places if places.count(place) > 1]:
        which = "One study" if isinstance(twice[0], Study) else twice[0]
        raise OptionError(f"{which} is given twice, and would count twice. Give it once.")


def _names(entries: list[Entry]) -> list[str]:
    """A folder's name, with its parent's if another has the same, or else the name of the data."""
    names = [e.info["data"]["source"] if isinstance(e, Study) else _place(e).name for e in entries]
    return [
        name if isinstance(entry, Study) or names.count(name) == 1 else f"{_place(entry).parent.name}/{name}"
        for entry, name in zip(entries, names, strict=True)
    ]


def _numbered(names: list[str]) -> list[str]:
    found: list[str] = []
    for name in names:
        choices = [name, *(f"{name} #{number}" for number in range(2, len(names) + 1))]
        found.append(next(choice for choice in choices if choice not in found))
    return found


def _refuse_mixed_aims(studies: dict[str, Study]) -> None:
    first: dict[str, tuple[str, str]] = {}
    for name, study in studies.items():
        for strategy, aim in study.summary[["contest", "aim"]].drop_duplicates().to_numpy():
            other, its_aim = first.setdefault(strategy, (name, aim))
            if aim != its_aim:
                raise OptionError(
                    f"{strategy} is ranked by {its_aim} in {other} and by {aim} in {name}. "
                    "Give the two strategies different names."
                )


def _baseline(studies: dict[str, Study], wanted: str | None) -> str:
    first, *others = [study.summary["estimator"].unique().tolist() for study in studies.values()]
    shared = [label for label in first if all(label in labels for labels in others)]
    if not shared:
        raise OptionError("No estimator is in all of the studies. Run each with one in common, such as lw.")
    own = {study.info["options"]["baseline"]: name for name, study in reversed(studies.items())}
    remedy = f"Choose one that all have with --baseline: {', '.join(shared)}."
    if wanted is None and len(own) > 1:
        differing = ", ".join(f"{label} in {name}" for label, name in sorted(own.items()))
        raise OptionError(f"The studies have different baselines: {differing}. {remedy}")
    if wanted is not None and wanted not in shared:
        raise OptionError(f"The baseline {wanted!r} is not in every study. {remedy}")
    return next(iter(own)) if wanted is None else wanted


def _command(entries: list[Entry], baseline: str | None) -> str:
    folders = ["DIR" if isinstance(entry, Study) else os.fspath(entry) for entry in entries]
    flags = [] if baseline is None else ["--baseline", baseline]
    return shlex.join(["covbench", "report", *folders, *flags, "--out", "league.html"])
