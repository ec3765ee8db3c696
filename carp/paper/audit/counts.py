"""Counting the verdicts of audit.csv and claims.csv, with each simulated quantity counted once."""

import numpy as np
import pandas as pd

from carp.paper.audit.mean_aics import SHARED
from carp.paper.audit.rules import FAILING, HOLDING
from carp.paper.published import FACTOR_OF

# From the best evidence to none. `shared` is `predicted` in a scenario that was used to calibrate.
BASES = ("independent", "predicted", "shared", "choice", "calibration")
USED = ("choice", "calibration")  # in our design


def named(audit: pd.DataFrame) -> pd.DataFrame:
    """Return the table of audit.csv with the columns `name` ("item: cell") and `quantity` added.

    The paper prints some simulated quantities in several tables. `quantity` is the name of the
    first row that has the same one.
    """
    name = audit.item + ": " + audit.cell
    repeats = audit.same_as.fillna("") != ""
    return audit.assign(name=name, quantity=audit.same_as.astype(object).where(repeats, name))


def graded(audit: pd.DataFrame) -> pd.DataFrame:
    """Return the table of audit.csv with a `grade`, which says how far each row is evidence.

    The grade is one of BASES, from "independent" of our assumptions to used in our "calibration".
    Rows that repeat one simulated quantity all get the weakest of their grades. The columns `name`
    and `quantity` are added too.
    """
    rows = named(audit)
    basis = rows.basis.mask(rows.reason.str.contains(SHARED, regex=False), "shared")
    weakest = basis.map(BASES.index).groupby(rows.quantity).transform("max")
    return rows.assign(grade=[BASES[i] for i in weakest])


def distinct(audit: pd.DataFrame) -> pd.DataFrame:
    """Drop the rows of audit.csv that repeat a simulated quantity from an earlier row.

    The columns `name`, `quantity` and `grade` are added, as by `graded`.
    """
    rows = graded(audit)
    return rows[rows.name == rows.quantity]


def tally(audit: pd.DataFrame, claims: pd.DataFrame) -> dict[str, float]:
    """Count the verdicts on the paper's mean AICs, their differences and its claims.

    A quantity that the paper prints several times counts once. Keys with `unused` count the mean
    AICs that had no part in setting up our simulation. `compared` counts those that agree or are
    close, and `rms_z` is the root mean square of their z-scores.
    """
    once = distinct(audit)
    cells, contrasts = once[once.item.isin(FACTOR_OF)], once[once.item == "contrast"]
    z = cells.z[cells.verdict.isin(["agrees", "close"])].to_numpy(dtype=float)
    resolved = contrasts[contrasts.reproduced.abs() > contrasts.tolerance]
    unused = cells[~cells.grade.isin(USED)]
    counted = {
        "cells": cells.verdict != "not checkable",
        **{verdict: cells.verdict == verdict for verdict in ("agrees", "close", "differs")},
        "unused": unused.verdict != "not checkable",
        **{f"unused_{x}": unused.verdict == x for x in ("agrees", "close", "differs")},
        "unused_differs_table4": (unused.verdict == "differs") & (unused.item == "table4"),
        "contrasts": contrasts.verdict != "not checkable",
        "contrasts_agree": contrasts.verdict == "agrees",
        "contrasts_differ": contrasts.verdict == "differs",
        "contrasts_differ_in_sign": (resolved.verdict == "differs")
        & (resolved.reproduced * resolved.published < 0),
        "contrasts_resolved": resolved.verdict.notna(),
        "contrasts_same_sign": resolved.reproduced * resolved.published > 0,
        "claims": claims.verdict != "not checkable",
        "claims_hold": claims.verdict.isin(HOLDING),
        "claims_fail": claims.verdict.isin(FAILING),
        "claims_fail_on_our_scale": claims.verdict.isin(FAILING) & claims.on_our_scale,
    }
    misfit = {"compared": len(z), "rms_z": float(np.sqrt(np.mean(z**2))) if len(z) else np.nan}
    return {name: int(rows.sum()) for name, rows in counted.items()} | misfit
