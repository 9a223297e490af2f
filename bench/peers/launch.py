"""Run vpinn and the peers as child processes, each of which prints one JSON object."""

import json
import os
import shlex
import subprocess
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
# vpinn's exit code for a result that missed its tolerance or diverged.
SHORT_OF_GOAL = 3

PEER_SETTINGS = {
    # Keep glibc from returning large arrays to the kernel, to fault them in again next iteration.
    "MALLOC_MMAP_MAX_": "0",
    "MALLOC_TRIM_THRESHOLD_": str(16 << 30),
    "CUDA_VISIBLE_DEVICES": "",
    "DDE_BACKEND": "pytorch",
    "JAX_PLATFORMS": "cpu",
    "XLA_FLAGS": "--xla_cpu_prefer_vector_width=512",
}
# With VPINN_KERNELS=avx2, the peers are held to the same instruction set.
AVX2_SETTINGS = {
    "XLA_FLAGS": "--xla_cpu_max_isa=AVX2",
    "ATEN_CPU_CAPABILITY": "avx2",
    "ONEDNN_MAX_CPU_ISA": "AVX2",
    "MKL_ENABLE_INSTRUCTIONS": "AVX2",
    "OPENBLAS_CORETYPE": "Haswell",
}


class LaunchError(Exception):
    """A child process could not be started or gave no result."""


def output(
    command: Sequence[object], env: Mapping[str, str] | None = None, also_accept: int = 0
) -> str:
    words = [str(word) for word in command]
    try:
        done = subprocess.run(words, env=env, capture_output=True, text=True, check=False)
    except OSError as error:
        raise LaunchError(f"cannot run {words[0]}: {error.strerror}") from error
    if done.returncode not in (0, also_accept):
        raise LaunchError(f"{shlex.join(words)} exited with {done.returncode}\n{done.stderr}")
    return done.stdout


def parse(text: str, program: object) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        raise LaunchError(f"{program} did not print JSON: {text[:200]!r}") from error


def build_vpinn(directory: Path) -> Path:
    program = directory / "vpinn"
    output(["go", "build", "-C", ROOT, "-o", program, "."])
    return program


def vpinn(program: Path, problem: str | Path, *flags: object) -> Any:
    command = [program, "--problem", problem, *flags, "--json", "--quiet"]
    return parse(output(command, also_accept=SHORT_OF_GOAL), program)


def peer(name: str, case: str, *flags: object) -> Any:
    # OPENBLAS_CORETYPE and its kin can hold a peer to slower kernels than the processor has.
    env = {key: value for key, value in os.environ.items() if not key.startswith("OPENBLAS_")}
    command = [sys.executable, HERE / f"peer_{name}.py", case, *flags]
    held = AVX2_SETTINGS if env.get("VPINN_KERNELS", "").lower() == "avx2" else {}
    return parse(output(command, env | PEER_SETTINGS | held), name)
