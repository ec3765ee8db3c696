"""Values that carry their exact first and second derivatives through arithmetic.

Each formula of the model is written once, on jets. The chain rule below then gives the score and
the observed information in closed form, so there is no second copy to fall out of step.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

Array: TypeAlias = NDArray[np.floating[Any]]
Indices: TypeAlias = NDArray[np.intp]
Mask: TypeAlias = NDArray[np.bool_]
Values: TypeAlias = Any  # a float, or an array with one entry per interval
Key = TypeVar("Key")

# A variable's derivative in itself. Multiplying by it is skipped, which saves a pass over an array.
ONE = 1.0


class Jet:
    """A value with its first and second derivatives in some numbered variables.

    `gradient[i]` is the derivative in variable i, and `hessian[i, j]`, for i <= j, is the second
    derivative. An absent entry is zero. `Jet(value)` is a constant, for which no derivative is ever
    computed.
    """

    __slots__ = ("gradient", "hessian", "value")
    __array_ufunc__ = None  # so that `array * jet` comes here rather than to NumPy

    def __init__(
        self,
        value: Values,
        gradient: dict[int, Values] | None = None,
        hessian: dict[tuple[int, int], Values] | None = None,
    ) -> None:
        """Hold a value with its first and second derivatives. Without them it is a constant."""
        self.value = value
        self.gradient = gradient or {}
        self.hessian = hessian or {}

    @classmethod
    def variable(cls, value: Values, key: int) -> Jet:
        """Make a variable in which to differentiate, numbered `key`, whose own derivative is 1."""
        return cls(value, {key: ONE})

    def map(self, function: Callable[[Values], Values]) -> Jet:
        """Apply a linear function, such as a sum over rows, to the value and its derivatives."""
        return Jet(
            function(self.value),
            {key: function(term) for key, term in self.gradient.items()},
            {key: function(term) for key, term in self.hessian.items()},
        )

    def chain(self, value: Values, derivatives: Callable[[], tuple[Values, Values]]) -> Jet:
        """Return f(self) with its first two derivatives, by the chain rule.

        `value` is f at `self.value`. `derivatives` returns f' and f'' there, and is called only if
        this jet is not a constant.
        """
        if not self.gradient:
            return Jet(value)
        first, second = derivatives()
        gradient, hessian = {}, {}
        for i, left in self.gradient.items():
            gradient[i], curved = (first, second) if left is ONE else (first * left, second * left)
            for j, right in self.gradient.items():
                if i <= j:
                    hessian[i, j] = curved if right is ONE else curved * right
        for pair, inner in self.hessian.items():
            hessian[pair] = hessian[pair] + first * inner
        return Jet(value, gradient, hessian)

    def __add__(self, other: Jet | Values) -> Jet:
        """Add another value or a constant, and carry the derivatives along."""
        if not isinstance(other, Jet):
            return Jet(self.value + other, self.gradient, self.hessian)
        return Jet(
            self.value + other.value,
            _added(self.gradient, other.gradient),
            _added(self.hessian, other.hessian),
        )

    def __sub__(self, other: Jet | Values) -> Jet:
        """Subtract another value or a constant, and carry the derivatives along."""
        if not isinstance(other, Jet):
            return Jet(self.value - other, self.gradient, self.hessian)
        return Jet(
            self.value - other.value,
            _subtracted(self.gradient, other.gradient),
            _subtracted(self.hessian, other.hessian),
        )

    def __mul__(self, other: Jet | Values) -> Jet:
        """Multiply two values, and carry their derivatives by the product rule."""
        if not isinstance(other, Jet):
            return Jet(
                self.value * other, _scaled(self.gradient, other), _scaled(self.hessian, other)
            )
        gradient = _added(_scaled(self.gradient, other.value), _scaled(other.gradient, self.value))
        hessian = _added(_scaled(self.hessian, other.value), _scaled(other.hessian, self.value))
        for i, left in self.gradient.items():
            for j, right in other.gradient.items():
                term = right if left is ONE else left if right is ONE else left * right
                term, pair = (2 * term, (i, i)) if i == j else (term, (i, j) if i < j else (j, i))
                hessian[pair] = hessian[pair] + term if pair in hessian else term
        return Jet(self.value * other.value, gradient, hessian)

    def __neg__(self) -> Jet:
        """Change the sign of the value and of its derivatives."""
        return self * -1.0

    def __rsub__(self, other: Values) -> Jet:
        """Subtract this value from a constant, and carry the derivatives along."""
        return -self + other

    def __pow__(self, power: float) -> Jet:
        """Raise the value to a constant power, with derivatives by the chain rule."""
        x, value = self.value, self.value**power
        return self.chain(value, lambda: (power * value / x, power * (power - 1) * value / x**2))

    __radd__ = __add__
    __rmul__ = __mul__


def _scaled(terms: dict[Key, Values], factor: Values) -> dict[Key, Values]:
    """Multiply each derivative by a factor."""
    if not terms:
        return terms
    return {key: factor if term is ONE else term * factor for key, term in terms.items()}


def _added(left: dict[Key, Values], right: dict[Key, Values]) -> dict[Key, Values]:
    """Add two sets of derivatives, in which an absent entry is zero."""
    total = left.copy()
    for key, term in right.items():
        total[key] = total[key] + term if key in total else term
    return total


def _subtracted(left: dict[Key, Values], right: dict[Key, Values]) -> dict[Key, Values]:
    """Subtract one set of derivatives from another. An absent entry is zero."""
    total = left.copy()
    for key, term in right.items():
        total[key] = total[key] - term if key in total else -term
    return total


def where(condition: Mask, x: Jet, y: Jet) -> Jet:
    """Choose `x` where the condition holds and `y` elsewhere, in both values and derivatives."""

    def chosen(left: dict[Key, Values], right: dict[Key, Values]) -> dict[Key, Values]:
        """Choose each derivative from `left` where the condition holds, and else from `right`."""
        return {k: np.where(condition, left.get(k, 0), right.get(k, 0)) for k in left | right}

    value = np.where(condition, x.value, y.value)
    return Jet(value, chosen(x.gradient, y.gradient), chosen(x.hessian, y.hessian))


def patched(x: Jet, lost: Mask, formula: Callable[..., Jet], *arguments: Sequence[Jet]) -> Jet:
    """Return `x`, with its entries recomputed by `formula(*arguments)` where `lost` is true.

    `lost` marks the entries that rounding has made inaccurate. The formula is evaluated only at
    those, so it can be slow. Their derivatives are replaced too.
    """
    if not lost.any():
        return x

    def take(term: Values) -> Values:
        """The entries of an array that are to be recomputed."""
        return np.broadcast_to(term, lost.shape)[lost]

    def spread(term: Values) -> Values:
        """Put the recomputed entries back in their places, in an array of zeros."""
        whole = np.zeros(lost.shape)
        whole[lost] = term
        return whole

    patch = formula(*([jet.map(take) for jet in group] for group in arguments))
    return where(lost, patch.map(spread), x)


def composed(value: Values, gradient: Array, hessian: Array, inputs: Sequence[Jet]) -> Jet:
    """Return f(*inputs) with its first two derivatives, by the multivariate chain rule.

    `value` is f, `gradient` has shape (inputs, ...), and `hessian` has shape (inputs, inputs, ...).
    """
    keys = sorted({key for jet in inputs for key in jet.gradient})
    slopes = [
        [(i, jet.gradient[key]) for i, jet in enumerate(inputs) if key in jet.gradient]
        for key in keys
    ]

    def along(terms: Array, key: int) -> Values:
        """Sum `terms` over the inputs, weighted by each input's derivative in one variable."""
        first, *rest = (terms[i] if slope is ONE else terms[i] * slope for i, slope in slopes[key])
        return sum(rest, first)

    half = np.stack([along(hessian, k) for k in range(len(keys))], axis=1)
    result = Jet(value, {key: along(gradient, k) for k, key in enumerate(keys)})
    for k, key in enumerate(keys):
        for other, term in zip(keys[k:], along(half[:, k:], k), strict=True):
            result.hessian[key, other] = term
    for slope, jet in zip(gradient, inputs, strict=True):
        for pair, inner in jet.hessian.items():
            result.hessian[pair] = result.hessian[pair] + slope * inner
    return result
