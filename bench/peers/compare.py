"""The command line of bench/peers/run."""

import argparse
import math
import sys
import tempfile
from collections.abc import Collection
from pathlib import Path

import compare_elements
import launch
from box_problems import PROBLEMS
from compare_accuracy import PACKAGES, Settings, accuracy
from compare_iteration import errors, speed
from paper_cases import CASES


def positive(text: str) -> float:
    if not 0 < float(text) < math.inf:
        raise ValueError(text)
    return float(text)


def count(text: str) -> int:
    positive(text)
    return int(text)


def parse_arguments(words: list[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        prog="bench/peers/run", description="Compare vpinn with peers."
    )
    commands = parser.add_subparsers(dest="command", required=True)

    def command(
        name: str, summary: str, cases: Collection[str], default: Collection[str]
    ) -> argparse.ArgumentParser:
        sub = commands.add_parser(
            name,
            help=summary,
            description=summary,
            formatter_class=argparse.ArgumentDefaultsHelpFormatter,
        )
        sub.add_argument("--vpinn", type=Path, help="a built vpinn, instead of building one")
        sub.add_argument("--cases", nargs="+", choices=cases, default=list(default), help="cases")
        return sub

    sub = command("speed", "time an iteration beside JAX and PyTorch (the default)", CASES, CASES)
    sub.add_argument("--rounds", type=count, default=3, help="turns for each program")
    sub.add_argument("--seconds", type=positive, default=1.5, help="length of a turn")

    small = [name for name in CASES if name != "highfreq2d"]
    sub = command("errors", "train in full beside JAX and PyTorch", CASES, small)
    sub.add_argument("--seeds", type=count, nargs="+", default=[1, 2, 3], help="one run for each")

    sub = command("accuracy", "solve beside DeepXDE and scikit-fem", PROBLEMS, PROBLEMS)
    sub.add_argument("--peers", nargs="*", choices=PACKAGES, default=list(PACKAGES), help="peers")
    sub.add_argument("--deepxde-seconds", type=positive, default=60, help="cap for each case")
    sub.add_argument("--skfem-seconds", type=positive, default=20, help="cap for each case")
    sub.add_argument("--skfem-unknowns", type=count, default=2_000_000, help="cap on a mesh's size")
    sub.add_argument(
        "--coarse-error", type=positive, default=1e-3, help="scikit-fem's first target"
    )

    graded = compare_elements.PROBLEMS
    command("elements", "solve beside NGSolve's elements of high degree", graded, graded)

    commands.add_parser("references", help="compute the values that the gallery is held to")

    if not words or (words[0].startswith("--") and words[0] != "--help"):
        words = ["speed", *words]
    return parser.parse_args(words)


def main() -> None:
    args = parse_arguments(sys.argv[1:])
    if args.command == "references":
        print(launch.output([sys.executable, launch.HERE / "references.py"]), end="")
        return
    with tempfile.TemporaryDirectory() as directory:
        program = args.vpinn.resolve() if args.vpinn else launch.build_vpinn(Path(directory))
        if args.command == "speed":
            speed(program, args.cases, args.rounds, args.seconds)
        elif args.command == "errors":
            errors(program, args.cases, args.seeds)
        elif args.command == "elements":
            compare_elements.elements(program, args.cases)
        else:
            settings = Settings(
                args.deepxde_seconds, args.skfem_seconds, args.skfem_unknowns, args.coarse_error
            )
            accuracy(program, args.cases, args.peers, settings)


if __name__ == "__main__":
    try:
        main()
    except launch.LaunchError as error:
        sys.exit(f"bench/peers/run: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
