"""NGSolve's best time to a tolerance, over a scan of degree, mesh size and grading.

The time is that of meshing, assembly and the solve on the best mesh. The scan knows the answer, and
is not counted; nor is there an estimate of the error. Prints one JSON object.
"""

import argparse
import itertools
import json
import math
import os
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

os.environ["OPENBLAS_NUM_THREADS"] = "1"  # its threads fight NGSolve's own

import ngsolve as ng
from netgen.geom2d import SplineGeometry
from ngsolve.meshes import MakeStructured2DMesh, MakeStructured3DMesh

Points = Sequence[tuple[float, float]]
SQUARE = [(0.0, 0.0), (1.0, 0.0), (1.0, 1.0), (0.0, 1.0)]
CORE = [(0.3, 0.3), (0.7, 0.3), (0.7, 0.7), (0.3, 0.7)]
REPEATS = 2  # of each solve; the quickest counts


def add_loop(geometry: Any, points: Points, name: str, inside: int) -> None:
    corners = [geometry.AppendPoint(*p, hpref=1) for p in points]
    for start, end in zip(corners, [*corners[1:], corners[0]], strict=True):
        geometry.Append(["line", start, end], bc=name, leftdomain=inside, rightdomain=inside - 1)


def square(size: float, levels: int, core: Points = (), round_degree: int = 0) -> Any:
    """The unit square, graded toward all corners, with a polygon or a circle as its core."""
    geometry = SplineGeometry()
    add_loop(geometry, SQUARE, "wall", 1)
    if core:
        add_loop(geometry, core, "in", 2)
    if round_degree:
        geometry.AddCircle((0.5, 0.5), 0.3, leftdomain=2, rightdomain=1, bc="in")
    if core or round_degree:
        geometry.SetMaterial(2, "core")
    mesh = ng.Mesh(geometry.GenerateMesh(maxh=size))
    mesh.RefineHP(levels, 0.2)
    if round_degree:
        mesh.Curve(round_degree)
    return mesh


def grid(nx: int, ny: int) -> Any:
    return MakeStructured2DMesh(
        quads=True, nx=nx, ny=ny, mapping=lambda a, b: (math.pi * a, math.pi * b)
    )


def cube(n: int) -> Any:
    def crowd(s: float) -> float:
        return (1 - math.cos(math.pi * s)) / 2

    return MakeStructured3DMesh(
        hexes=True, nx=n, mapping=lambda *point: tuple(crowd(crowd(s)) for s in point)
    )


@dataclass(frozen=True)
class Case:
    mesh: Callable[[int, int], Any]  # of a degree and a size
    degrees: Sequence[int]
    sizes: Sequence[int]
    waves: int = 0  # of the exact solution along x; with none, the source is 1
    reference: tuple[int, int] = (0, 0)  # the degree and the size that stand in for it then


CASES = {
    "smooth2d": Case(lambda _, n: grid(n, n), (10, 12, 14, 18), (1, 2, 3), waves=2),
    "highfreq2d": Case(lambda _, n: grid(4 * n, n), (10, 12, 14, 16), (1, 2, 3), waves=20),
    "square": Case(lambda _, n: square(0.5, n), (7, 8, 9, 10, 12), (2, 3, 4), reference=(15, 8)),
    "square-core": Case(
        lambda _, n: square(0.3, n, CORE), (6, 7, 8, 10), (5, 6, 8), reference=(14, 12)
    ),
    "round-core": Case(
        lambda p, n: square(0.2, n, round_degree=p), (6, 7, 8, 9, 10), (2, 3, 4), reference=(14, 7)
    ),
    "cube-torsion": Case(lambda _, n: cube(n), (5, 6, 7, 8), (3, 4), reference=(9, 5)),
}


def solve(mesh: Any, degree: int, source: Any) -> tuple[Any, float]:
    """Return the solution and its energy."""
    space = ng.H1(mesh, order=degree, dirichlet="wall|left|right|top|bottom|front|back")
    u, v = space.TnT()
    diffusion = mesh.MaterialCF({"core": 10}, default=1)
    form = ng.BilinearForm(
        diffusion * ng.grad(u) * ng.grad(v) * ng.dx, symmetric=True, condense=True
    ).Assemble()
    load = ng.LinearForm(ng.CF(source) * v * ng.dx(bonus_intorder=3)).Assemble()
    solution, whole_load = ng.GridFunction(space), load.vec.Copy()
    ng.solvers.BVP(
        bf=form, lf=load, gf=solution, print=False, inverse="sparsecholesky", needsassembling=False
    )
    return solution, float(ng.InnerProduct(whole_load, solution.vec))


def scan(case: Case, tol: float) -> dict[str, float]:
    x, y = ng.x, ng.y
    exact = ng.sin(case.waves * x) * ng.sin(2 * y) * ng.exp((x + y) / 2)
    slope = ng.CF((exact.Diff(x), exact.Diff(y)))
    source = (-exact.Diff(x).Diff(x) - exact.Diff(y).Diff(y)).Compile() if case.waves else 1
    energy = 0.0 if case.waves else solve(case.mesh(*case.reference), case.reference[0], source)[1]
    best = {"seconds": math.inf}
    for degree, size, _ in itertools.product(case.degrees, case.sizes, range(REPEATS)):
        start = time.perf_counter()
        mesh = case.mesh(degree, size)
        solution, own = solve(mesh, degree, source)
        seconds = time.perf_counter() - start
        if case.waves:
            gap, order = ng.grad(solution) - slope, 2 * degree + 8
            squares = [ng.Integrate(f * f, mesh, order=order) for f in (gap, slope)]
            error = math.sqrt(squares[0] / squares[1])
        else:
            error = math.sqrt(abs(1 - own / energy))
        if error <= tol and seconds < best["seconds"]:
            best = {"seconds": seconds, "relative_error": error, "degree": degree, "size": size}
    return best


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--tol", type=float, required=True)
    args = parser.parse_args()
    ng.ngsglobals.msg_level = 0
    with ng.TaskManager():
        print(json.dumps(scan(CASES[args.case], args.tol)))


if __name__ == "__main__":
    main()
