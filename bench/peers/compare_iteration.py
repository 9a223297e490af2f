"""Compare the paper's LS/Adam iteration in vpinn, JAX and PyTorch: its time and its result."""

import math
from collections.abc import Sequence
from pathlib import Path
from statistics import median

import launch
import report
from paper_cases import ITERATIONS

PEERS = {"jax": "JAX", "torch": "PyTorch"}
PROBE_ITERATIONS = 5


def spread(values: Sequence[float]) -> str:
    return f"{median(values):.4g} ({min(values):.4g}–{max(values):.4g})"


def speed(program: Path, cases: Sequence[str], rounds: int, seconds: float) -> None:
    def time_vpinn(case: str, iterations: int) -> float:
        return float(launch.vpinn(program, case, "--iterations", iterations)["ms_per_iteration"])

    rows = []
    for case in cases:
        probe = time_vpinn(case, PROBE_ITERATIONS)
        iterations = max(PROBE_ITERATIONS, math.ceil(1e3 * seconds / probe))
        times: dict[str, list[float]] = {name: [] for name in ("vpinn", *PEERS)}
        for _ in range(rounds):
            times["vpinn"].append(time_vpinn(case, iterations))
            for name in PEERS:
                times[name].append(
                    launch.peer(name, case, "--seconds", seconds)["ms_per_iteration"]
                )
            report.progress(
                f"{case}: " + ", ".join(f"{n} {t[-1]:.4g} ms" for n, t in times.items())
            )
        ratio = min(median(times[name]) for name in PEERS) / median(times["vpinn"])
        rows.append([f"`{case}`", *map(spread, times.values()), f"{ratio:.2f}"])
    report.table(
        f"Milliseconds per LS/Adam iteration: median (range) over rounds ({rounds}, "
        f"of about {seconds:g} s for each program in turn), compilation excluded.",
        ["case", "vpinn", *PEERS.values(), "faster peer / vpinn"],
        rows,
    )
    report.setup(PEERS)


def errors(program: Path, cases: Sequence[str], seeds: Sequence[int]) -> None:
    rows = []
    for case in cases:
        percent: dict[str, list[float]] = {name: [] for name in ("vpinn", *PEERS)}
        for seed in seeds:
            results = [launch.vpinn(program, case, "--iterations", ITERATIONS, "--seed", seed)]
            results += [launch.peer(name, case, "--seed", seed) for name in PEERS]
            for values, result in zip(percent.values(), results, strict=True):
                error = result["relative_error"]
                values.append(math.inf if error is None else 100 * error)
            latest = ", ".join(f"{name} {values[-1]:.3g}%" for name, values in percent.items())
            report.progress(f"{case}, seed {seed}: {latest}")
        rows.append([f"`{case}`", *map(spread, percent.values())])
    report.table(
        f"Relative H¹ error in percent after {ITERATIONS} LS/Adam iterations: "
        f"median (range) over seeds {', '.join(map(str, seeds))}.",
        ["case", "vpinn", *PEERS.values()],
        rows,
    )
    report.setup(PEERS)
