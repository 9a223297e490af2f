"""Solve a box problem with DeepXDE: strong-form collocation, Adam and then L-BFGS.

The network, the rate and the counts of points are those of DeepXDE's Poisson_Lshape example.
Dirichlet sides are built into the network, as in its Helmholtz_Dirichlet_2d example.
"""

import argparse
import json
import sys
import time
from collections.abc import Sequence
from contextlib import redirect_stdout
from typing import Any

import deepxde as dde
import numpy as np
import torch

from box_problems import PROBLEMS, Problem
from h1_error import relative_error

HIDDEN = [50] * 4
DOMAIN_POINTS, BOUNDARY_POINTS = 1200, 120
RATE, ADAM_ITERATIONS = 1e-3, 50_000
ADAM_SHARE = 1 / 3
# DeepXDE looks at the clock only between calls of PyTorch's L-BFGS, by default 1000 iterations.
LBFGS_ITERATIONS_PER_CALL = 50


def geometry(problem: Problem) -> Any:
    if problem.dim == 1:
        return dde.geometry.Interval(*problem.box[0])
    shape = dde.geometry.Rectangle if problem.dim == 2 else dde.geometry.Cuboid
    return shape(*zip(*problem.box, strict=True))


def build_model(problem: Problem) -> Any:
    def residual(x: Any, u: Any) -> Any:
        laplacian = sum(dde.grad.hessian(u, x, i=i, j=i) for i in range(problem.dim))
        r = -problem.diffusion * laplacian - problem.source(torch, x.detach().split(1, dim=1))
        if problem.advection:
            r = r + problem.advection * dde.grad.jacobian(u, x, i=0, j=0)
        return r

    def on_neumann_side(x: Any, on_boundary: bool) -> bool:
        return on_boundary and any(np.isclose(x[i], problem.box[i][e]) for i, e in problem.neumann)

    def vanish_on_dirichlet_sides(x: Any, u: Any) -> Any:
        for axis, end in problem.dirichlet:
            u = u * (x[:, axis : axis + 1] - problem.box[axis][end])
        return u

    domain = geometry(problem)
    soft = [dde.icbc.NeumannBC(domain, lambda _: 0, on_neumann_side)] if problem.neumann else []
    data = dde.data.PDE(
        domain, residual, soft, DOMAIN_POINTS, num_boundary=BOUNDARY_POINTS if soft else 0
    )
    net = dde.nn.FNN([problem.dim, *HIDDEN, 1], "tanh", "Glorot uniform")
    net.apply_output_transform(vanish_on_dirichlet_sides)
    return dde.Model(data, net)


def solve(problem: Problem, seconds: float, seed: int) -> dict[str, float]:
    dde.config.set_default_float("float64")
    dde.config.set_random_seed(seed)
    dde.optimizers.LBFGS_options["iter_per_step"] = LBFGS_ITERATIONS_PER_CALL
    model = build_model(problem)
    model.compile("adam", lr=RATE, verbose=0)

    start = time.perf_counter()
    timer = dde.callbacks.Timer(ADAM_SHARE * seconds / 60)
    model.train(iterations=ADAM_ITERATIONS, callbacks=[timer], verbose=0)
    adam_seconds, adam_iterations = time.perf_counter() - start, model.train_state.iteration
    model.compile("L-BFGS", verbose=0)
    model.train(callbacks=[dde.callbacks.Timer((seconds - adam_seconds) / 60)], verbose=0)
    elapsed = time.perf_counter() - start

    def network_gradient(axes: Sequence[Any]) -> Any:
        x = torch.tensor(np.stack(axes, axis=1), requires_grad=True)
        return torch.autograd.grad(model.net(x).sum(), x)[0].cpu().numpy().T

    return {
        "seconds": elapsed,
        "relative_error": relative_error(network_gradient, problem.exact, problem.box),
        "adam_seconds": adam_seconds,
        "adam_iterations": adam_iterations,
        "lbfgs_iterations": model.train_state.iteration - adam_iterations,
    }


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve with DeepXDE and print JSON.")
    parser.add_argument("case", choices=PROBLEMS)
    parser.add_argument("--seconds", type=float, required=True, help="cap on the training time")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    with redirect_stdout(sys.stderr):
        result = solve(PROBLEMS[args.case], args.seconds, args.seed)
    print(json.dumps(result))


if __name__ == "__main__":
    main()
