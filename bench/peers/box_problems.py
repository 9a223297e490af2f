"""The accuracy comparison's problems: -a Δu + b ∂u/∂x = f on a box.

Each restates the file of the same name in problems/testdata/cases.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any

import numpy as np

from h1_error import Function

LAYER_WIDTH = 0.005


@dataclass(frozen=True)
class Problem:
    """Sides are (axis, end), end 0 or 1. Those in neumann have ∂u/∂n = 0, the rest u = 0."""

    box: tuple[tuple[float, float], ...]
    source: Callable[[ModuleType, Sequence[Any]], Any]  # takes numpy or torch, then coordinates
    exact: Function
    diffusion: float = 1
    advection: float = 0
    neumann: tuple[tuple[int, int], ...] = ()

    @property
    def dim(self) -> int:
        return len(self.box)

    @property
    def dirichlet(self) -> list[tuple[int, int]]:
        sides = [(axis, end) for axis in range(self.dim) for end in (0, 1)]
        return [side for side in sides if side not in self.neumann]


def sines(xp: ModuleType, frequency: float, axes: Sequence[Any]) -> Any:
    return math.prod(xp.sin(frequency * x) for x in axes)


def mixed_source(_: ModuleType, axes: Sequence[Any]) -> Any:
    x, y = axes
    return -(12 * x**2 - 12 * x + 2) * y * (y - 1) ** 2 - x**2 * (x - 1) ** 2 * (6 * y - 4)


def mixed_exact(axes: Sequence[Any]) -> Any:
    x, y = axes
    return x**2 * (x - 1) ** 2 * y * (y - 1) ** 2


def layer_exact(axes: Sequence[Any]) -> Any:
    (x,) = axes
    return 2 * (1 - np.exp((x - 1) / LAYER_WIDTH)) / (1 - math.exp(-2 / LAYER_WIDTH)) + x - 1


PROBLEMS = {
    "poisson-4pi": Problem(
        box=((0, 1),) * 2,
        source=lambda xp, x: -32 * math.pi**2 * sines(xp, 4 * math.pi, x),
        exact=lambda x: -sines(np, 4 * math.pi, x),
    ),
    "mixed2d": Problem(
        box=((0, 1),) * 2,
        source=mixed_source,
        exact=mixed_exact,
        neumann=((0, 0), (0, 1), (1, 1)),
    ),
    "advection-layer": Problem(
        box=((-1, 1),),
        source=lambda xp, x: xp.ones_like(x[0]),
        exact=layer_exact,
        diffusion=LAYER_WIDTH,
        advection=1,
    ),
    "cube": Problem(
        box=((0, 1),) * 3,
        source=lambda xp, x: 3 * math.pi**2 * sines(xp, math.pi, x),
        exact=lambda x: sines(np, math.pi, x),
    ),
}
