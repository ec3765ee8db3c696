"""Simulating replicates and fitting models to them: a row for each replicate and model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from carp.estimation.engine import estimate
from carp.estimation.result import Estimation
from carp.inference.wald import wald_cholesky, wald_kendall_tau, wald_parameters
from carp.model.intervals import Intervals
from carp.model.jet import Array, Jet
from carp.model.process import Model, Process
from carp.model.simulation import Histories, open_uniforms, simulate
from carp.study.columns import Record
from carp.study.scenarios import COPULA_OF, EVENTS_AT_ONCE, Design, Scenario


def true_process(scenario: Scenario) -> Process:
    model = Model.named(COPULA_OF[scenario.generator])
    mu, scale, coefficients = map(np.array, (scenario.mu, scenario.scale, scenario.B))
    return Process(model, mu, scale, coefficients, scenario.theta)


def true_values(scenario: Scenario) -> dict[str, float]:
    """The parameters that have a true value in this scenario."""
    process = true_process(scenario)
    values = dict(zip(_names(process), process.vector().tolist(), strict=True))
    values["sigma2"] = scenario.sigma
    values["tau"] = float(process.model.copula.kendall_tau(Jet(scenario.theta)).value)
    if scenario.generator == "mln":
        values["eta"] = values.pop("rho") * values["scale2"]
    return values


def draw(scenario: Scenario, seed: int, replicates: Sequence[int]) -> Histories:
    """Simulate replicates together, each on a stream keyed by seed, scenario and its number."""
    content = int(scenario.digest, 16)
    uniforms = np.empty((len(replicates), 2 * scenario.n + 1, 2))
    for row, replicate in zip(uniforms, replicates, strict=True):
        stream = np.random.SeedSequence(seed, spawn_key=(content, replicate))
        row[:] = open_uniforms(np.random.Generator(np.random.PCG64(stream)), row.shape)
    marks = covariate_values(scenario.design, uniforms[:, scenario.n :, None])
    redraw_all = scenario.design.redraw == "all"
    with np.errstate(all="ignore"):  # a truth that overflows shows as failed fits
        return simulate(
            true_process(scenario), uniforms[:, : scenario.n], marks, redraw_all=redraw_all
        )


def run_replicates(
    scenario: Scenario, models: Sequence[str], seed: int, replicates: Sequence[int]
) -> Iterator[Record]:
    """Fit every model to every replicate. A failed fit is a row that says why."""
    at_once = max(EVENTS_AT_ONCE // scenario.n, 1)
    for start in range(0, len(replicates), at_once):
        numbers = replicates[start : start + at_once]
        histories = draw(scenario, seed, numbers)
        for series, replicate in enumerate(numbers):
            for model, record in fit_models(models, histories.intervals(series)):
                yield {"scenario": scenario.name, "replicate": replicate, "model": model, **record}


def fit_models(models: Sequence[str], intervals: Intervals) -> Iterator[tuple[str, Record]]:
    """Fit from the data alone. A fit starts from the other family's, which is always close."""
    fitted: dict[bool, Process] = {}
    for name in models:
        family, _, without = name.partition("-")
        model = Model.named(COPULA_OF[family])
        rows = intervals.without_covariates() if without else intervals
        if np.bincount(rows.kind, minlength=2).min() < rows.covariates.shape[1] + 3:
            yield name, {"failure": "too few events of one type"}
            continue
        try:
            fit = estimate(model, rows, near=_translated(fitted.get(bool(without)), model))
        except np.linalg.LinAlgError:
            yield name, {"failure": "singular information"}
            continue
        if fit.converged:
            fitted[bool(without)] = fit.process
        yield name, _record(fit) if fit.converged else {"failure": "no convergence"}


def _translated(process: Process | None, model: Model) -> Process | None:
    """The process of another family that has the same margins and nearly the same tau."""
    if process is None:
        return None
    tau = process.model.copula.kendall_tau(Jet(process.theta)).value
    return replace(process, model=model, theta=model.copula.from_kendall_tau(max(0.8 * tau, 0.01)))


def _record(fit: Estimation) -> Record:
    named = dict(zip(_names(fit.process), wald_parameters(fit), strict=True))
    named["tau"], named["sigma2"] = wald_kendall_tau(fit), named["scale2"]
    if named.pop("rho", None):
        named["eta"], named["sigma2"] = wald_cholesky(fit)
    record: Record = {"at_boundary": int(fit.at_boundary), "n_events": fit.n_events}
    record |= {"loglik": fit.loglik, "aic": fit.aic}
    for name, value in named.items():
        record[name], record[f"{name}_se"] = value.estimate, value.se
    return record


def _names(process: Process) -> list[str]:
    effects = ["b11", "b12", "b21", "b22"] if process.coefficients.size else []
    return ["mu1", "mu2", "sigma1", "scale2", *effects, str(process.model.copula.parameter)]


def covariate_values(design: Design, uniforms: Array) -> Array:
    """The design's quantiles at uniform numbers (..., types)."""
    mean, sd = np.array(design.mean), np.array(design.sd)
    if design.law == "uniform":
        return mean + sd * math.sqrt(12) * (uniforms - 0.5)
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * ndtri(uniforms) - variance / 2)
