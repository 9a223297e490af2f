"""Compare a whole solve by vpinn with NGSolve's best single one."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import launch
import report

FILES = launch.ROOT / "problems" / "testdata"
# Each case of peer_ngsolve.py as vpinn has it, and its tolerance.
PROBLEMS: dict[str, tuple[str | Path, float]] = {
    "smooth2d": ("smooth2d", 1e-8),
    "highfreq2d": ("highfreq2d", 1e-7),
    "square": (FILES / "boxes" / "square.toml", 1e-6),
    "square-core": (FILES / "boxes" / "square-core.toml", 1e-4),
    "round-core": (FILES / "shapes" / "round-core.toml", 1e-6),
    "cube-torsion": (FILES / "boxes" / "cube-torsion.toml", 1e-4),
}


def elements(program: Path, cases: Sequence[str]) -> None:
    rows = []
    for case in cases:
        problem, tol = PROBLEMS[case]
        runs = [launch.vpinn(program, problem, "--tol", tol, "--seed", seed) for seed in (1, 2, 3)]
        seconds = median(r["seconds"] if r["status"] == "converged" else math.inf for r in runs)
        peer = launch.peer("ngsolve", case, "--tol", tol)
        figures = [f"{seconds:.2g}", f"{peer['seconds']:.2g}", str(peer.get("degree", ""))]
        rows.append([f"`{case}`", f"{tol:.0e}", *figures, f"{seconds / peer['seconds']:.1f}"])
        report.progress(" ".join(rows[-1]))
    report.table(
        "Seconds to a tolerance. vpinn finds its cells and estimates its error (the median of "
        "seeds 1 to 3, each in a new process). NGSolve is handed its best mesh and degree, and "
        "makes no estimate.",
        ["case", "tolerance", "vpinn", "NGSolve", "its degree", "vpinn / NGSolve"],
        rows,
    )
    report.setup(["ngsolve"])
