"""Quick versions of the special functions, for a simulation study's many thousands of fits.

Over a third of a likelihood's time goes into a few smooth functions of one variable, such as the
log of the normal survival function. Inside `with interpolation():` each is replaced by its Taylor
polynomial of degree 2 about the nearest node of a fine grid. The coefficients come from the
function itself, so no formula is written twice. Anywhere else the functions are exact.

The error is about 1e-10 in a value and 1e-6 in a slope. That moves an estimate by under 1e-4
standard errors, which is less than the tolerance to which such fits are made.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, wraps

import numpy as np

from carp.model.jet import Array, Jet

NODES_PER_UNIT = 512
REACH = 16  # the grid runs from -REACH to REACH, and beyond it the exact function is used
NODES = 2 * REACH * NODES_PER_UNIT + 1

_WANTED = ContextVar("interpolation", default=False)

Function = Callable[[Jet], Jet]


@contextmanager
def interpolation() -> Iterator[None]:
    """Within this context, evaluate `@interpolated` functions by quick, approximate look-up."""
    earlier = _WANTED.set(True)
    try:
        yield
    finally:
        _WANTED.reset(earlier)


def interpolated(exact: Function) -> Function:
    """Decorate a smooth function of one variable, so that `interpolation()` can tabulate it."""

    def taylor(points: Array) -> tuple[Array, Array, Array]:
        """The exact function's value and first two derivatives at these points."""
        jet = exact(Jet.variable(points.astype(float), 0))
        return jet.value, jet.gradient[0], jet.hessian[0, 0]

    @cache
    def table(dtype: np.dtype) -> Array:
        """Tabulate the function's Taylor polynomial a + b x + c x^2 / 2 about each grid point.

        The three rows of the result are a, b and c.
        """
        nodes = np.linspace(-REACH, REACH, NODES)
        value, slope, curvature = taylor(nodes)
        b = slope - curvature * nodes
        return np.array([value - nodes * (b + slope) / 2, b, curvature], dtype)

    @wraps(exact)
    def function(x: Jet) -> Jet:
        """Evaluate the function from its table inside `interpolation()`, and exactly elsewhere."""
        if not (_WANTED.get() and np.ndim(x.value)):
            return exact(x)
        nearest = (x.value * NODES_PER_UNIT + NODES / 2).astype(np.intp)
        a, b, curvature = (column.take(nearest, mode="clip") for column in table(x.value.dtype))
        half = curvature * x.value / 2
        b += half
        value, slope = a + b * x.value, b + half
        if (beyond := np.abs(x.value) > REACH).any():
            value[beyond], slope[beyond], curvature[beyond] = taylor(x.value[beyond])
        return x.chain(value, lambda: (slope, curvature))

    return function
