"""Solve a box problem with scikit-fem: quadratic elements on finer and finer uniform meshes."""

import argparse
import json
import math
import time
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pyamg
import skfem
from scipy.sparse.linalg import cg, splu
from skfem.helpers import dot, grad

from box_problems import PROBLEMS, Problem
from h1_error import gradient

FIRST_CELLS = 4
# Aim this much finer than the h² law predicts, so as not to miss a target by a hair.
MARGIN = 1.02
# Time is taken to grow as this power of the unknowns when predicting the next mesh's.
COST_EXPONENT = 1.25
ERROR_CHUNK = 4096


@dataclass(frozen=True)
class Solve:
    cells: int  # along each axis
    unknowns: int
    seconds: float  # this mesh alone: building it, assembly and the linear solve
    relative_error: float


def make_basis(problem: Problem, cells: int) -> Any:
    edges = [np.linspace(lo, hi, cells + 1) for lo, hi in problem.box]
    mesh, element = {
        1: (skfem.MeshLine1, skfem.ElementLineP2),
        2: (skfem.MeshQuad, skfem.ElementQuad2),
        3: (skfem.MeshHex, skfem.ElementHex2),
    }[problem.dim]
    # Three Gauss points an axis integrate the matrix exactly; the default takes many more.
    return skfem.Basis(mesh.init_tensor(*edges), element(), intorder=4)


def solve_linear(matrix: Any, load: Any, dim: int) -> Any:
    if dim < 3:
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A", options=options).solve(load)
    multigrid = pyamg.smoothed_aggregation_solver(matrix).aspreconditioner()
    u, status = cg(matrix, load, rtol=1e-8, M=multigrid)
    if status != 0:
        raise RuntimeError("conjugate gradients did not converge")
    return u


def solution_error(problem: Problem, basis: Any, u: Any) -> float:
    """Integrate with a finer rule than assembly's, a few cells at a time to bound the memory."""
    error = norm = 0.0
    cells = np.arange(basis.mesh.nelements)
    for chunk in np.split(cells, cells[ERROR_CHUNK::ERROR_CHUNK]):
        fine = skfem.Basis(
            basis.mesh,
            basis.elem,
            intorder=7,
            elements=chunk,
            dofs=basis.dofs,
            disable_doflocs=True,
        )
        wanted = gradient(problem.exact, list(np.asarray(fine.global_coordinates())))
        found = sum(
            u[dofs, None] * phi.grad
            for dofs, (phi,) in zip(fine.element_dofs, fine.basis, strict=True)
        )
        error += np.sum(fine.dx * (found - wanted) ** 2)
        norm += np.sum(fine.dx * wanted**2)
    return math.sqrt(error / norm)


def solve(problem: Problem, cells: int) -> Solve:
    def operator(u: Any, v: Any, _: Any) -> Any:
        form = problem.diffusion * dot(grad(u), grad(v))
        return form + problem.advection * grad(u)[0] * v if problem.advection else form

    def on_dirichlet_side(x: Any) -> Any:
        return np.any([np.isclose(x[i], problem.box[i][e]) for i, e in problem.dirichlet], axis=0)

    start = time.perf_counter()
    basis = make_basis(problem, cells)
    matrix = skfem.BilinearForm(operator).assemble(basis)
    source = problem.source(np, list(np.asarray(basis.global_coordinates())))
    load = skfem.LinearForm(lambda v, _: source * v).assemble(basis)
    fixed = basis.get_dofs(basis.mesh.facets_satisfying(on_dirichlet_side, boundaries_only=True))
    matrix, load, u, free = skfem.condense(matrix, load, D=fixed)
    u[free] = solve_linear(matrix, load, problem.dim)
    seconds = time.perf_counter() - start
    return Solve(cells, len(free), seconds, solution_error(problem, basis, u))


def refine(
    problem: Problem, targets: Sequence[float], seconds: float, max_unknowns: int
) -> list[Solve]:
    """For each target, return the first solve to reach it, or the best within the caps."""
    end = time.perf_counter() + seconds
    largest = int(max_unknowns ** (1 / problem.dim) / 2)
    solves: list[Solve] = []
    cells = FIRST_CELLS
    while True:
        start = time.perf_counter()
        last = solve(problem, cells)
        solves.append(last)
        now = time.perf_counter()
        best = min(solves, key=lambda s: s.relative_error)
        pending = [t for t in targets if t < best.relative_error]
        if not pending:
            break
        needed = math.ceil(MARGIN * cells * math.sqrt(last.relative_error / max(pending)))
        growth = max(end - now, 0) / (now - start)
        affordable = int(cells * growth ** (1 / (COST_EXPONENT * problem.dim)))
        cells = min(needed, affordable, largest, 2 * cells)
        if cells <= last.cells:
            break
    return [next((s for s in solves if s.relative_error <= t), best) for t in targets]


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve with scikit-fem and print JSON.")
    parser.add_argument("case", choices=PROBLEMS)
    parser.add_argument("--targets", type=float, nargs="+", required=True, help="errors to reach")
    parser.add_argument("--seconds", type=float, required=True, help="cap on all meshes together")
    parser.add_argument("--max-unknowns", type=int, required=True)
    args = parser.parse_args()
    solves = refine(PROBLEMS[args.case], args.targets, args.seconds, args.max_unknowns)
    print(json.dumps({"solves": [asdict(s) for s in solves]}))


if __name__ == "__main__":
    main()
