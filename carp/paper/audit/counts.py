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
    """Add to the audit's table each row's `name`, and the `quantity` that its repeats share."""
    name = audit.item + ": " + audit.cell
    repeats = audit.same_as.fillna("") != ""
    return audit.assign(name=name, quantity=audit.same_as.astype(object).where(repeats, name))


def graded(audit: pd.DataFrame) -> pd.DataFrame:
    """Add to the audit's table a `grade`, which says how far each row counts as evidence.

    It is the weakest basis among the rows of the same quantity. The columns of `named` are added
    too.
    """
    rows = named(audit)
    basis = rows.basis.mask(rows.reason.str.contains(SHARED, regex=False), "shared")
    weakest = basis.map(BASES.index).groupby(rows.quantity).transform("max")
    return rows.assign(grade=[BASES[i] for i in weakest])


def distinct(audit: pd.DataFrame) -> pd.DataFrame:
    """Keep only the first row of each quantity, with the columns of `graded`."""
    rows = graded(audit)
    return rows[rows.name == rows.quantity]


def tally(audit: pd.DataFrame, claims: pd.DataFrame) -> dict[str, float]:
    """Every count that the report quotes, with each quantity taken where the paper first prints it.

    The `unused` cells had no part in our design. `rms_z` is the root mean square of z over the
    `compared` cells, which are those that agree or are close.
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
