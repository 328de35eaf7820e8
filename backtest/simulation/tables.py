"""The tables and the description of a simulation, from its replications."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.events import MAX_LOST, count_lost
from backtest.evaluation.performance import mean_of_known
from backtest.execution.cache import Entry
from backtest.lineup.lineup import Lineup
from backtest.request.config import config_text
from backtest.simulation.designs import DESCRIPTIONS, LIFT, T_DEGREES
from backtest.simulation.losses import LOSSES
from backtest.simulation.options import Cell, SimulationOptions
from backtest.simulation.replications import DATA
from backtest.simulation.result import Simulation
from backtest.storage.folder import FORMAT_VERSION
from backtest.storage.provenance import command_line, flags_of, recorded, versions
from backtest.tables.collection import MAX_FAILED_SHARE
from estimators.core.forms import Array

#: By (cell, contender), and then by the first replication of the batch.
Entries = dict[tuple[Cell, int], dict[int, Entry]]


def tabulate(entries: Entries, options: SimulationOptions, lineup: Lineup) -> Simulation:
    losses, eigenvalues, notes = [], [], list(lineup.notes)
    for cell in options.cells():
        place = {
            "design": cell.design,
            "size": cell.size,
            "strength": np.nan if cell.strength is None else cell.strength,
        }
        for i, label in enumerate(lineup.labels):
            figures = _figures(entries[cell, i], options.reps)
            losses.append({**place, "estimator": label, **figures, "periods": cell.periods})
        data = _stacked(entries[cell, DATA])
        sample, population = data[:, 1:].mean(axis=0).reshape(2, -1)
        ranks = np.arange(1, len(sample) + 1)
        leading = {"rank": ranks, "sample": sample, "population": population}
        eigenvalues.append(pd.DataFrame({**place, **leading, "periods": cell.periods}))
        if lifted := int(data[:, 0].sum()):
            notes.append(
                f"In the {cell.design} design at N = {cell.size} and strength {cell.strength:g}, {lifted} of "
                f"{options.reps} true matrices were indefinite or nearly so. Their correlations were shrunk "
                f"to lift the smallest eigenvalue to {LIFT}."
            )
    if options.out and not isinstance(options.truth, str | None):
        notes.append(
            "The truth is a Python object, which study.toml and the recorded command cannot hold. "
            "To repeat the simulation, give it again in Python."
        )
    flags = flags_of(options, lineup.contenders)
    periods = list(options.periods) if len(options.periods) > 1 else options.periods[0]
    info = {
        "format_version": FORMAT_VERSION,
        "kind": "simulate",
        "command": command_line(["simulate"], flags),
        "options": {"estimators": lineup.labels, **recorded(options), "periods": periods},
        "settings": _settings(options),
        "notes": list(dict.fromkeys(notes)),
        "versions": versions(),
    }
    return Simulation(
        pd.DataFrame(losses), pd.concat(eigenvalues, ignore_index=True), info, config_text("simulate", flags)
    )


def _stacked(batches: dict[int, Entry]) -> Array:
    return np.concatenate([batches[start][0][0] for start in sorted(batches)])


def _figures(batches: dict[int, Entry], reps: int) -> dict[str, Any]:
    events = sorted(event for _, found in batches.values() for event in found)
    failures = [event for event in events if event.kind != "repaired"]
    given_up = any(count_lost(found) >= MAX_LOST for _, found in batches.values())
    failed = given_up or len(failures) > MAX_FAILED_SHARE * reps
    values = np.full((1, len(LOSSES)), np.nan) if failed else _stacked(batches)
    means, known = mean_of_known(values), values[:, 0][~np.isnan(values[:, 0])]
    note = f"{len(failures):,} of {reps:,} fits failed, first with: {failures[0].cause}" if failures else ""
    return {
        "loss": means[0],
        "se": known.std(ddof=1) / np.sqrt(len(known)) if len(known) > 1 else np.nan,
        **dict(zip(LOSSES[1:], means[1:], strict=True)),
        "status": "failed" if failed else "ok",
        "n_reps": reps,
        "n_failed": len(failures),
        "n_repaired": len(events) - len(failures),
        "note": f"given up: {note}" if given_up else note,
    }


def _settings(options: SimulationOptions) -> list[list[str]]:
    standardized = dict.fromkeys(cell.design for cell in options.cells() if cell.standardize)
    return [
        ["Periods", "; ".join(f"{periods:,}" for periods in options.periods)],
        ["Replications", f"{options.reps:,}"],
        *([f"Truth, {design} design", _truth_in_words(design, options.truth)] for design in options.designs),
        ["Distribution", "normal" if options.distribution == "normal" else f"t({T_DEGREES})"],
        ["Standardised designs", ", ".join(standardized) or "none"],
        ["Seed", str(options.seed)],
    ]


def _truth_in_words(design: str, truth: Any) -> str:
    if design != "custom":
        return f"{DESCRIPTIONS[design]}, drawn anew for each replication"
    if callable(truth):
        return "your function's matrix, drawn anew for each replication"
    name = truth if isinstance(truth, str) else "your matrix"
    return f"{name}; a smaller size takes a new random subset of its assets for each replication"
