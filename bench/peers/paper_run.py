"""The command line that the JAX and PyTorch peers share: time the iteration, or train in full."""

import argparse
import json
import math
import statistics
import time
from collections.abc import Callable, Sequence
from functools import partial
from typing import Protocol

import numpy as np

from h1_error import gradient, relative_error
from paper_cases import CASES, ITERATIONS, Array, Case, Layer, cutoff

WARM_UP = 2
MIN_TIMED = 3


class Trainer(Protocol):
    def step(self) -> None:
        """Take one LS/Adam iteration and wait until it is done."""

    def solution(self) -> tuple[list[Layer], Array]:
        """Solve for ω on new points; return the layers and ω as NumPy arrays."""


def network_error(case: Case, layers: list[Layer], omega: Array) -> float:
    def u(axes: Sequence[Array]) -> Array:
        h = np.stack(axes, axis=1)
        for weight, bias in layers:
            h = np.tanh(h @ weight + bias)
        return cutoff(axes)[0] * (h @ omega.ravel())

    return relative_error(partial(gradient, u), case.exact, [(0, math.pi)] * case.dim)


def main(make_trainer: Callable[[Case, int], Trainer]) -> None:
    parser = argparse.ArgumentParser(description="Run the paper's LS/Adam and print JSON.")
    parser.add_argument("case", choices=CASES)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, help="only time the iteration, for this long")
    args = parser.parse_args()
    case = CASES[args.case]
    trainer = make_trainer(case, args.seed)

    def timed_step() -> float:
        start = time.perf_counter()
        trainer.step()
        return time.perf_counter() - start

    for _ in range(WARM_UP):
        trainer.step()
    result = {}
    if args.seconds is None:
        times = [timed_step() for _ in range(ITERATIONS - WARM_UP)]
        result["relative_error"] = network_error(case, *trainer.solution())
    else:
        times, end = [], time.perf_counter() + args.seconds
        while len(times) < MIN_TIMED or time.perf_counter() < end:
            times.append(timed_step())
    result["ms_per_iteration"] = 1e3 * statistics.median(times)
    print(json.dumps(result))
