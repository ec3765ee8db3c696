"""The scenarios that a config asks for, and the batches in which their replicates are stored.

This module does not import NumPy, so that Snakemake can read the workflow quickly.
"""

from __future__ import annotations

import hashlib
import itertools
import json
import math
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from carp.choices import CopulaName
from carp.study.extras import FRANK_THETA, OF_CLAIMS, Extra, planned

FACTORS = ("n", "tau", "sigma", "B")
GENERATORS = ("copula", "mln")
MODELS = ("mln", "copula", "mln-noB", "copula-noB")
# The paper's two families.
COPULA_OF: dict[str, CopulaName] = {
    "mln": "gaussian",
    "copula": "gumbel",
}
FAMILIES = COPULA_OF | {"frank": "frank", "renewal": "independence"}

EVENTS_AT_ONCE = 1_000_000  # that a job simulates together: about 150 MB of arrays
OPTIONAL = ("marginal", "sharing", "purpose", "sigma2", "start")
ETA_STATED_AT = 0.25  # the sigma for which the config's `dependence` gives eta


class Fitted(NamedTuple):
    """A model that the study fits: its copula, its marginal and whether it has covariates."""

    copula: str
    marginal: str  # of both types
    covariates: bool

    @classmethod
    def named(cls, name: str) -> Fitted:
        """Parse a model's name, such as `copula-weibull` or `mln-noB`."""
        family, _, marginal = name.removesuffix("-noB").partition("-")
        return cls(FAMILIES[family], marginal or "lognormal", not name.endswith("-noB"))


@dataclass(frozen=True)
class Design:
    """How covariates are drawn: their distribution, and whose value an event draws anew."""

    law: str
    redraw: str
    mean: tuple[float, ...]
    sd: tuple[float, ...]

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> Design:
        """Read the design from a config's `covariates` section."""
        return cls(config["law"], config["redraw"], _floats(config["mean"]), _floats(config["sd"]))


@dataclass(frozen=True)
class Scenario:
    """Everything that decides how a data set is drawn, and which of its events are fitted."""

    generator: str
    n: int
    tau: float  # nominal: the paper rounds it
    sigma: float
    theta: float  # the parameter of the generator's copula: alpha, rho, or Frank's theta
    mu: tuple[float, ...]
    B: tuple[tuple[float, ...], ...]
    design: Design
    marginal: str = "lognormal"  # of both types
    sharing: int = 1  # how many replicates in a row have one draw of the covariates
    purpose: str = ""  # what a scenario beyond the paper's is for
    sigma2: str = "cholesky"  # as `choices.sigma2`, where that makes a difference
    start: str = "conditional"  # as `choices.start`

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Scenario:
        """Build a scenario from a mapping of its fields, treating 1 and 1.0 as the same."""
        tau, sigma, theta = _floats([fields["tau"], fields["sigma"], fields["theta"]])
        return cls(
            generator=fields["generator"],
            n=int(fields["n"]),
            tau=tau,
            sigma=sigma,
            theta=theta,
            mu=_floats(fields["mu"]),
            B=tuple(map(_floats, fields["B"])),
            design=Design.of(fields["design"]),
            **{name: fields[name] for name in OPTIONAL if name in fields},
        )

    @property
    def has_effects(self) -> bool:
        """Whether any covariate has an effect."""
        return any(any(row) for row in self.B)

    @property
    def scale(self) -> tuple[float, float]:
        """The marginal scales of the two types' log gaps.

        Both are `sigma`, unless data come from MLN and `sigma` is the diagonal of the Cholesky
        factor of its covariance. Then the second is sigma / sqrt(1 - rho^2).
        """
        if self.generator == "mln" and self.sigma2 == "cholesky":
            return self.sigma, self.sigma / math.sqrt(1 - self.theta**2)
        return self.sigma, self.sigma

    @property
    def true_model(self) -> str:
        """The name of the model that generated the data, ending in `-noB` if all effects are 0."""
        return self.generator if self.has_effects else f"{self.generator}-noB"

    @property
    def rival_model(self) -> str:
        """The name of the wrong model: `mln` if the generator is `copula`, and else `copula`.

        It ends in `-noB`, for no covariates, if the true model's name does.
        """
        other = next(name for name in GENERATORS if name != self.generator)
        return self.true_model.replace(self.generator, other)

    def covariate_stream(self, replicate: int) -> int:
        """The number of the replicate whose random numbers give this replicate's covariates.

        That is its own number, unless the scenario has groups of replicates share their covariates.
        """
        return replicate - (replicate - 1) % self.sharing

    @cached_property
    def json(self) -> str:
        """The scenario as JSON text, from which its name and its random numbers are derived.

        An optional field is left out while it has its default, so adding one changes neither.
        """
        fields = asdict(self)
        for name in OPTIONAL:
            if fields[name] == getattr(Scenario, name):
                del fields[name]
        return json.dumps(fields, sort_keys=True)

    @cached_property
    def digest(self) -> str:
        """A hash of the scenario's content."""
        return hashlib.sha256(self.json.encode()).hexdigest()

    @property
    def stream_key(self) -> int:
        """The integer that, with the seed, selects this scenario's random numbers.

        It ignores `start`, since where the likelihood starts has no bearing on the data.
        """
        return int(replace(self, start=Scenario.start).digest, 16)

    @cached_property
    def name(self) -> str:
        """The scenario's name, which is also its folder's: its main settings and a short hash."""
        effects = "" if self.has_effects else "-zeroB"
        levels = f"n{self.n}-tau{self.tau:g}-sigma{self.sigma:g}{effects}"
        marginal = "" if self.marginal == "lognormal" else self.marginal
        parts = self.purpose, self.generator, marginal, levels, self.digest[:8]
        return "-".join(filter(None, parts))


class Row(NamedTuple):
    """A scenario's place in the table of one factor. The base scenario has a place in each."""

    factor: str
    level: str
    scenario: Scenario

    @property
    def models(self) -> tuple[str, ...]:
        """The models that this row of the paper's table fits."""
        return MODELS if self.factor == "B" else MODELS[:2]


class Batch(NamedTuple):
    """The content of one batch file: replicates `first` to `last` of a scenario, counted from 1."""

    scenario: Scenario
    models: tuple[str, ...]
    first: int
    last: int

    @property
    def replicates(self) -> range:
        """The numbers of the replicates in this batch."""
        return range(self.first, self.last + 1)

    @property
    def path(self) -> str:
        """The path of the batch's file, relative to the results folder."""
        return f"replicates/{self.scenario.name}/{self.first}-{self.last}.csv"


class Study:
    """The scenarios of a config.

    Attributes:
        rows: The rows of the paper's tables.
        crossed: With `grid.cross`, the scenario at every combination of the levels, with its
            level of each factor. Otherwise it is empty.
        models: The distinct scenarios of both, with the models that are fitted in each.
        extras: Our own scenarios, which test the paper's closing claims and our explanations.
        scenarios: All of them, by name.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
        """List the scenarios that these settings ask for, and the models to fit in each."""
        self.seed: int = settings["seed"]
        self.replicates: int = settings["replicates"]
        self.batch_size: int = settings["batch_size"]
        grid = settings["grid"]
        generators = [name for name in GENERATORS if name in grid.get("generators", GENERATORS)]
        self.rows = [
            Row(factor, _label(level), scenario_at(settings, generator, factor, level))
            for factor in FACTORS
            for level in grid.get(factor, ())
            for generator in generators
        ]
        # The B factor comes last and fits every model, so a shared scenario ends up with them all.
        self.models = {row.scenario: row.models for row in self.rows}
        self.crossed = dict(_crossed(settings, generators)) if grid.get("cross") else {}
        self.models |= {x: y for x, y in _crossed_models(self.crossed) if x not in self.models}
        self.extras = {_extra_scenario(settings, x): x for x in planned(settings, generators)}
        self.scenarios = {scenario.name: scenario for scenario in (*self.models, *self.extras)}

    def size(self, scenario: Scenario) -> int:
        """The number of replicates that this scenario gets."""
        extra = self.extras.get(scenario)
        return extra.replicates(self.replicates) if extra else self.replicates

    def fitted(self, scenario: Scenario) -> tuple[str, ...]:
        """The names of the models that are fitted in this scenario."""
        return self.extras[scenario].models if scenario.purpose else self.models[scenario]

    def batches(self, scenario: Scenario | None = None) -> Iterator[Batch]:
        """The batches of one scenario, or of all."""
        for each in self.scenarios.values() if scenario is None else [scenario]:
            size = self.size(each)
            for first in range(1, size + 1, self.batch_size):
                yield Batch(each, self.fitted(each), first, min(first + self.batch_size - 1, size))


def alternatives(settings: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """The settings of each run of the sensitivity study, by name, with `default` first.

    Each applies the changes in its entry of the config's `sensitivity`. It keeps only the scenarios
    that test the paper's claims, so it varies one factor at a time, even if `grid.cross` is set.
    """
    extras = [name for name in settings["grid"].get("extras", ()) if name in OF_CLAIMS]
    base = {**settings, "grid": settings["grid"] | {"cross": False, "extras": extras}}
    named = {"default": {}, **settings["sensitivity"]}
    return {name: _changed(base, changes) for name, changes in named.items()}


def scenario_at(settings: Mapping[str, Any], generator: str, factor: str, level: Any) -> Scenario:
    """The scenario of the config's `truth`, with one factor (n, tau, sigma or B) set to `level`.

    `generator` names the model from which its data are simulated.
    """
    return _scenario(settings, generator, {factor: level})


def _scenario(settings: Mapping[str, Any], generator: str, levels: Mapping[str, Any]) -> Scenario:
    """The scenario of the config's `truth`, with the factors in `levels` set to those values.

    The level of B is "zero" for no covariate effects, or "nonzero" for those of the config.
    """
    truth, choices = {**settings["truth"], **levels}, settings.get("choices", {})
    if "B" in levels:
        truth["B"] = [[0, 0], [0, 0]] if levels["B"] == "zero" else settings["truth"]["B"]
    # Rounded, because the last digit of a sine differs between machines and theta keys the streams.
    theta = round(_theta(truth, generator, fixed_eta=choices.get("eta") == "fixed"), 10)
    fields = {"generator": generator, "theta": theta, "design": settings["covariates"]}
    fields["start"] = choices.get("start", Scenario.start)
    if generator == "mln" and theta:  # elsewhere the two meanings of sigma2 are the same
        fields["sigma2"] = choices.get("sigma2", Scenario.sigma2)
    return Scenario.of(truth | fields)


def _theta(truth: Mapping[str, Any], generator: str, *, fixed_eta: bool) -> float:
    """The parameter of the generating copula: Gumbel's alpha, Frank's theta or the Gaussian rho.

    Alpha and eta, the Cholesky entry that gives rho, come from `truth["dependence"]` if it lists
    the true Kendall's tau, and otherwise from tau exactly. With `fixed_eta`, eta is the same at
    every sigma, so rho changes with sigma.
    """
    tau = truth["tau"]
    stated = next((entry for entry in truth["dependence"] if entry["tau"] == tau), None)
    if generator == "copula":
        return stated["alpha"] if stated else 1 / (1 - tau)
    if generator == "frank":
        return FRANK_THETA[tau]
    eta = stated["eta"] if stated else ETA_STATED_AT * math.tan(math.pi * tau / 2)
    return eta / math.hypot(truth["sigma"] if fixed_eta else ETA_STATED_AT, eta)


def _crossed(
    settings: Mapping[str, Any], generators: Sequence[str]
) -> Iterator[tuple[Scenario, dict[str, str]]]:
    """Yield the scenario at each combination of the grid's levels, with its levels by factor.

    A factor that the grid does not list keeps its value in the config's `truth`.
    """
    base = settings["truth"] | {"B": "nonzero"}
    levels = [settings["grid"].get(factor, [base[factor]]) for factor in FACTORS]
    for generator, *values in itertools.product(generators, *levels):
        chosen = dict(zip(FACTORS, values, strict=True))
        yield _scenario(settings, generator, chosen), {x: _label(chosen[x]) for x in FACTORS}


def _crossed_models(scenarios: Collection[Scenario]) -> Iterator[tuple[Scenario, tuple[str, ...]]]:
    """Yield each scenario of a full factorial grid, with the names of the models to fit in it.

    At the smaller half of the sample sizes, MLN and the copula model are fitted both with and
    without covariates. At the larger ones, which take most of the time, they have covariates only
    if the true model does.
    """
    sizes = sorted({scenario.n for scenario in scenarios})
    smaller = sizes[: math.ceil(len(sizes) / 2)]
    for scenario in scenarios:
        pair = MODELS[:2] if scenario.has_effects else MODELS[2:]
        yield scenario, MODELS if scenario.n in smaller else pair


def _extra_scenario(settings: Mapping[str, Any], extra: Extra) -> Scenario:
    """Build a scenario beyond the paper's, by applying `extra`'s changes to the settings."""
    scenario = _scenario(_changed(settings, extra.changes), extra.generator, {})
    own = {name: extra.changes[name] for name in OPTIONAL if name in extra.changes}
    return replace(scenario, purpose=extra.purpose, **own)


def _changed(settings: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """The settings with new values for some keys of `truth`, `covariates` and `choices`."""
    changed = dict(settings)
    for section in {"truth", "covariates", "choices"} & settings.keys():
        changed[section] = {key: changes.get(key, old) for key, old in settings[section].items()}
    return changed


def _label(level: Any) -> str:
    """A factor's level as text, with a number in its shortest form, such as "200" or "0.33"."""
    return level if isinstance(level, str) else f"{level:.10g}"


def _floats(values: Any) -> tuple[float, ...]:
    """The values as floats, with -0.0 made 0.0, so that equal scenarios get equal names."""
    return tuple(float(value) + 0.0 for value in values)
