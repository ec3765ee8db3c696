"""Regenerating one replicate of a run, to hold against its stored rows."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from carp.errors import InputError
from carp.study.batches import HEADER, checked_rows
from carp.study.columns import COLUMNS, PARAMETERS
from carp.study.replicates import draw, run_replicates
from carp.study.scenarios import Scenario, Study, alternatives

TOLERANCE = 1e-3  # in AIC, and for an estimate or its error in standard errors


def find_scenario(settings: Mapping[str, Any], name: str) -> tuple[Study, Scenario]:
    """Find a scenario by its name or a unique part of it, and return its study and the scenario.

    The paper's scenarios are preferred to ours. One of a sensitivity study needs its whole name.
    InputError is raised unless exactly one scenario matches.
    """
    study = Study(settings)
    for changed in alternatives(settings).values():
        if name in (other := Study(changed)).scenarios:
            return other, other.scenarios[name]
    exact = [key for key in study.scenarios if name in (key, key.rpartition("-")[0])]
    partly = [key for key in study.scenarios if name in key]
    found = exact or [key for key in partly if not study.scenarios[key].purpose] or partly
    if len(found) != 1:
        cause = f"{len(found)} scenarios match" if found else "This run has no scenario"
        listed = "\n  ".join(found or study.scenarios)
        raise InputError(f"{cause} {name!r}. Name one of:\n  {listed}")
    return study, study.scenarios[found[0]]


def replay(folder: Path, study: Study, scenario: Scenario, replicate: int) -> pd.DataFrame:
    """Simulate and fit one replicate again, and compare the results with the stored ones.

    The table has a row for each model and result, with `stored`, `replayed` and whether they
    `agree`. InputError is raised if the scenario has no replicate of this number.
    """
    batch = next((b for b in study.batches(scenario) if replicate in b.replicates), None)
    if batch is None:
        size = study.size(scenario)
        raise InputError(f"This scenario has replicates 1 to {size}, and no {replicate}.")
    first = (replicate - batch.first) * len(batch.models)
    lines = checked_rows(folder, batch, study.seed)[first : first + len(batch.models)]
    fresh = run_replicates(scenario, batch.models, study.seed, [replicate])
    rows: list[tuple[object, ...]] = []
    for line, record in zip(lines, fresh, strict=True):
        stored = dict(zip(HEADER.split(","), line.decode().split(","), strict=True))
        failures = stored["failure"], record.get("failure", "")
        if any(failures):
            rows.append((record["model"], "failure", *failures, failures[0] == failures[1]))
            continue
        for column in COLUMNS[4:]:
            if stored[column] or column in record:
                old, new = float(stored[column] or "nan"), float(record.get(column, np.nan))
                name = column.removesuffix("_se")
                unit = float(record.get(f"{name}_se", np.nan)) if name in PARAMETERS else 1
                rows.append((record["model"], column, old, new, abs(old - new) <= TOLERANCE * unit))
    return pd.DataFrame(rows, columns=["model", "column", "stored", "replayed", "agree"])


def event_log(study: Study, scenario: Scenario, replicate: int) -> pd.DataFrame:
    """Simulate one replicate again, and return it as an event log that `carp fit` can read.

    The covariate is in the column `duration`. If the scenario draws both types' covariates anew at
    every event, they are in the columns `x1` and `x2` instead.
    """
    history = draw(scenario, study.seed, [replicate])
    kind, values = history.kind[0], history.covariates[0]
    log = pd.DataFrame({"time": history.time[0], "type": [f"type {j + 1}" for j in kind]})
    if scenario.design.redraw == "own":
        log["duration"] = values[np.arange(len(kind)), kind]
    else:
        log[["x1", "x2"]] = values
    return log.assign(data="simulated")
