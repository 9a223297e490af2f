"""The relative H¹ error ‖∇(u - u*)‖ / ‖∇u*‖ of a network on a box."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias

import numpy as np

# Maps one array of coordinates for each axis to the values there.
Function: TypeAlias = Callable[[Sequence[Any]], Any]

CELLS = {1: 2000, 2: 50, 3: 8}
GAUSS_POINTS = 5


def gradient(u: Function, axes: Sequence[Any]) -> Any:
    """Return ∇u with the components first, by a complex step: exact to rounding for analytic u."""
    step = 1e-30
    shifted = ([x + 1j * step * (i == j) for j, x in enumerate(axes)] for i in range(len(axes)))
    return np.array([u(x).imag / step for x in shifted])


def relative_error(
    approximate_gradient: Function, exact: Function, box: Sequence[tuple[float, float]]
) -> float:
    """Integrate with a composite Gauss rule, whose points no peer trains on."""
    cells = CELLS[len(box)]
    nodes, weights = np.polynomial.legendre.leggauss(GAUSS_POINTS)
    unit = ((np.arange(cells)[:, None] + (nodes + 1) / 2) / cells).ravel()
    axes = [x.ravel() for x in np.meshgrid(*[lo + (hi - lo) * unit for lo, hi in box])]
    dx = np.prod(np.meshgrid(*[np.tile(weights, cells)] * len(box)), axis=0).ravel()
    wanted = gradient(exact, axes)
    error = approximate_gradient(axes) - wanted
    return float(np.sqrt(np.sum(dx * error**2) / np.sum(dx * wanted**2)))
