"""Performance measures, each with its Monte Carlo standard error.

Means are over the fits that succeeded, and every table counts those that did not. A comparison of
models uses the replicates in which all of them succeeded.
"""

import io
import itertools
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from carp.estimation.result import Z95
from carp.model.jet import Array
from carp.study.batches import HEADER, checked_rows
from carp.study.columns import COLUMNS, PARAMETERS
from carp.study.replicates import true_values
from carp.study.scenarios import Scenario, Study

# The parameters that mean the same under both models, grouped as in the paper's discussion.
GROUPS = {
    "location": ("mu1", "mu2"),
    "scale": ("sigma1", "scale2"),
    "effect": ("b11", "b12", "b21", "b22"),
}

QUANTILES = {"least": 0, "lower": 0.025, "median": 0.5, "upper": 0.975, "greatest": 1}
BINS = 24

EXTRA_COLUMNS = ("scenario", "purpose", "measure", "model", "value", "value_mc_se", "fits")

Fits = dict[str, dict[str, Array]]  # by model and column, a value for each replicate; NaN if failed


class Mean(NamedTuple):
    """A mean over replicates, with its Monte Carlo standard error and the number of fits in it."""

    value: float
    se: float
    fits: int


def mean(values: Array) -> Mean:
    """Return the mean of the values that are not NaN, its standard error, and their count.

    With fewer than two such values, the mean and its error are NaN.
    """
    known = values[~np.isnan(values)]
    if len(known) < 2:
        return Mean(np.nan, np.nan, len(known))
    return Mean(float(known.mean()), float(known.std(ddof=1) / np.sqrt(len(known))), len(known))


def read_rows(folder: Path, study: Study, scenario: Scenario) -> pd.DataFrame:
    """Read all of a scenario's batch files into one table, checking that they are intact."""
    lines = [HEADER.encode()]
    for batch in study.batches(scenario):
        lines += checked_rows(folder, batch, study.seed)
    text = {"scenario": str, "model": str, "failure": str}
    return pd.read_csv(io.BytesIO(b"\n".join(lines)), usecols=COLUMNS, dtype=text)


def summarise(folder: Path, study: Study) -> dict[str, pd.DataFrame]:
    """Read a simulation study's batch files, and return its summary tables by name.

    They are `aic`, `contrasts`, `performance`, `efficiency`, `spread`, `extras` and `failures`, and
    `grid` if the study crosses its factors. Only one scenario's rows are in memory at a time.
    """
    measures = {
        "aic": _aic,
        "contrasts": _contrasts,
        "performance": _performance,
        "efficiency": _efficiency,
        "spread": _spread,
    }
    tables: dict[str, list[dict[str, Any]]] = {name: [] for name in measures}
    failures, extras = [], []
    for scenario in study.scenarios.values():
        rows, models = read_rows(folder, study, scenario), study.fitted(scenario)
        failures.append(rows.loc[rows.failure.notna(), list(COLUMNS[:4])])
        numbers = rows[list(COLUMNS[4:])].to_numpy(dtype=float)
        fits = {
            model: dict(zip(COLUMNS[4:], numbers[i :: len(models)].T, strict=True))
            for i, model in enumerate(models)
        }
        if scenario.purpose:
            extras += [(scenario.name, scenario.purpose, *x) for x in _extra(scenario, fits)]
            continue
        labels = {"scenario": scenario.name, "generator": scenario.generator, "n": scenario.n}
        for name, measure in measures.items():
            tables[name] += [labels | record for record in measure(scenario, fits)]
    frames = {name: pd.DataFrame(records) for name, records in tables.items()}
    if study.crossed:
        frames["grid"] = _grid(study, frames["aic"])
    frames["extras"] = pd.DataFrame(extras, columns=EXTRA_COLUMNS)
    return frames | {"failures": pd.concat(failures, ignore_index=True)}


def _grid(study: Study, aic: pd.DataFrame) -> pd.DataFrame:
    """The rows of `aic` for the full factorial grid, with each scenario's n, tau, sigma and B."""
    levels = pd.DataFrame(
        {"scenario": scenario.name, "generator": scenario.generator, **own}
        for scenario, own in study.crossed.items()
    )
    numeric = levels.astype({"n": int, "tau": float, "sigma": float})
    return numeric.merge(aic.drop(columns=["generator", "n"]), on="scenario")


def _aic(scenario: Scenario, fits: Fits) -> Iterator[dict[str, Any]]:
    """Yield a row for each model, with its mean AIC and how often its AIC is the lowest.

    `chosen` is that share of replicates among all fitted models. `beats_other_family` compares only
    MLN and the copula model, both with covariates or both without.
    """
    aic = {model: fit["aic"] for model, fit in fits.items()}
    for model, values in aic.items():
        level = mean(values)
        rivals = [rival for rival in aic if rival.partition("-")[2] == model.partition("-")[2]]
        yield {
            "model": model,
            "is_true": model == scenario.true_model,
            "fits": level.fits,
            "failed": len(values) - level.fits,
            "at_boundary": int(np.nansum(fits[model]["at_boundary"])),
            **_with_error("aic", level),
            **_with_error("beats_other_family", _least(values, [aic[rival] for rival in rivals])),
            **_with_error("chosen", _least(values, list(aic.values()))),
        }


def _spread(scenario: Scenario, fits: Fits) -> Iterator[dict[str, Any]]:
    """Yield the quantiles of each model's AIC over the replicates, and a histogram's `counts`."""
    for model, fit in fits.items():
        aic = fit["aic"][~np.isnan(fit["aic"])]
        if len(aic) < 2:
            yield {"model": model, **dict.fromkeys([*QUANTILES, "counts"])}
            continue
        quantiles = dict(zip(QUANTILES, np.quantile(aic, list(QUANTILES.values())), strict=True))
        counts = np.histogram(aic, BINS)[0]
        yield {"model": model, **quantiles, "counts": " ".join(map(str, counts))}


def _contrasts(scenario: Scenario, fits: Fits) -> Iterator[dict[str, Any]]:
    """Yield a row for each ordered pair of models, with their mean difference in AIC.

    The models share their data sets, so its Monte Carlo error is that of paired differences.
    """
    for model, other in itertools.permutations(fits, 2):
        difference = mean(fits[model]["aic"] - fits[other]["aic"])
        record = {"model": model, "minus": other, "fits": difference.fits}
        yield record | _with_error("difference", difference)


def _performance(scenario: Scenario, fits: Fits) -> Iterator[dict[str, Any]]:
    """Yield the bias, mean squared error and 95% coverage for each model and parameter."""
    truth = true_values(scenario)
    for (model, fit), name in itertools.product(fits.items(), PARAMETERS):
        has_parameter = {"eta": "mln" in model, "alpha": "copula" in model}.get(name, True)
        if name not in truth or not has_parameter or (name[0] == "b" and "noB" in model):
            continue
        error, se = fit[name] - truth[name], fit[f"{name}_se"]
        bias = mean(error)
        yield {
            "model": model,
            "parameter": name,
            "truth": truth[name],
            "fits": bias.fits,
            "failed": len(error) - bias.fits,
            **_with_error("bias", bias),
            **_with_error("mse", mean(error**2)),
            **_with_error("coverage", _share(np.abs(error) <= Z95 * se, error)),
            **_with_error("mean_se", mean(se)),
        }


def _efficiency(scenario: Scenario, fits: Fits) -> Iterator[dict[str, Any]]:
    """Yield a row for each parameter with log(MSE under the wrong model / MSE under the true one).

    The models are MLN and the copula model. Further rows average these log ratios over the
    locations, the scales and the effects, and give the scales' average minus each of the other two.

    The Monte Carlo errors are paired. By the delta method, a replicate's influence on log MSE is
    its squared error over the MSE.
    """
    if scenario.generator not in fits:  # only the models without covariates were fitted
        return
    truth = true_values(scenario)
    right = fits[scenario.generator]
    wrong = fits["mln" if scenario.generator == "copula" else "copula"]
    both = ~np.isnan(right["aic"] + wrong["aic"])
    terms = {}  # each has the log ratio as its mean, and that estimate's variance as its own
    for name in ("sigma2", *itertools.chain(*GROUPS.values())):
        worse, better = ((fit[name][both] - truth[name]) ** 2 for fit in (wrong, right))
        top, bottom = mean(worse).value, mean(better).value
        terms[name] = np.log(top / bottom) + worse / top - better / bottom
    for group, names in GROUPS.items():
        terms[group] = np.mean([terms[name] for name in names], axis=0)
    for group in ("location", "effect"):
        terms[f"scale over {group}"] = terms["scale"] - terms[group]
    for name, values in terms.items():
        yield {"parameter": name, "fits": int(both.sum()), **_with_error("log_ratio", mean(values))}


def _extra(scenario: Scenario, fits: Fits) -> Iterator[tuple[str, str, float, float, int]]:
    """Yield the mean AICs, and their differences, in a scenario that the paper does not have.

    Each row is (measure, model, value, standard error, number of fits). Where replicates share
    their covariates, the AIC's `variance_ratio` takes the place of its mean.
    """
    aic = {model: fit["aic"] for model, fit in fits.items()}
    for model, values in aic.items():
        if scenario.sharing > 1:  # replicates that share covariates give no plain standard error
            yield "variance ratio", model, *variance_ratio(values, scenario.sharing)
        else:
            yield "aic", model, *mean(values)
    for model, other in itertools.permutations(aic, 2):
        yield "difference", f"{model} minus {other}", *mean(aic[model] - aic[other])


def variance_ratio(values: Array, size: int) -> Mean:
    """The ratio of the variance between groups to that within, under one-way random effects.

    It is returned with its standard error and the number of values used. A group is `size`
    consecutive values, and one that has a NaN is left out. Fewer than two groups give NaN.
    """
    groups = values[: len(values) // size * size].reshape(-1, size)
    groups = groups[~np.isnan(groups).any(axis=1)]
    if len(groups) < 2:
        return Mean(np.nan, np.nan, groups.size)
    observed = groups.mean(axis=1).var(ddof=1) / groups.var(axis=1, ddof=1).mean()
    return Mean(observed - 1 / size, observed * np.sqrt(2 / (len(groups) - 1)), groups.size)


def _least(values: Array, rivals: list[Array]) -> Mean:
    """The share of replicates in which `values` equals the minimum of `rivals`, which include it.

    Replicates in which any rival is NaN are left out.
    """
    least = np.min(rivals, axis=0)
    return _share(values == least, least)


def _share(happened: Any, known: Array) -> Mean:
    """The share of replicates in which `happened` is true, among those where `known` is not NaN."""
    return mean(np.where(np.isnan(known), np.nan, happened))


def _with_error(name: str, estimate: Mean) -> dict[str, float]:
    """A mean and its Monte Carlo error, as two columns of a table."""
    return {name: estimate.value, f"{name}_mc_se": estimate.se}
