"""Markdown on standard output, progress on standard error."""

import os
import platform
import sys
from collections.abc import Iterable, Sequence
from importlib.metadata import version
from pathlib import Path


def progress(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def table(caption: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(caption + "\n")
    for cells in (header, ["---"] * len(header), *rows):
        print("| " + " | ".join(cells) + " |")


def processor() -> str:
    cpuinfo = Path("/proc/cpuinfo")
    for line in cpuinfo.read_text().splitlines() if cpuinfo.exists() else []:
        if line.startswith("model name"):
            return line.partition(":")[2].strip()
    return platform.processor() or platform.machine()


def setup(packages: Iterable[str]) -> None:
    """Print the hardware and the versions that a table was measured with."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    versions = [f"Python {platform.python_version()}", *(f"{p} {version(p)}" for p in packages)]
    print(f"\n{processor()}, {cores} logical CPUs, {platform.system()}; {', '.join(versions)}.")
