"""Simulating replicates and fitting models to them: a row for each replicate and model."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtri

from carp.estimation.engine import estimate_stack
from carp.estimation.result import Estimation
from carp.inference.wald import wald_cholesky, wald_kendall_taus, wald_parameters
from carp.model.interpolation import interpolation
from carp.model.jet import Array
from carp.model.process import Model, Process
from carp.model.simulation import Histories, open_uniforms, simulate
from carp.model.stack import Stack
from carp.study.columns import PARAMETERS, Record
from carp.study.scenarios import EVENTS_AT_ONCE, FAMILIES, Design, Fitted, Scenario

EVENTS_IN_A_STACK = 200_000  # that are fitted together


def true_process(scenario: Scenario) -> Process:
    """The process from which a scenario's data are drawn."""
    model = Model.named(FAMILIES[scenario.generator], [scenario.marginal] * 2)
    mu, scale, coefficients = map(np.array, (scenario.mu, scenario.scale, scenario.B))
    return Process(model, mu, scale, coefficients, scenario.theta)


def true_values(scenario: Scenario) -> dict[str, float]:
    """The true value of each parameter that a scenario defines, by names such as `mu1`."""
    process = true_process(scenario)
    values = dict(zip(_names(process), process.vector().tolist(), strict=True))
    values["sigma2"] = scenario.sigma
    values["tau"] = process.kendall_taus().item()
    if scenario.generator == "mln":
        rho = values.pop("rho")
        values["eta"] = rho * values["scale2"]
        if scenario.sigma2 == "marginal":  # the fits still report the Cholesky entry as sigma2
            values["sigma2"] *= math.sqrt(1 - rho**2)
    return values


def draw(
    scenario: Scenario, seed: int, replicates: Sequence[int], *, from_time_zero: bool = False
) -> Histories:
    """Simulate the event histories of a scenario's replicates that have these numbers.

    A replicate's random numbers depend only on the seed, the scenario and its number. With
    `from_time_zero`, each history opens with a row for time zero, which is not an event.
    """
    content, n = scenario.stream_key, scenario.n

    def stream(replicate: int) -> Array:
        """The uniform random numbers from which one replicate is simulated."""
        key = np.random.SeedSequence(seed, spawn_key=(content, replicate))
        return open_uniforms(np.random.Generator(np.random.PCG64(key)), (2 * n + 1, 2))

    uniforms = np.empty((len(replicates), 2 * n + 1, 2))
    for row, replicate in zip(uniforms, replicates, strict=True):
        row[:] = stream(replicate)
        if (shared := scenario.covariate_stream(replicate)) != replicate:
            row[n:] = stream(shared)[n:]
    # The simulation steps all replicates at once, which is quickest if they are adjacent in memory.
    uniforms = np.moveaxis(np.moveaxis(uniforms, 0, -1).copy(), -1, 0)
    marks = covariate_values(scenario.design, uniforms[:, n:, None])
    redraw_all = scenario.design.redraw == "all"
    with np.errstate(all="ignore"):  # a truth that overflows shows as failed fits
        drawn = simulate(true_process(scenario), uniforms[:, :n], marks, redraw_all=redraw_all)
    return _from_time_zero(drawn, marks[:, 0]) if from_time_zero else drawn


def _from_time_zero(drawn: Histories, first_covariates: Array) -> Histories:
    """The histories with a first row for time zero, from which every type's age is known."""
    ages = np.where(np.isnan(drawn.ages), drawn.time[..., None], drawn.ages)
    return replace(
        drawn,
        time=np.insert(drawn.time, 0, 0, axis=1),
        kind=np.insert(drawn.kind, 0, 0, axis=1),
        ages=np.insert(ages, 0, 0, axis=1),
        covariates=np.concatenate([first_covariates, drawn.covariates], axis=1),
    )


def run_replicates(
    scenario: Scenario, models: Sequence[str], seed: int, replicates: Sequence[int]
) -> Iterator[Record]:
    """Simulate these replicates, fit every model to each, and yield a row of results for each fit.

    The row of a failed fit gives the cause in `failure`, and has no estimates.
    """
    drawn, stacked = (max(size // scenario.n, 1) for size in (EVENTS_AT_ONCE, EVENTS_IN_A_STACK))
    for start in range(0, len(replicates), drawn):
        numbers = replicates[start : start + drawn]
        histories = draw(scenario, seed, numbers, from_time_zero=scenario.start == "time-zero")
        for part in (slice(k, k + stacked) for k in range(0, len(numbers), stacked)):
            with np.errstate(all="ignore"):
                by_model = list(fit_models(models, histories[part].stack()))
            for replicate, records in zip(numbers[part], zip(*by_model, strict=True), strict=True):
                place: Record = {"scenario": scenario.name, "replicate": replicate}
                for model, record in zip(models, records, strict=True):
                    yield place | {"model": model} | record


def fit_models(models: Sequence[str], data: Stack) -> Iterator[list[Record]]:
    """Fit the named models to all the data sets, and yield a list of result rows for each model.

    A list has a row for each data set. A model starts from the estimates of the latest one with the
    same marginals and covariates, if there is one.
    """
    stacks: dict[bool, tuple[Array, Stack]] = {}
    fitted: dict[tuple[str, bool], Estimation] = {}
    for copula, marginal, covariates in map(Fitted.named, models):
        if covariates not in stacks:
            stacks[covariates] = _fittable(data, covariates)
        sets, stack = stacks[covariates]
        records: list[Record] = [{"failure": "too few events of one type"}] * len(data)
        if len(sets):
            model = Model.named(copula, [marginal] * 2)
            near = _translated(fitted.get((marginal, covariates)), model)
            with interpolation():
                fits = estimate_stack(model, stack, near=near, quick=marginal == "lognormal")
            fitted[marginal, covariates] = fits
            for row, record in zip(sets.tolist(), _records(fits), strict=True):
                records[row] = record
        yield records


def _fittable(data: Stack, covariates: bool) -> tuple[Array, Stack]:
    """Select the data sets in which each type has more events than parameters.

    Return their indices and their data.
    """
    rows = data.intervals if covariates else data.intervals.without_covariates()
    enough = data.events.min(axis=1) >= rows.covariates.shape[1] + 3
    if not (covariates and enough.all()):
        data = Stack(rows[enough[data.owner]], np.cumsum([0, *data.counts[enough]]))
    return enough.nonzero()[0], data


def _translated(fits: Estimation | None, model: Model) -> Process | None:
    """Starting values for `model` from another copula's fits to the same data, or None if no fits.

    They keep the marginal parameters, and take 0.8 of Kendall's tau, but at least 0.01. A fit that
    did not converge gives NaN for mu.
    """
    if fits is None:
        return None
    theta = model.copula.from_kendall_tau(np.maximum(0.8 * fits.process.kendall_taus(), 0.01))
    mu = np.where(fits.converged[:, None], fits.process.mu, np.nan)
    return replace(fits.process, model=model, mu=mu, theta=theta)


def _records(fits: Estimation) -> Iterator[Record]:
    """Yield a row for each data set's fit, with its AIC, estimates and standard errors.

    The row of a fit that did not converge has only `failure`.
    """
    named = dict(zip(_names(fits.process), wald_parameters(fits), strict=True))
    named["sigma2"] = named["scale2"]
    if fits.process.model.n_theta:
        (named["tau"],) = wald_kendall_taus(fits)
    if "rho" in named:
        named["eta"], named["sigma2"] = wald_cholesky(fits)
    columns = {"at_boundary": fits.at_boundary.astype(int), "n_events": fits.n_events}
    columns |= {"loglik": fits.loglik, "aic": fits.aic}
    for name in filter(named.__contains__, PARAMETERS):
        columns[name], columns[f"{name}_se"] = named[name].estimate, named[name].se
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    for converged, row in zip(fits.converged, rows, strict=True):
        yield dict(zip(columns, row, strict=True)) if converged else {"failure": "no convergence"}


def _names(process: Process) -> list[str]:
    """The paper's names of a process's parameters, in the order of its `vector()`."""
    effects = ["b11", "b12", "b21", "b22"] if process.coefficients.size else []
    theta = [str(process.model.copula.parameter)] * process.model.n_theta
    return ["mu1", "mu2", "sigma1", "scale2", *effects, *theta]


def covariate_values(design: Design, uniforms: Array) -> Array:
    """Turn uniform random numbers into covariate values, by the design's quantile function.

    The last axis of `uniforms` runs over the event types.
    """
    mean, sd = np.array(design.mean), np.array(design.sd)
    if design.law == "uniform":
        return mean + sd * math.sqrt(12) * (uniforms - 0.5)
    variance = np.log1p((sd / mean) ** 2)
    return mean * np.exp(np.sqrt(variance) * ndtri(uniforms) - variance / 2)
