"""The paper's LS/Adam iteration in JAX, float64, the whole step under jit.

Arrays over the quadrature grid have one row for each point, with the last axis slowest.
"""

import math
from collections.abc import Sequence
from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from paper_cases import BETA1, BETA2, EPSILON, RATE, RIDGE, Array, Case, Layer, cutoff
from paper_run import main

# (h, [∂h/∂x_i]) of each layer, all (points, width).
Tape = list[tuple[Array, list[Array]]]


class State(NamedTuple):
    layers: list[Layer]
    mean: list[Layer]
    variance: list[Layer]
    count: Array
    key: Array


def draw_points(key: Array, counts: Sequence[int]) -> list[Array]:
    """Return, for each axis, two mirrored random points in each of count/2 cells."""
    shifts = jax.random.uniform(key, (sum(counts) // 2,), minval=-1)
    axes = []
    for count, shift in zip(counts, jnp.split(shifts, np.cumsum(counts[:-1]) // 2), strict=True):
        centres = np.arange(1.0, count, 2)
        axes.append(jnp.concatenate([centres - shift, centres + shift]) * (math.pi / count))
    return axes


def harmonics(x: Array, count: int) -> tuple[Array, Array]:
    """Return sin mx and its derivative for m = 1…count, by rotation: XLA's sine is slow."""
    sin, cos = jnp.sin(x), jnp.cos(x)

    def rotate(pair: tuple[Array, Array], _: None) -> tuple[Any, Any]:
        s, c = pair
        return (s * cos + c * sin, c * cos - s * sin), pair

    _, (sines, cosines) = jax.lax.scan(rotate, (sin, cos), length=count)
    return sines, np.arange(1.0, count + 1)[:, None] * cosines


def contract(tables: Sequence[Array], f: Array) -> Array:
    """Apply one table along each axis of a grid of rows."""
    columns = f.shape[1]
    if len(tables) == 1:
        return tables[0] @ f
    f = (tables[1] @ f.reshape(tables[1].shape[1], -1)).reshape(len(tables[1]), -1, columns)
    return jnp.einsum("ax,bxn->ban", tables[0], f).reshape(-1, columns)


def forward(layers: list[Layer], x: list[Array]) -> Tape:
    weight, bias = layers[0]
    h = jnp.tanh(sum(xi * w for xi, w in zip(x, weight, strict=True)) + bias)
    tape = [(h, [(1 - h * h) * w for w in weight])]
    for weight, bias in layers[1:]:
        h = jnp.tanh(h @ weight + bias)
        tape.append((h, [(1 - h * h) * (t @ weight) for t in tape[-1][1]]))
    return tape


def backward(
    layers: list[Layer], x: list[Array], tape: Tape, omega: Array, a: Array, c: list[Array]
) -> list[Layer]:
    """Return the gradient of Σ (a h + c·∇h) ω, summed over the points.

    Only the derivative along c matters at each point, so one tangent goes back, not d.
    """
    values = [jnp.concatenate(x, 1)] + [h for h, _ in tape]
    tangents = [jnp.concatenate(c, 1)]
    tangents += [sum(ci * t for ci, t in zip(c, dh, strict=True)) for _, dh in tape]
    h_bar, t_bar = a * omega.T, omega.T
    gradient: list[Layer] = []
    for i, (weight, _) in reversed(list(enumerate(layers))):
        h, t = values[i + 1], tangents[i + 1]
        z_bar, dz_bar = (1 - h * h) * h_bar - 2 * h * t * t_bar, (1 - h * h) * t_bar
        gradient.insert(0, (values[i].T @ z_bar + tangents[i].T @ dz_bar, jnp.ones(len(a)) @ z_bar))
        h_bar, t_bar = z_bar @ weight.T, dz_bar @ weight.T
    return gradient


def adam(state: State, gradient: list[Layer]) -> State:
    count = state.count + 1
    mean = jax.tree.map(lambda m, g: BETA1 * m + (1 - BETA1) * g, state.mean, gradient)
    variance = jax.tree.map(lambda v, g: BETA2 * v + (1 - BETA2) * g * g, state.variance, gradient)
    rate, unbias = RATE / (1 - BETA1**count), 1 / (1 - BETA2**count)
    layers = jax.tree.map(
        lambda p, m, v: p - rate * m / (jnp.sqrt(unbias * v) + EPSILON),
        state.layers,
        mean,
        variance,
    )
    return State(layers, mean, variance, count, state.key)


def iterate(case: Case, state: State) -> tuple[State, Array]:
    """Take one iteration. Also return ω, which belongs to the layers before the step."""
    key, subkey = jax.random.split(state.key)
    axes, dims, scale = draw_points(subkey, case.points), range(case.dim), case.test_scale()
    sines, slopes = zip(*map(harmonics, axes, case.tests), strict=True)
    tables = [[slopes[j] if j == i else sines[j] for j in dims] for i in dims]
    source = case.source(jnp, jnp.meshgrid(*axes, sparse=True))
    load = scale * contract(sines, source.reshape(-1, 1))

    x = [g.reshape(-1, 1) for g in jnp.meshgrid(*axes)]
    xi, dxi = cutoff(x)
    tape = forward(state.layers, x)
    h, dh = tape[-1]
    b = scale * sum(contract(tables[i], dxi[i] * h + xi * dh[i]) for i in dims)
    omega = jax.scipy.linalg.solve(b.T @ b + RIDGE * np.eye(case.width), b.T @ load, assume_a="pos")

    residual_bar = 2 * scale * (b @ omega - load)
    q = [jax.linear_transpose(partial(contract, t), xi)(residual_bar)[0] for t in tables]
    a, c = sum(q[i] * dxi[i] for i in dims), [xi * q[i] for i in dims]
    return adam(state._replace(key=key), backward(state.layers, x, tape, omega, a, c)), omega


class Trainer:
    def __init__(self, case: Case, seed: int) -> None:
        self.iterate = jax.jit(partial(iterate, case), donate_argnums=0)
        layers = case.initial_layers(seed)
        mean, variance = (jax.tree.map(np.zeros_like, layers) for _ in range(2))
        state = State(layers, mean, variance, np.zeros(()), jax.random.PRNGKey(seed))
        self.state = jax.tree.map(jnp.array, state)

    def step(self) -> None:
        self.state, omega = self.iterate(self.state)
        omega.block_until_ready()

    def solution(self) -> tuple[list[Layer], Array]:
        layers = jax.tree.map(np.array, self.state.layers)
        self.state, omega = self.iterate(self.state)
        return layers, np.array(omega)


if __name__ == "__main__":
    jax.config.update("jax_enable_x64", True)
    jax.config.update("jax_cpu_enable_async_dispatch", False)
    main(Trainer)
