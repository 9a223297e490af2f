"""Check that the vtk package finds the right values at the right points in solution.vtr.

Usage: python .ci/check_vtk.py PATH_TO_VPINN
"""

import importlib
import subprocess
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]

# Imported by name, so that what mypy finds does not depend on vtk's stubs.
vtk_xml = importlib.import_module("vtkmodules.vtkIOXML")
vtk_numpy = importlib.import_module("vtkmodules.util.numpy_support")


@dataclass(frozen=True)
class Case:
    """A solution that no swap or reversal of axes leaves alone, on a box with unequal sides."""

    box: list[tuple[float, float]]
    formula: str
    # u and its three derivatives at (x, y, z).
    solution: Callable[[Array, Array, Array], tuple[Array, Array, Array, Array]]


CASES = [
    Case(
        [(0.5, 2.0)],
        "x*sin(2*x)",
        lambda x, y, z: (x * np.sin(2 * x), np.sin(2 * x) + 2 * x * np.cos(2 * x), 0 * y, 0 * z),
    ),
    Case(
        [(1.0, 3.0), (-0.5, 0.25)],
        "sin(x)*exp(2*y) + x*y^2",
        lambda x, y, z: (
            np.sin(x) * np.exp(2 * y) + x * y**2,
            np.cos(x) * np.exp(2 * y) + y**2,
            2 * np.sin(x) * np.exp(2 * y) + 2 * x * y,
            0 * z,
        ),
    ),
    Case(
        [(0.0, 1.0), (2.0, 2.5), (-1.5, 0.5)],
        "exp(x)*sin(y)*cos(z) + x*z^2",
        lambda x, y, z: (
            np.exp(x) * np.sin(y) * np.cos(z) + x * z**2,
            np.exp(x) * np.sin(y) * np.cos(z) + z**2,
            np.exp(x) * np.cos(y) * np.cos(z),
            -np.exp(x) * np.sin(y) * np.sin(z) + 2 * x * z,
        ),
    ),
]


def solve(vpinn: str, case: Case, folder: Path) -> Path:
    """Solve the case, and return the folder of its results."""
    domain = "\n".join(f"{a} = [{lo}, {hi}]" for a, (lo, hi) in zip("xyz", case.box, strict=False))
    problem, out = folder / "problem.toml", folder / "out"
    problem.write_text(
        f'[domain]\n{domain}\n[equation]\nsource = "manufactured"\n'
        f'[boundary]\nall = {{ dirichlet = "{case.formula}" }}\n[exact]\nu = "{case.formula}"\n'
    )
    command = [vpinn, "--problem", str(problem), "--tol", "1e-4", "--out", str(out), "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return out


def read(path: Path) -> Any:
    reader = vtk_xml.vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    return reader.GetOutput()


def check(case: Case, out: Path) -> None:
    grid, dims = read(out / "solution.vtr"), len(case.box)
    np.testing.assert_equal(grid.GetDataDimension(), dims)
    np.testing.assert_array_equal(grid.GetBounds(), np.ravel(case.box + [(0, 0)] * (3 - dims)))

    data = grid.GetPointData()
    np.testing.assert_equal(data.GetScalars().GetName(), "u")
    np.testing.assert_equal(data.GetVectors().GetName(), "grad_u")
    u, grad, exact, error = (
        vtk_numpy.vtk_to_numpy(data.GetArray(name)) for name in ("u", "grad_u", "exact", "error")
    )

    # VTK itself says where each value lies.
    points = np.array([grid.GetPoint(k) for k in range(grid.GetNumberOfPoints())])
    want, *want_grad = case.solution(points[:, 0], points[:, 1], points[:, 2])
    np.testing.assert_allclose(exact, want, rtol=0, atol=1e-13)
    np.testing.assert_allclose(u, want, rtol=0, atol=1e-3)
    np.testing.assert_allclose(grad, np.column_stack(want_grad), rtol=0, atol=2e-2)
    np.testing.assert_array_equal(error, u - exact)

    table = np.loadtxt(out / "solution.csv", delimiter=",", skiprows=1)
    same = np.column_stack([points[:, :dims], u, grad[:, :dims], exact, error])
    np.testing.assert_array_equal(table, same)
    print(f"{dims}D: {len(points)} points, largest error {np.abs(u - want).max():.1e}")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for case in CASES:
        with tempfile.TemporaryDirectory() as folder:
            check(case, solve(str(Path(sys.argv[1]).resolve()), case, Path(folder)))


if __name__ == "__main__":
    main()
