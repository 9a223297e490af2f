"""Independent values for the gallery's problems: finite elements of high degree, or Fourier modes.

Each is found at two resolutions, and the digits that agree are those of cli/internal/gallery.
The problems are restated here from examples/, so that no code of vpinn has a part in them.
"""

import cmath
import math
from collections.abc import Callable, Sequence
from typing import Any

import ngsolve as ng
import numpy as np
from netgen import occ

DEGREES = (8, 11)
GRADING = 0.25  # of each layer of elements toward a corner; there are as many layers as the degree


def polygon(points: Sequence[tuple[float, float]]) -> Any:
    plane = occ.WorkPlane().MoveTo(*points[0])
    for point in points[1:]:
        plane.LineTo(*point)
    return plane.Close().Face()


def box(x: tuple[float, float], y: tuple[float, float]) -> Any:
    return polygon([(x[0], y[0]), (x[1], y[0]), (x[1], y[1]), (x[0], y[1])])


def ellipse(x: float, y: float, a: float, b: float, name: str) -> Any:
    if a == b:
        face = occ.WorkPlane().Circle(x, y, a).Face()
    else:
        long = occ.gp_Dir2d(1, 0) if a > b else occ.gp_Dir2d(0, 1)
        face = occ.Ellipse(occ.gp_Ax2d((x, y), long), max(a, b), min(a, b)).Face()
    face.edges.name = name
    return face


def material(shape: Any, name: str) -> Any:
    shape.faces.name = name
    return shape


def meshed(shape: Any, size: float, degree: int, graded: bool = True) -> Any:
    shape.vertices.hpref = 1
    mesh = ng.Mesh(occ.OCCGeometry(shape, dim=2).GenerateMesh(maxh=size))
    if graded:
        mesh.RefineHP(degree, GRADING)
    mesh.Curve(degree)
    return mesh


def solve(
    space: Any, weak_form: Callable[[Any, Any], tuple[Any, Any]], wall: Any = None
) -> tuple[Any, Any]:
    """Return the solution and its matrix. The weak form gives both of its sides."""
    left, right = weak_form(*space.TnT())
    matrix = ng.BilinearForm(left, symmetric=True).Assemble().mat
    load, u = ng.LinearForm(space), ng.GridFunction(space)
    for term in right:
        load += term
    if wall is not None:
        u.Set(space.mesh.BoundaryCF(wall), ng.BND)
    inverse = matrix.Inverse(space.FreeDofs(), inverse="sparsecholesky")
    u.vec.data += inverse * (load.Assemble().vec - matrix * u.vec)
    return u, matrix


def diffusion(a: Any, u: Any, v: Any) -> Any:
    return a * ng.grad(u) * ng.grad(v) * ng.dx(bonus_intorder=4)


def over(mesh: Any, name: str, f: Any) -> Any:
    return ng.Integrate(f, mesh.Boundaries(name), order=30)


def plate(degree: int) -> float:
    shape = box((0, 0.2), (0, 0.1))
    shape.edges.name, shape.edges.Min(occ.Y).name = "wet", "dry"
    mesh = meshed(shape, 0.01, degree)
    source = 1e7 * ng.exp(-((ng.x - 0.06) ** 2 + (ng.y - 0.04) ** 2) / 0.02**2)
    u, _ = solve(
        ng.H1(mesh, order=degree),
        lambda u, v: (
            diffusion(200, u, v) + 500 * u * v * ng.ds("wet"),
            [source * v * ng.dx(bonus_intorder=8)],
        ),
    )
    return float(300 + u(mesh(0.06, 0.04)))


def heat_sink(degree: int) -> float:
    outline = [(0.0, 0.0), (10.0, 0.0), (20.0, 0.0), (40.0, 0.0), (40.0, 5.0)]
    for x in (30.0, 20.0, 10.0, 0.0):
        outline += [(x + 8, 5.0), (x + 6, 25.0), (x + 4, 25.0), (x + 2, 5.0)]
    shape = polygon([(x / 1000, y / 1000) for x, y in [*outline, (0.0, 5.0)]])
    shape.edges.name = "air"
    shape.edges[occ.Y < 1e-6].name = "dry"
    shape.edges.Nearest((0.015, 0, 0)).name = "chip"
    mesh = meshed(shape, 0.002, degree)
    u, _ = solve(
        ng.H1(mesh, order=degree),
        lambda u, v: (diffusion(200, u, v) + 60 * u * v * ng.ds("air"), [v * ng.ds("chip")]),
    )
    return float(over(mesh, "chip", u) / 0.01**2)


def cable(degree: int) -> float:
    quarter = box((0, 3), (0, 2))  # u is odd in x and even in y
    quarter.edges.Min(occ.X).name = "ground"
    inside = quarter * ellipse(0, 0, 2.4, 1.6, "ground") - ellipse(0.9, 0, 0.35, 0.35, "wire")
    coat = ellipse(0.9, 0, 0.9, 0.9, "coat")
    shape = occ.Glue([inside - coat, material(inside * coat, "coat")])
    mesh = meshed(shape, 0.05, degree, graded=False)
    a = mesh.MaterialCF({"coat": 2.25}, default=1)
    space = ng.H1(mesh, order=degree, dirichlet="ground|wire")
    u, matrix = solve(space, lambda u, v: (diffusion(a, u, v), []), {"wire": 1})
    return float(8.8541878 * ng.InnerProduct(u.vec, matrix * u.vec))


def floor(degree: int) -> float:
    water, pipe = (ellipse(0.075, 0.045, r, r, n) for r, n in ((0.006, "water"), (0.008, "pipe")))
    screed, foam, oak = (box((0, 0.15), y) for y in ((0.03, 0.085), (0, 0.03), (0.085, 0.1)))
    foam.edges.Min(occ.Y).name, oak.edges.Max(occ.Y).name = "slab", "room"
    parts = {"screed": screed - pipe, "pipe": pipe - water, "foam": foam, "oak": oak}
    mesh = meshed(occ.Glue([material(s, n) for n, s in parts.items()]), 0.004, degree, False)
    a = mesh.MaterialCF({"screed": 1.4, "pipe": 0.35, "foam": 0.035, "oak": 0.18})
    u, _ = solve(  # by symmetry no heat crosses the periodic sides; u is above the room's 20 °C
        ng.H1(mesh, order=degree, dirichlet="water|slab"),
        lambda u, v: (diffusion(a, u, v) + 10.8 * u * v * ng.ds("room"), []),
        {"water": 15, "slab": -2},
    )
    return float(10.8 * over(mesh, "room", u) / 0.15)


def wells(degree: int) -> float:
    valley = polygon([(0, 0), (900, 0), (1200, 350), (800, 700), (0, 600)])
    valley.edges.Min(occ.X).name = "river"
    clay = material(ellipse(450, 380, 90, 170, "lens"), "clay")
    mesh = meshed(occ.Glue([valley - clay, clay]), 25, degree)
    a = mesh.MaterialCF({"clay": 5}, default=300)
    u, _ = solve(
        ng.H1(mesh, order=degree, dirichlet="river"),
        lambda u, v: (
            diffusion(a, u, v),
            [4e-4 * v * ng.dx(bonus_intorder=4), (-500 * v)(700, 420), (-800 * v)(300, 130)],
        ),
    )
    return float(-u(mesh(1000, 350)))


def bead(degree: int) -> float:
    ball, bore = occ.Sphere((0, 0, 0), 5), occ.Cylinder((0, 0, -6), occ.Z, 2, 12)
    ball.faces.name, bore.faces.name = "ball", "bore"
    mesh = ng.Mesh(occ.OCCGeometry(ball - bore).GenerateMesh(maxh=2))
    mesh.Curve(degree - 3)
    film, rim = mesh.BoundaryCF({"ball": 2e-3, "bore": 5e-3}), ng.ds(bonus_intorder=4)
    source = 0.002 * ng.exp((ng.x + ng.z / 2) / 3)
    u, _ = solve(
        ng.H1(mesh, order=degree - 3),
        lambda u, v: (
            diffusion(0.03, u, v) + film * u * v * rim,
            [source * v * ng.dx(bonus_intorder=6)],
        ),
    )
    return float(5e-3 * over(mesh, "bore", u))


def membrane(degree: int) -> float:
    quarter = box((0, 4), (0, 4))
    quarter.edges.Min(occ.X).name, quarter.edges.Min(occ.Y).name = "left", "low"
    shape = quarter * ellipse(0, 0, 3.25, 2.75, "outer") - ellipse(0, 0, 2, 1, "inner")
    mesh = meshed(shape, 0.08, degree, graded=False)
    young, poisson = 210e3, 0.3

    def stress(u: Any) -> Any:
        strain = ng.Sym(ng.Grad(u))
        swelling = poisson / (1 - poisson) * ng.Trace(strain) * ng.Id(2)
        return young / (1 + poisson) * (strain + swelling)

    u, _ = solve(
        ng.VectorH1(mesh, order=degree, dirichletx="left", dirichlety="low"),
        lambda u, v: (
            ng.InnerProduct(stress(u), ng.Grad(v)) * ng.dx(bonus_intorder=4),
            [10 * ng.specialcf.normal(2) * v * ng.ds("outer", bonus_intorder=4)],
        ),
    )
    return float(stress(u)[1, 1](mesh(2, 0)))


def quench(degree: int) -> float:
    """By Laplace's transform, inverted on the fixed Talbot contour of Abate and Valkó (2004)."""
    keyway = box((0.03, 0.05), (-0.007, 0.007))
    keyway.edges.name = "oil"
    shaft = ellipse(0, 0, 0.04, 0.04, "oil") - ellipse(-0.008, 0, 0.012, 0.012, "bore") - keyway
    mesh = meshed(shaft, 0.006, degree)
    space, capacity = ng.H1(mesh, order=degree, complex=True), 7850 * 650

    def transform(s: complex) -> complex:
        u, _ = solve(
            space,
            lambda u, v: (
                diffusion(28, u, v)
                + s * capacity * u * v * ng.dx(bonus_intorder=4)
                + 1200 * u * v * ng.ds("oil", bonus_intorder=4),
                [capacity * (850 - 60) * v * ng.dx(bonus_intorder=4)],
            ),
        )
        return complex(u(mesh(0.005, 0)))

    end, nodes = 60, degree + 8
    radius = 2 * nodes / (5 * end)
    total = transform(radius) * math.exp(radius * end) / 2
    for angle in (math.pi * k / nodes for k in range(1, nodes)):
        cotangent = 1 / math.tan(angle)
        s = radius * angle * complex(cotangent, 1)
        turn = complex(1, angle + (angle * cotangent - 1) * cotangent)
        total += cmath.exp(s * end) * transform(s) * turn
    return 60 + radius / nodes * total.real


def allen_cahn(degree: int) -> float:
    """By Strang's splitting into the exact flows of the diffusion and of the reaction."""
    points, steps = 2 ** (degree + 2), 1000 * degree
    x = np.linspace(-1, 1, points, endpoint=False)
    damping = np.exp(-1e-4 * (np.pi * np.arange(points // 2 + 1)) ** 2 / steps)
    decay, u = math.exp(-5 / steps), x**2 * np.cos(np.pi * x)

    def react(u: Any) -> Any:
        return u / np.sqrt(decay + (1 - decay) * u**2)

    for _ in range(steps):
        u = react(np.fft.irfft(damping * np.fft.rfft(react(u))))
    return float(u[points // 2])


CASES = (plate, heat_sink, cable, floor, wells, bead, membrane, quench, allen_cahn)


def main() -> None:
    ng.ngsglobals.msg_level = 0
    with ng.TaskManager():
        for case in CASES:
            print(case.__name__, *(f"{case(degree):.12g}" for degree in DEGREES), flush=True)


if __name__ == "__main__":
    main()
