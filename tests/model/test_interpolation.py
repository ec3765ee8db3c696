import numpy as np
import pytest

from carp.model import special
from carp.model.interpolation import interpolation
from carp.model.jet import Jet

TABULATED = [name for name, value in vars(special).items() if hasattr(value, "__wrapped__")]


def derivatives(name, x):
    jet = getattr(special, name)(Jet.variable(x, 0))
    return np.array([jet.value, jet.gradient[0], jet.hessian[0, 0]])


@pytest.mark.parametrize("name", TABULATED)
def test_a_table_is_as_accurate_as_stated_and_is_used_only_on_request(name):
    x = np.random.default_rng(0).uniform(-20, 8, 20_000)
    exact = derivatives(name, x)
    with interpolation():
        quick = derivatives(name, x)
    error = (np.abs(quick - exact) / np.maximum(np.abs(exact), 1)).max(axis=1)
    assert error.min() > 0 and (error < [3e-10, 1e-6, 2e-3]).all()
    assert (quick == exact)[:, np.abs(x) > 16].all()
    assert (derivatives(name, x) == exact).all()
