"""The names under which a fit's parameters are shown and saved."""

from collections.abc import Sequence

from carp.estimation.design import Design
from carp.model.process import Model


def parameter_names(model: Model, design: Design, types: Sequence[str]) -> list[str]:
    """The name of each parameter, in the order of `Process.vector`."""
    names = [f"{symbol}[{name}]" for symbol in ("mu", "scale") for name in types]
    names += [
        f"B[{name}, {label}]"
        for j, name in enumerate(types)
        for k, label in enumerate(design.labels(types))
        if model.effects is None or model.effects[j][k]
    ]
    for name, marginal in zip(types, model.marginals, strict=True):
        names += [f"slope{k + 2}[{name}]" for k in range(marginal.n_shape)]
    names += [f"frailty[{name}]" for name in types if model.frailty]
    if model.n_theta > 1:
        return names + [f"{model.copula.parameter}[{types[i]}, {types[j]}]" for i, j in model.pairs]
    return names + [str(model.copula.parameter)] * model.n_theta
