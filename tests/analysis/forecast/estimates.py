"""A fit with chosen parameters, so that its forecasts have a closed form."""

from dataclasses import replace


def with_estimates(fit, **values):
    estimation = replace(fit.estimation, process=replace(fit.estimation.process, **values))
    return replace(fit, _solution=replace(fit._solution, estimation=estimation))
