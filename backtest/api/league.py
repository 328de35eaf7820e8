"""A league over several studies."""

import os
import shlex
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from backtest.api.load import load
from backtest.errors import OptionError
from backtest.request.wording import for_python
from backtest.results.league import League
from backtest.results.study import Study
from backtest.simulation.result import Simulation

StudyOrFolder = Study | str | os.PathLike[str]


@for_python
def league(
    studies: Iterable[StudyOrFolder] | Mapping[str, StudyOrFolder], *, baseline: str | None = None
) -> League:
    """Rank the estimators over several studies.

    Parameters
    ----------
    studies : list or dict
        `Study` objects or results folders. A dict gives them their names. Otherwise a study is named by
        its folder, or by its data.
    baseline : str, optional
        The estimator that the ratios are to. It may be any that every study has. By default it is the
        studies' own baseline, which must then be the same in all.

    Returns
    -------
    League

    Examples
    --------
    >>> league = covbench.league({"stocks": stocks_study, "funds": "results/funds"}, baseline="lw")
    >>> league.summary[["estimator", "ratio", "mean_rank"]]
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
    """Return the study itself, or load it from its folder."""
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


def _refuse_repeats(entries: list[StudyOrFolder]) -> None:
    places = [entry if isinstance(entry, Study) else _place(entry) for entry in entries]
    for place in places:
        if places.count(place) > 1:
            which = "One study" if isinstance(place, Study) else place
            raise OptionError(f"{which} is given twice, and would count twice. Give it once.")


def _short_name(entry: StudyOrFolder) -> str:
    return entry.info["data"]["source"] if isinstance(entry, Study) else _place(entry).name


def _names(entries: list[StudyOrFolder]) -> list[str]:
    """Name each study by its data or its folder, and add the folder's parent if another has that name."""
    short_names = [_short_name(entry) for entry in entries]
    names = []
    for entry, name in zip(entries, short_names, strict=True):
        if isinstance(entry, Study) or short_names.count(name) == 1:
            names.append(name)
        else:
            names.append(f"{_place(entry).parent.name}/{name}")
    return names


def _numbered(names: list[str]) -> list[str]:
    """Add "#2", "#3" and so on to a name that has come before."""
    found: list[str] = []
    for name in names:
        unique = name
        number = 1
        while unique in found:
            number += 1
            unique = f"{name} #{number}"
        found.append(unique)
    return found


def _refuse_mixed_aims(studies: dict[str, Study]) -> None:
    """Refuse a strategy that two studies rank by different measures, since those cannot be averaged."""
    first_seen: dict[str, tuple[str, str]] = {}
    for name, study in studies.items():
        for strategy, aim in study.summary[["contest", "aim"]].drop_duplicates().to_numpy():
            other, its_aim = first_seen.setdefault(strategy, (name, aim))
            if aim != its_aim:
                raise OptionError(
                    f"{strategy} is ranked by {its_aim} in {other} and by {aim} in {name}. "
                    "Run both with the same aim, or give the two strategies different names."
                )


def _baseline(studies: dict[str, Study], wanted: str | None) -> str:
    """Return `wanted` if all studies have it. Without it, return the baseline that they agree on."""
    first, *others = [study.summary["estimator"].unique().tolist() for study in studies.values()]
    shared = [label for label in first if all(label in labels for labels in others)]
    if not shared:
        raise OptionError("No estimator is in all of the studies. Run each with one in common, such as lw.")
    remedy = f"Choose one that all have with --baseline: {', '.join(shared)}."
    if wanted is not None:
        if wanted not in shared:
            raise OptionError(f"The baseline {wanted!r} is not in every study. {remedy}")
        return wanted
    first_study_with: dict[str, str] = {}
    for name, study in studies.items():
        first_study_with.setdefault(study.info["options"]["baseline"], name)
    baselines = sorted(first_study_with)
    if len(baselines) > 1:
        differing = ", ".join(f"{label} in {first_study_with[label]}" for label in baselines)
        raise OptionError(f"The studies have different baselines: {differing}. {remedy}")
    return baselines[0]


def _command(entries: list[StudyOrFolder], baseline: str | None) -> str:
    folders = ["DIR" if isinstance(entry, Study) else os.fspath(entry) for entry in entries]
    flags = [] if baseline is None else ["--baseline", baseline]
    return shlex.join(["covbench", "report", *folders, *flags, "--out", "league.html"])
