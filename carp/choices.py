"""The names that an option can take, as types that an editor can complete and check."""

from typing import Literal

CopulaName = Literal[
    "gaussian", "gumbel", "frank", "clayton", "survival-gumbel", "survival-clayton", "independence"
]
MarginalName = Literal[
    "lognormal",
    "weibull",
    "loglogistic",
    "gamma",
    "spline",
    "spline1",
    "spline2",
    "spline3",
    "spline4",
    "spline5",
    "spline6",
    "spline7",
    "spline8",
]
EffectsName = Literal["all", "own"]
MergeRule = Literal["mean", "min", "max", "sum"]
TimeUnit = Literal[
    "nanoseconds",
    "microseconds",
    "milliseconds",
    "seconds",
    "minutes",
    "hours",
    "days",
    "weeks",
    "months",
    "years",
]
