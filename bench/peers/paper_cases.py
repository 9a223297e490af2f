"""The paper's four smooth experiments: -Δu = f on (0, π)^d with u = 0 on the boundary.

The network is u = ξ (h · ω), with ξ = Π x_i (x_i - π) and h three tanh layers.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from types import ModuleType
from typing import Any, TypeAlias

import numpy as np

# A NumPy, JAX or PyTorch array. Functions that need more than operators take its module as xp.
Array: TypeAlias = Any
# Weights (inputs, outputs) and biases (outputs,).
Layer: TypeAlias = tuple[Array, Array]

DEPTH = 3
ITERATIONS = 1000
RIDGE = 1e-8
RATE, BETA1, BETA2, EPSILON = 1e-3, 0.9, 0.999, 1e-7


@dataclass(frozen=True)
class Case:
    """u* is sin kx sin(x/2) in 1D and sin kx sin 2y exp((x + y)/2) in 2D."""

    k: int
    width: int
    tests: tuple[int, ...]
    points: tuple[int, ...]

    @property
    def dim(self) -> int:
        return len(self.tests)

    def source(self, xp: ModuleType, axes: Sequence[Array]) -> Array:
        """Return f at coordinates that broadcast against each other."""
        k, x = self.k, axes[0]
        sx, cx = xp.sin(k * x), xp.cos(k * x)
        if self.dim == 1:
            return (k * k + 0.25) * sx * xp.sin(x / 2) - k * cx * xp.cos(x / 2)
        y = axes[1]
        ex, ey = xp.exp(x / 2), xp.exp(y / 2)
        sy, cy = ey * xp.sin(2 * y), ey * xp.cos(2 * y)
        return ex * ((k * k + 3.5) * sx - k * cx) * sy - 2 * ex * sx * cy

    def exact(self, axes: Sequence[Array]) -> Array:
        x = axes[0]
        if self.dim == 1:
            return np.sin(self.k * x) * np.sin(x / 2)
        y = axes[1]
        return np.sin(self.k * x) * np.sin(2 * y) * np.exp((x + y) / 2)

    def test_scale(self) -> Array:
        """Return the quadrature weight over each test function's H¹₀ norm, last axis slowest."""
        modes = np.meshgrid(*[np.arange(1.0, m + 1) for m in self.tests])
        norm = np.sqrt(sum(m * m for m in modes) * (math.pi / 2) ** self.dim)
        return math.prod(math.pi / k for k in self.points) / norm.reshape(-1, 1)

    def initial_layers(self, seed: int) -> list[Layer]:
        """Return Glorot-uniform weights and zero biases."""
        rng = np.random.default_rng(seed)
        layers = []
        for inputs in [self.dim] + [self.width] * (DEPTH - 1):
            limit = math.sqrt(6 / (inputs + self.width))
            layers.append((rng.uniform(-limit, limit, (inputs, self.width)), np.zeros(self.width)))
        return layers


CASES = {
    "smooth1d": Case(k=4, width=16, tests=(32,), points=(1024,)),
    "highfreq1d": Case(k=40, width=64, tests=(128,), points=(4096,)),
    "smooth2d": Case(k=2, width=32, tests=(8, 8), points=(128, 128)),
    "highfreq2d": Case(k=20, width=128, tests=(64, 16), points=(512, 128)),
}


def cutoff(axes: Sequence[Array]) -> tuple[Array, list[Array]]:
    """Return ξ and its gradient."""
    factors = [x * (x - math.pi) for x in axes]
    gradient = [
        math.prod(factors[:i] + factors[i + 1 :], start=2 * x - math.pi) for i, x in enumerate(axes)
    ]
    return math.prod(factors[1:], start=factors[0]), gradient
