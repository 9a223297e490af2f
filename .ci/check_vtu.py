"""Check the shape, values and fluxes that vtk and meshio find in solution.vtu and its series.

Usage: python .ci/check_vtu.py PATH_TO_VPINN
"""

import importlib
import math
import subprocess
import sys
import tempfile
import xml.etree.ElementTree as ET
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

# Imported by name, so that what mypy finds does not depend on these packages' stubs.
meshio = importlib.import_module("meshio")
vtk_xml = importlib.import_module("vtkmodules.vtkIOXML")
vtk_verdict = importlib.import_module("vtkmodules.vtkFiltersVerdict")
vtk_numpy = importlib.import_module("vtkmodules.util.numpy_support")

# Where x < 0.25 the diffusion is 4 and elsewhere 1, so the flux along x is 4 everywhere.
SOLUTION = "x < 0.25 ? x : 4*x - 0.75"


@dataclass(frozen=True)
class Case:
    domain: str
    measure: str  # VTK's name for it
    size: float


CASES = [
    Case("x = [-1, 1]", "Length", 2),
    Case('x = [-1, 1]\ny = [0, 1.5]\ninside = "x^2 + (y - 0.7)^2 > 0.25"', "Area", 3 - math.pi / 4),
    Case(
        'x = [-1, 1]\ny = [-1, 1]\nz = [0, 1]\ninside = "x^2 + y^2 + z^2 < 1"',
        "Volume",
        2 * math.pi / 3,
    ),
]


# The pressure is 1 - 2x.
CHANNEL = """
[domain]
x = [0, 1]
y = [0, 1]
[equation]
u = "dx(p) = lap(u)"
v = "dy(p) = lap(v)"
p = "div([u, v]) = 0"
[boundary]
all = { dirichlet = { u = "y*(1 - y)", v = 0 } }
"""


# u = x² + 2t.
WARMING = """
[domain]
inside = "disc"
t = [0, 3]
[shapes]
disc = { center = [0, 0], radius = 1 }
[boundary]
all = { neumann = "2*x*nx" }
[initial]
u = "x^2"
"""


def run(vpinn: str, text: str, folder: str) -> Path:
    problem, out = Path(folder, "problem.toml"), Path(folder, "out")
    problem.write_text(text)
    command = [vpinn, "--problem", str(problem), "--tol", "1e-4", "--out", str(out), "--quiet"]
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return out


def read(path: Path) -> Any:
    reader = vtk_xml.vtkXMLUnstructuredGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    check_meshio(path, reader.GetOutput())
    return reader.GetOutput()


def check_meshio(path: Path, mesh: Any) -> None:
    """Check that meshio reads what VTK does, with one block for each type of cell."""
    other, as_array = meshio.read(path), vtk_numpy.vtk_to_numpy
    np.testing.assert_array_equal(other.points, as_array(mesh.GetPoints().GetData()))
    corners = np.concatenate([block.data.ravel() for block in other.cells])
    np.testing.assert_array_equal(corners, as_array(mesh.GetCells().GetConnectivityArray()))
    np.testing.assert_equal(len({block.type for block in other.cells}), len(other.cells))
    data = mesh.GetPointData()
    np.testing.assert_equal(len(other.point_data), data.GetNumberOfArrays())
    for name, values in other.point_data.items():
        np.testing.assert_array_equal(values, as_array(data.GetArray(name)), name, strict=True)


def solve(vpinn: str, text: str) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        return read(run(vpinn, text, folder) / "solution.vtu")


def check_series(out: Path) -> None:
    moments = []
    for entry in ET.parse(out / "solution.pvd").iter("DataSet"):
        mesh, t = read(out / entry.attrib["file"]), float(entry.attrib["timestep"])
        x = vtk_numpy.vtk_to_numpy(mesh.GetPoints().GetData())[:, 0]
        u = vtk_numpy.vtk_to_numpy(mesh.GetPointData().GetArray("u"))
        np.testing.assert_allclose(u, x**2 + 2 * t, rtol=0, atol=1e-4)
        np.testing.assert_array_less(100, mesh.GetNumberOfCells())
        moments.append(t)
    np.testing.assert_equal([moments[0], moments[-1]], [0, 3])
    np.testing.assert_array_less(0, np.diff(moments))
    print(f"series: {len(moments)} moments")


def check_channel(mesh: Any) -> None:
    x, y, zero = vtk_numpy.vtk_to_numpy(mesh.GetPoints().GetData()).T
    for name, want in {
        "p": 1 - 2 * x,
        "vector": np.stack([y * (1 - y), zero, zero], axis=1),
        "flux_u": np.stack([2 * x - 1, 1 - 2 * y, zero], axis=1),
    }.items():
        got = vtk_numpy.vtk_to_numpy(mesh.GetPointData().GetArray(name))
        np.testing.assert_allclose(got, want, rtol=0, atol=1e-6, err_msg=name)


def check(case: Case, mesh: Any) -> None:
    measurer = vtk_verdict.vtkCellSizeFilter()
    measurer.SetInputData(mesh)
    measurer.Update()
    sizes = vtk_numpy.vtk_to_numpy(measurer.GetOutput().GetCellData().GetArray(case.measure))
    np.testing.assert_array_less(0, sizes)  # none is inside out
    np.testing.assert_allclose(sizes.sum(), case.size, rtol=3e-3)

    x = vtk_numpy.vtk_to_numpy(mesh.GetPoints().GetData())[:, 0]
    u, grad, flux, flow = (
        vtk_numpy.vtk_to_numpy(mesh.GetPointData().GetArray(name))
        for name in ("u", "grad_u", "flux", "flow")
    )
    np.testing.assert_allclose(u, np.maximum(x, 4 * x - 0.75), rtol=0, atol=1e-5)
    np.testing.assert_allclose(flux, np.tile([4, 0, 0], (len(x), 1)), rtol=0, atol=1e-3)
    np.testing.assert_array_equal(flow, -flux)
    np.testing.assert_array_equal(np.unique(grad[np.abs(x - 0.25) < 1e-6, 0].round(2)), [1, 4])
    print(f"{case.measure}: {sizes.sum():.5f} of {case.size:.5f}, in {len(sizes)} cells")


def main() -> None:
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    vpinn = str(Path(sys.argv[1]).resolve())
    for case in CASES:
        text = (
            f'[domain]\n{case.domain}\n[equation]\ndiffusion = "x < 0.25 ? 4 : 1"\n'
            f'[boundary]\nall = {{ dirichlet = "{SOLUTION}" }}\n'
        )
        check(case, solve(vpinn, text))
    check_channel(solve(vpinn, CHANNEL))
    with tempfile.TemporaryDirectory() as folder:
        check_series(run(vpinn, WARMING, folder))


if __name__ == "__main__":
    main()
