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
    """Fit the covariates' means and standard deviations to the config's published cells.

    It returns the tables `trials`, `estimates`, `cells` and `profiles`.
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
    """Look up the published mean AICs of the cells that a config names."""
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
    """The distance from the published cells, on quadratic surfaces fitted within a box."""

    def __init__(
        self, box: Array, points: Array, aics: Array, published: Mapping[Cell, float], theirs: int
    ) -> None:
        """Fit a quadratic surface to each cell's mean AIC, and find the best design on them.

        `aics` has the shape (points, replicates, cells). `theirs` is the paper's number of
        replicates.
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
        """The mean AIC of each cell at these covariate means and standard deviations."""
        return self._terms(values) @ self.coefficients

    def distance(self, values: Array) -> float:
        """The generalised least-squares distance from the published cells."""
        return float((self._residuals(values) ** 2).sum())

    def profile(self, k: int) -> Array:
        """Profile the distance from the published cells over one covariate mean or sd, number k.

        Each row holds a value of it, and the least distance over the other three.
        """
        rows = []
        for value in np.linspace(self.box[0, k], self.box[1, k], GRID):
            start = np.where(np.arange(len(VALUES)) == k, value, self.best)
            rows.append((value, self.distance(self._least(start, fixed=k))))
        return np.array(rows)

    def _least(self, start: Array, fixed: int = -1) -> Array:
        """Minimise the distance within the box, keeping the value at index `fixed` as it is."""
        free, values = np.arange(len(start)) != fixed, start.clip(*self.box)

        def residuals(trial: Array) -> Array:
            """The scaled differences from the published cells, at these values of what is free."""
            values[free] = trial
            return self._residuals(values)

        lower, upper = self.box[:, free]
        found = least_squares(residuals, values[free], bounds=(lower, upper), x_scale=upper - lower)
        values[free] = found.x
        return values

    def _residuals(self, values: Array) -> Array:
        """The differences from the published cells, scaled to be uncorrelated."""
        return self._whiten @ (self.predict(values) - self.target)

    def _terms(self, values: Array) -> Array:
        """The terms of a full quadratic in the values, scaled to the box."""
        x = np.moveaxis((values - self.box.mean(axis=0)) / np.ptp(self.box, axis=0), -1, 0)
        pairs = itertools.combinations_with_replacement([np.ones_like(x[0]), *x], 2)
        return np.stack([a * b for a, b in pairs], axis=-1)


def _simulate(
    settings: Mapping[str, Any], cells: Iterable[Cell], replicates: int, point: Array
) -> Array:
    """Simulate the cells' AICs at trial means and sds of the covariates, a row for each replicate.

    Each trial point has random streams of its own.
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
    """The first and last value at which the profile is within `rise` of its least, interpolated."""
    fine = np.linspace(profile[0, 0], profile[-1, 0], 50 * GRID)
    inside = fine[np.interp(fine, *profile.T) <= profile[:, 1].min() + rise]
    return float(inside[0]), float(inside[-1])


def _narrowed(profiles: list[Array], limits: Array) -> Array:
    """The next round's search box: each value's plausible range, with a margin.

    The margin lets the box move where it was too tight.
    """
    box = np.array([_within(profile, PLAUSIBLE) for profile in profiles]).T
    margin = 0.1 * np.array([np.ptp(profile[:, 0]) for profile in profiles])
    return (box + np.array([-margin, margin])).clip(*limits)


def _findings(
    surface: Surface, profiles: list[Array], published: Mapping[Cell, float]
) -> dict[str, pd.DataFrame]:
    """Tabulate the estimates with their intervals, the fit of each cell, and the profiles."""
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
