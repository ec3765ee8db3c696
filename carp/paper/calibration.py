"""Fitting the covariate design, which the paper does not state, to a few published cells.

A cell's mean AIC is a smooth function of the covariates' means and sds, but simulation gives it
only with noise. So each round simulates at points spread over a box, fits a quadratic surface to
each cell, and minimises the generalised least-squares distance to the published values on those
surfaces. The next box is the part of this one where that distance stays plausible.
"""

import itertools
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.optimize import least_squares
from scipy.stats import qmc

from carp.errors import InputError
from carp.model.jet import Array
from carp.paper.published import Cell, Paper, aic_cells
from carp.study.replicates import run_replicates
from carp.study.scenarios import Scenario, scenario_at

VALUES = ("mean1", "mean2", "sd1", "sd2")
POINTS = 64
ROUNDS = (0.05, 0.05, 0.1, 0.3, 1)  # each round's share of the configured replicates
PLAUSIBLE = 25  # the rise in the distance, a chi-square, that bounds the next box
INTERVAL = 3.84  # the rise that bounds a 95% interval
GRID = 61

Mapper = Callable[[Callable[[Array], Array], Iterable[Array]], Iterable[Array]]


def calibrate(
    paper: Paper, settings: Mapping[str, Any], mapper: Mapper = map
) -> dict[str, pd.DataFrame]:
    """Estimate the covariates' means and sds, which the paper omits, from its published mean AICs.

    The config's `calibration` names the AICs to match and the limits of the search. The tables
    returned are `trials` (each point simulated), `estimates`, `cells` (published and fitted AICs)
    and `profiles` (of the chi-square misfit). InputError is raised if those settings are invalid or
    too many fits fail. `mapper` can be a parallel version of `map`.
    """
    plan = settings["calibration"]
    published = named_cells(paper, plan["cells"])
    limits = np.array([[*plan[end]["mean"], *plan[end]["sd"]] for end in ("lower", "upper")])
    if (limits[0] >= limits[1]).any():
        raise InputError("Each value of calibration.lower must be below its calibration.upper.")
    box, trials = limits, []
    for number, share in enumerate(ROUNDS, start=1):
        sampler = qmc.Sobol(len(VALUES), rng=np.random.default_rng([plan["seed"], number]))
        points = qmc.scale(sampler.random(POINTS), *box).round(6)
        replicates = max(round(share * plan["replicates"]), 2)
        aics = np.array(list(mapper(partial(_simulate, settings, published, replicates), points)))
        # A long-tailed covariate can silence one type for a whole data set, and no quadratic
        # follows that. So the search, but not the last round, ignores the wildest trials.
        miss = np.abs(aics.mean(axis=1) - list(published.values())).sum(axis=1)
        used = np.argsort(miss)[: POINTS if number == len(ROUNDS) else 3 * POINTS // 4]
        # A design with a failed fit has no mean. It stays in `trials`, marked as not used.
        used = used[~np.isnan(miss[used])]
        if len(used) < 3 * POINTS // 4:
            raise InputError(
                f"Fits failed at {np.isnan(miss).sum()} of the {POINTS} trial designs of round "
                f"{number}. Narrow calibration.lower and calibration.upper."
            )
        surface = Surface(box, points[used], aics[used], published, paper["section5"]["replicates"])
        profiles = [surface.profile(k) for k in range(len(VALUES))]
        trial = np.column_stack([points, aics.mean(axis=1)])
        frame = pd.DataFrame(trial, columns=[*VALUES, *map(str, published)])
        trials.append(
            frame.assign(round=number, replicates=replicates, used=frame.index.isin(used))
        )
        box = _narrowed(profiles, limits)
    return {"trials": pd.concat(trials), **_findings(surface, profiles, published)}


def named_cells(paper: Paper, names: Sequence[str]) -> dict[Cell, float]:
    """Look up published mean AICs by their names, such as "table2: n=200, truth=mln, fit=mln".

    A name that is no cell of Tables 2 to 5 raises InputError.
    """
    cells = aic_cells(paper)
    by_name = {str(cell): cell for cell in cells}
    for name in names:
        if name not in by_name:
            raise InputError(
                f"calibration.cells names {name!r}, which is no cell of Tables 2 to 5. Write item "
                f"and cell as in audit.csv, such as {next(iter(by_name))!r}."
            )
    return {by_name[name]: cells[by_name[name]] for name in names}


class Surface:
    """Quadratic approximations to mean AICs, as functions of the covariates' means and sds."""

    def __init__(
        self, box: Array, points: Array, aics: Array, published: Mapping[Cell, float], theirs: int
    ) -> None:
        """Regress each mean AIC on a quadratic in the covariates' means and sds.

        `points` has a row of two means and two sds for each simulation, and `box` has their lower
        and upper search limits as its two rows. `aics` has the shape (points, replicates, published
        AICs). `theirs` is the paper's number of replicates. The attribute `best` is set to the
        means and sds that best match `published`.
        """
        self.box, self.target = box, np.array(list(published.values()))
        design, means = self._terms(points), aics.mean(axis=1)
        self.coefficients = np.linalg.lstsq(design, means)[0]
        # Cells of one row of a table share their data sets. Those of different rows do not.
        shared = np.array([[a[:3] == b[:3] for b in published] for a in published])
        within = (aics - means[:, None]).reshape(-1, len(published))
        spread = within.T @ within / (len(within) - len(points))
        misfit = means - design @ self.coefficients
        scatter = misfit.T @ misfit / (len(points) - design.shape[1])
        # Their Monte Carlo error, and the surfaces' error at a typical point of the box.
        self.covariance = shared * spread / theirs + scatter * design.shape[1] / len(points)
        self._whiten = np.linalg.inv(np.linalg.cholesky(self.covariance))
        self.best = min((self._least(start) for start in points[:8]), key=self.distance)

    def predict(self, values: Array) -> Array:
        """Predict our simulated counterpart of each published mean AIC that is a target.

        The prediction is a fitted quadratic in `values`, the covariates' means and sds.
        """
        return self._terms(values) @ self.coefficients

    def distance(self, values: Array) -> float:
        """The chi-square misfit to the published mean AICs, at these covariate means and sds.

        It is the generalised least-squares criterion for the predicted minus the published values.
        """
        return float((self._residuals(values) ** 2).sum())

    def profile(self, k: int) -> Array:
        """Profile the chi-square misfit to the published AICs over one covariate mean or sd.

        `k` indexes (mean1, mean2, sd1, sd2). Each row returned holds a value in its search range,
        and the least misfit over the other three.
        """
        rows = []
        for value in np.linspace(self.box[0, k], self.box[1, k], GRID):
            start = np.where(np.arange(len(VALUES)) == k, value, self.best)
            rows.append((value, self.distance(self._least(start, fixed=k))))
        return np.array(rows)

    def _least(self, start: Array, fixed: int = -1) -> Array:
        """Return the covariate means and sds whose predicted AICs best match the published ones.

        They minimise the chi-square misfit within the search limits, `self.box`. The search begins
        at `start`, clipped to those limits. The entry at index `fixed` keeps its clipped value, and
        `fixed=-1` leaves all four free.
        """
        free, values = np.arange(len(start)) != fixed, start.clip(*self.box)

        def residuals(trial: Array) -> Array:
            """The whitened errors in the predicted AICs, with the free means and sds at `trial`."""
            values[free] = trial
            return self._residuals(values)

        lower, upper = self.box[:, free]
        found = least_squares(residuals, values[free], bounds=(lower, upper), x_scale=upper - lower)
        values[free] = found.x
        return values

    def _residuals(self, values: Array) -> Array:
        """Predicted minus published mean AICs at these covariate means and sds, whitened.

        Whitening makes their errors uncorrelated, with variance 1.
        """
        return self._whiten @ (self.predict(values) - self.target)

    def _terms(self, values: Array) -> Array:
        """The regressors of a full quadratic in the covariates' means and sds, on the last axis.

        Each value is first centred on its search range and divided by the width of that range.
        """
        x = np.moveaxis((values - self.box.mean(axis=0)) / np.ptp(self.box, axis=0), -1, 0)
        pairs = itertools.combinations_with_replacement([np.ones_like(x[0]), *x], 2)
        return np.stack([a * b for a, b in pairs], axis=-1)


def _simulate(
    settings: Mapping[str, Any], cells: Iterable[Cell], replicates: int, point: Array
) -> Array:
    """Simulate AICs for these cells of Tables 2 to 5, at the covariate means and sds in `point`.

    The result has a row for each replicate and a column for each cell, with NaN for a failed fit.
    Each point has random numbers of its own.
    """
    design = settings["covariates"] | {"mean": point[:2].tolist(), "sd": point[2:].tolist()}
    trial = {**settings, "covariates": design}
    places = [(scenario_at(trial, c.generator, c.factor, c.value), c.model) for c in cells]
    models: dict[Scenario, dict[str, None]] = {}
    for scenario, model in places:
        models.setdefault(scenario, {})[model] = None
    aics: dict[tuple[Scenario, str], list[float]] = {place: [] for place in places}
    seed, numbers = settings["calibration"]["seed"], range(1, replicates + 1)
    for scenario, names in models.items():
        for record in run_replicates(scenario, list(names), seed, numbers):
            aics[scenario, str(record["model"])].append(float(record.get("aic", np.nan)))
    return np.array([aics[place] for place in places]).T


def _within(profile: Array, rise: float) -> tuple[float, float]:
    """The smallest and largest value at which a profiled misfit is within `rise` of its minimum.

    `profile` has rows of (value, misfit), between which it is interpolated linearly.
    """
    fine = np.linspace(profile[0, 0], profile[-1, 0], 50 * GRID)
    inside = fine[np.interp(fine, *profile.T) <= profile[:, 1].min() + rise]
    return float(inside[0]), float(inside[-1])


def _narrowed(profiles: list[Array], limits: Array) -> Array:
    """The next round's search limits for the covariates' means and sds, as rows (lower, upper).

    Each range covers the values whose profiled misfit is within PLAUSIBLE of its minimum. A margin
    lets it move where it was too tight, but never beyond `limits`.
    """
    box = np.array([_within(profile, PLAUSIBLE) for profile in profiles]).T
    margin = 0.1 * np.array([np.ptp(profile[:, 0]) for profile in profiles])
    return (box + np.array([-margin, margin])).clip(*limits)


def _findings(
    surface: Surface, profiles: list[Array], published: Mapping[Cell, float]
) -> dict[str, pd.DataFrame]:
    """Tabulate the results of fitting the covariates' means and sds to the published AICs.

    `estimates` has those four values with 95% intervals. `cells` has each published and fitted mean
    AIC. `profiles` has the rise in the chi-square misfit as each value moves.
    """
    least = surface.distance(surface.best)
    estimates = pd.DataFrame(
        [_within(profile, INTERVAL) for profile in profiles], columns=["lower", "upper"]
    )
    estimates = estimates.assign(
        value=VALUES,
        estimate=surface.best,
        searched_from=surface.box[0],
        searched_to=surface.box[1],
        distance=least,
        degrees_of_freedom=len(published) - len(VALUES),
    )
    cells = {
        "cell": list(map(str, published)),
        "published": surface.target,
        "fitted": surface.predict(surface.best),
        "se": np.sqrt(np.diag(surface.covariance)),
    }
    curves = [
        pd.DataFrame({"value": name, "at": profile[:, 0], "rise": profile[:, 1] - least})
        for name, profile in zip(VALUES, profiles, strict=True)
    ]
    return {
        "estimates": estimates.set_index(["value", "estimate"]).reset_index(),
        "cells": pd.DataFrame(cells),
        "profiles": pd.concat(curves),
    }
