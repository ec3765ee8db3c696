"""The grid of a config as distinct scenarios. Plain Python, so that the Snakefile parses fast."""

from __future__ import annotations

import hashlib
import json
import math
from collections.abc import Iterator, Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

from carp.study.extras import Extra, frank_theta, planned

FACTORS = ("n", "tau", "sigma", "B")
GENERATORS = ("copula", "mln")
MODELS = ("mln", "copula", "mln-noB", "copula-noB")
COPULA_OF = {"mln": "gaussian", "copula": "gumbel"}  # the paper's two families
FAMILIES = COPULA_OF | {"frank": "frank", "renewal": "independence"}

EVENTS_AT_ONCE = 1_000_000  # that a job simulates together: about 150 MB of arrays
OPTIONAL = ("marginal", "sharing", "purpose")
ETA_STATED_AT = 0.25  # the sigma for which the config's `dependence` gives eta


class Fitted(NamedTuple):
    """What a model's name says: a family, then any marginal but the lognormal, then any `noB`."""

    copula: str
    marginal: str  # of both types
    covariates: bool

    @classmethod
    def named(cls, name: str) -> Fitted:
        family, _, marginal = name.removesuffix("-noB").partition("-")
        return cls(FAMILIES[family], marginal or "lognormal", not name.endswith("-noB"))


@dataclass(frozen=True)
class Design:
    """How covariates are drawn: each type's law, and whose value an event renews."""

    law: str
    redraw: str
    mean: tuple[float, ...]
    sd: tuple[float, ...]

    @classmethod
    def of(cls, config: Mapping[str, Any]) -> Design:
        return cls(config["law"], config["redraw"], _floats(config["mean"]), _floats(config["sd"]))


@dataclass(frozen=True)
class Scenario:
    """Everything that decides the law of a data set."""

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

    @classmethod
    def of(cls, fields: Mapping[str, Any]) -> Scenario:
        """The inverse of `dataclasses.asdict`, with 1 and 1.0 made the same."""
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
        return any(any(row) for row in self.B)

    @property
    def scale(self) -> tuple[float, float]:
        """The marginal scales. Under MLN, sigma2 is a Cholesky entry and the scale is larger."""
        stretch = math.sqrt(1 - self.theta**2) if self.generator == "mln" else 1
        return self.sigma, self.sigma / stretch

    @property
    def true_model(self) -> str:
        return self.generator if self.has_effects else f"{self.generator}-noB"

    @property
    def rival_model(self) -> str:
        """The other family, with covariates if the true model has them."""
        other = next(name for name in GENERATORS if name != self.generator)
        return self.true_model.replace(self.generator, other)

    def covariate_stream(self, replicate: int) -> int:
        """The replicate whose random numbers give this one's covariates."""
        return replicate - (replicate - 1) % self.sharing

    @cached_property
    def json(self) -> str:
        """This keys the random streams, so an optional field shows only where it is used."""
        idle = [name for name in OPTIONAL if getattr(self, name) == getattr(Scenario, name)]
        return json.dumps({k: v for k, v in asdict(self).items() if k not in idle}, sort_keys=True)

    @cached_property
    def digest(self) -> str:
        return hashlib.sha256(self.json.encode()).hexdigest()

    @cached_property
    def name(self) -> str:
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
        return MODELS if self.factor == "B" else MODELS[:2]


class Batch(NamedTuple):
    """One fit job: replicates `first` to `last` of a scenario, counted from 1."""

    scenario: Scenario
    models: tuple[str, ...]
    first: int
    last: int

    @property
    def replicates(self) -> range:
        return range(self.first, self.last + 1)

    @property
    def path(self) -> str:
        return f"replicates/{self.scenario.name}/{self.first}-{self.last}.csv"


class Study:
    """The scenarios of a config.

    Attributes:
        rows: The rows of the paper's tables.
        models: The distinct scenarios of those rows, with the models fitted in each.
        extras: The scenarios beyond the paper's.
        scenarios: Both kinds, by name.
    """

    def __init__(self, settings: Mapping[str, Any]) -> None:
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
        self.extras = {_extra_scenario(settings, x): x for x in planned(settings, generators)}
        self.scenarios = {scenario.name: scenario for scenario in (*self.models, *self.extras)}

    def size(self, scenario: Scenario) -> int:
        """Its number of replicates."""
        extra = self.extras.get(scenario)
        return extra.replicates(self.replicates) if extra else self.replicates

    def fitted(self, scenario: Scenario) -> tuple[str, ...]:
        return self.extras[scenario].models if scenario.purpose else self.models[scenario]

    def batches(self, scenario: Scenario | None = None) -> Iterator[Batch]:
        """The fit jobs of one scenario, or of all."""
        for each in self.scenarios.values() if scenario is None else [scenario]:
            size = self.size(each)
            for first in range(1, size + 1, self.batch_size):
                yield Batch(each, self.fitted(each), first, min(first + self.batch_size - 1, size))


def scenario_at(settings: Mapping[str, Any], generator: str, factor: str, level: Any) -> Scenario:
    """The base scenario with one factor at this level."""
    truth = dict(settings["truth"])
    if factor != "B":
        truth[factor] = level
    elif level == "zero":
        truth["B"] = [[0] * len(row) for row in truth["B"]]
    tau = truth["tau"]
    stated = next((entry for entry in truth["dependence"] if entry["tau"] == tau), None)
    if generator == "copula":
        theta = stated["alpha"] if stated else 1 / (1 - tau)
    elif generator == "frank":
        theta = frank_theta(tau)
    elif stated:
        theta = stated["eta"] / math.hypot(ETA_STATED_AT, stated["eta"])
    else:
        theta = math.sin(math.pi * tau / 2)
    # Rounded, because the last digit of a sine differs between machines and theta keys the streams.
    drawn = {"generator": generator, "theta": round(theta, 10), "design": settings["covariates"]}
    return Scenario.of(truth | drawn)


def _extra_scenario(settings: Mapping[str, Any], extra: Extra) -> Scenario:
    changed = {
        part: {key: extra.changes.get(key, value) for key, value in settings[part].items()}
        for part in ("truth", "covariates")
    }
    own = {name: extra.changes[name] for name in OPTIONAL if name in extra.changes}
    scenario = scenario_at(changed, extra.generator, "n", changed["truth"]["n"])
    return replace(scenario, purpose=extra.purpose, **own)


def _label(level: Any) -> str:
    return level if isinstance(level, str) else f"{level:.10g}"


def _floats(values: Any) -> tuple[float, ...]:
    return tuple(float(value) + 0.0 for value in values)
