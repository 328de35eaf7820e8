"""The tables and the description of a simulation, from its replications."""

from typing import Any

import numpy as np
import pandas as pd

from backtest.engine.events import MAX_LOST, count_lost
from backtest.evaluation.figures import mean_of_known
from backtest.execution.cache import Entry
from backtest.lineup.lineup import Lineup
from backtest.request.config import config_text
from backtest.simulation.designs import DESCRIPTIONS, LIFT, T_DEGREES
from backtest.simulation.losses import LOSSES, STANDARD_ERRORS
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
    """Average each cell's replications, and describe the simulation."""
    losses = []
    eigenvalues = []
    notes = list(lineup.notes)
    for cell in options.cells():
        for i, label in enumerate(lineup.labels):
            losses.append(_row_of_losses(cell, label, entries[cell, i], options.reps))
        # A row of the data's entry tells whether the truth was lifted, and then gives the eigenvalues.
        data = _stacked(entries[cell, DATA])
        eigenvalues.append(_mean_eigenvalues(cell, data[:, 1:]))
        n_lifted = int(data[:, 0].sum())
        if n_lifted:
            notes.append(
                f"In the {cell.design} design at N = {cell.size} and strength {cell.strength:g}, {n_lifted} "
                f"of {options.reps} true matrices were indefinite or nearly so. Their correlations were "
                f"shrunk to lift the smallest eigenvalue to {LIFT}."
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


def _first_columns(cell: Cell) -> dict[str, Any]:
    strength = np.nan if cell.strength is None else cell.strength
    return {"design": cell.design, "size": cell.size, "strength": strength}


def _mean_eigenvalues(cell: Cell, eigenvalues: Array) -> pd.DataFrame:
    """Average rows that hold the sample's leading eigenvalues and then as many true ones."""
    sample, population = eigenvalues.mean(axis=0).reshape(2, -1)
    leading = {"rank": np.arange(1, len(sample) + 1), "sample": sample, "population": population}
    return pd.DataFrame({**_first_columns(cell), **leading, "periods": cell.periods})


def _stacked(batches: dict[int, Entry]) -> Array:
    """Join the batches into one array with a row for each replication."""
    parts = []
    for start in sorted(batches):
        [rows], _ = batches[start]
        parts.append(rows)
    return np.concatenate(parts)


def _row_of_losses(cell: Cell, label: str, batches: dict[int, Entry], reps: int) -> dict[str, Any]:
    """Return one estimator's row of the table. One that failed too often has no figures."""
    events = sorted(event for _, found in batches.values() for event in found)
    failures = [event for event in events if event.kind != "repaired"]
    given_up = any(count_lost(found) >= MAX_LOST for _, found in batches.values())
    failed = given_up or len(failures) > MAX_FAILED_SHARE * reps
    values = np.full((1, len(LOSSES)), np.nan) if failed else _stacked(batches)
    means = dict(zip(LOSSES, mean_of_known(values), strict=True))
    errors = {STANDARD_ERRORS[name]: _standard_error(values[:, j]) for j, name in enumerate(LOSSES)}
    note = ""
    if failures:
        note = f"{len(failures):,} of {reps:,} fits failed, first with: {failures[0].cause}"
    if given_up:
        note = f"given up: {note}"
    # A column that was added in a later release goes last.
    return {
        **_first_columns(cell),
        "estimator": label,
        "loss": means.pop("loss"),
        "se": errors.pop("se"),
        **means,
        "status": "failed" if failed else "ok",
        "n_reps": reps,
        "n_failed": len(failures),
        "n_repaired": len(events) - len(failures),
        "note": note,
        "periods": cell.periods,
        **errors,
    }


def _standard_error(losses: Array) -> float:
    """Return the standard error of the mean over the replications that have a loss."""
    known = losses[~np.isnan(losses)]
    if len(known) < 2:
        return np.nan
    return known.std(ddof=1) / np.sqrt(len(known))


def _settings(options: SimulationOptions) -> list[list[str]]:
    """Return the name and the value of each setting, in the words of the report."""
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
