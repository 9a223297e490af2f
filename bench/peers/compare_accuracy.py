"""Compare the time and the error of whole solves by vpinn, DeepXDE and scikit-fem."""

import math
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import launch
import report

PROBLEM_FILES = launch.ROOT / "problems" / "testdata" / "cases"
PACKAGES = {"deepxde": ["deepxde", "torch"], "skfem": ["scikit-fem", "scipy", "pyamg"]}


@dataclass(frozen=True)
class Settings:
    deepxde_seconds: float
    skfem_seconds: float
    skfem_unknowns: int
    coarse_error: float


def row(case: str, solver: str, seconds: float, error: float, note: str) -> list[str]:
    report.progress(f"{case}: {solver} {error:.1e} in {seconds:.3g} s ({note})")
    return [f"`{case}`", solver, f"{seconds:.3g}", f"{error:.1e}", note]


def deepxde_row(case: str, settings: Settings) -> list[str]:
    result = launch.peer("deepxde", case, "--seconds", settings.deepxde_seconds)
    note = (
        f"{result['adam_iterations']:,} Adam iterations in {result['adam_seconds']:.0f} s, "
        f"then {result['lbfgs_iterations']:,} of L-BFGS"
    )
    return row(case, "DeepXDE", result["seconds"], result["relative_error"], note)


def skfem_rows(case: str, target: float, settings: Settings) -> list[list[str]]:
    targets = [settings.coarse_error, target]
    caps = ["--seconds", settings.skfem_seconds, "--max-unknowns", settings.skfem_unknowns]
    solves = launch.peer("skfem", case, "--targets", *targets, *caps)["solves"]
    rows = []
    for goal, solve in zip(targets, solves, strict=True):
        error = solve["relative_error"]
        outcome = "reached" if error <= goal else "not reached"
        note = f"{goal:.1e} {outcome}; {solve['unknowns']:,} unknowns"
        rows.append(row(case, "scikit-fem", solve["seconds"], error, note))
    return rows


def accuracy(program: Path, cases: Sequence[str], peers: Sequence[str], settings: Settings) -> None:
    rows = []
    for case in cases:
        file = PROBLEM_FILES / f"{case}.toml"
        result = launch.vpinn(program, file)
        tolerance = tomllib.loads(file.read_text(encoding="utf-8"))["solver"]["tol"]
        error = math.inf if result["relative_error"] is None else result["relative_error"]
        note = f"{result['status']}; tolerance {tolerance:g}"
        rows.append(row(case, "vpinn", result["seconds"], error, note))
        if "deepxde" in peers:
            rows.append(deepxde_row(case, settings))
        if "skfem" in peers:
            rows += skfem_rows(case, error, settings)

    caption = "Time and relative H¹ error of one solve."
    if "deepxde" in peers:
        caption += (
            f" DeepXDE is stopped after {settings.deepxde_seconds:g} s, a third of them for Adam."
        )
    if "skfem" in peers:
        caption += (
            f" scikit-fem refines to {settings.coarse_error:g} and then to vpinn's error, within "
            f"{settings.skfem_seconds:g} s for all meshes and {settings.skfem_unknowns:,} unknowns;"
            " its time is that of the reported mesh alone."
        )
    report.table(caption, ["case", "solver", "seconds", "error", "note"], rows)
    report.setup(package for peer in peers for package in PACKAGES[peer])
