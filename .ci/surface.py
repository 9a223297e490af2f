"""Lists what scripts rely on in a vpinn binary, or checks that none of a release's list has gone.

    surface.py BINARY             prints the list, as kept in .ci/api/RELEASE/surface.txt
    surface.py BINARY LIST...     fails if the binary lacks a line of one of the lists

The list has the flags of each command, the JSON keys that each prints or writes with their types,
and the columns of its CSV files. In a kept list, a line that starts with # is a comment.
"""

import csv
import json
import re
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path

BAD_INPUT = 2

FILES = {
    "plain.toml": """
[parameters]
k = 1
[domain]
x = [0, 1]
y = [0, 1]
[equation]
diffusion = "k"
source = "2*pi^2*sin(pi*x)*sin(pi*y)"
[boundary]
all = { dirichlet = 0 }
[exact]
u = "sin(pi*x)*sin(pi*y)/k"
""",
    "disc.toml": """
[domain]
inside = "disc"
[shapes]
disc = { center = [0, 0], radius = 1 }
[equation]
source = 1
[boundary]
all = { dirichlet = 0 }
[outputs]
middle = "at(u, 0, 0)"
""",
    "system.toml": """
[domain]
x = [0, 1]
[equation]
u = "-lap(u) = v"
v = "-lap(v) = 1 + u^2"
[boundary]
all = { dirichlet = 0 }
""",
    "rod.toml": """
[domain]
x = [0, 1]
t = [0, 0.1]
[equation]
u = "dt(u) = lap(u)"
[initial]
u = "sin(pi*x)"
[boundary]
all = { dirichlet = 0 }
[outputs]
middle = "at(u, 0.5)"
""",
    "line.toml": """
[parameters]
k = 1
[domain]
x = [0, 1]
[equation]
diffusion = "k"
source = 8
[boundary]
all = { dirichlet = 0 }
[outputs]
middle = "at(u, 0.5)"
""",
    "line.csv": "x,u,sigma\n0.25,0.37,0.01\n0.5,0.51,0.01\n0.75,0.38,0.01\n",
}

# The runs of each command, to which --json and --out are added. They reach its optional keys.
RUNS = {
    "": [
        "--problem plain.toml --set k=2 --tol 1e-3",
        "--problem plain.toml --tol 1e-12 --iterations 1",
        "--problem plain.toml --width 4 --iterations 2",
        "--problem plain.toml --width 4 --iterations 2 --optimizer ls-gn",
        "--problem disc.toml --tol 1e-2",
        "--problem system.toml --tol 1e-3",
        "--problem system.toml --cells 2 --iterations 2",
        "--problem rod.toml --tol 1e-2",
    ],
    "eval": [],
    "problems": [],
    "fit": ["--problem line.toml --data line.csv --for k"],
    "sweep": [
        "--problem line.toml --vary k=1,2 --tol 1e-3",
        "--problem line.toml --vary k=-1,1",
    ],
    "paper": ["smooth1d --seeds 1 --iterations 2"],
    "bench ad": ["--d 1 --n 2 --hidden-width 8 --time 1us"],
    "bench step": ["--n 2 --hidden-width 8 --time 1us"],
    "bench kernels": ["--threads 1 --time 1us"],
    "bench scaling": ["--threads 1 --time 1us"],
    "bench gallery": ["--cases radiation"],
}


def keys(value: object, path: str = "") -> Iterator[str]:
    """Yields each path in a JSON value, and again with its type unless that is null."""
    if path:
        yield path
    if isinstance(value, dict):
        for key, member in value.items():
            yield from keys(member, f"{path}.{'N' if key.isdigit() else key}")
    elif isinstance(value, list):
        for member in value:
            yield from keys(member, f"{path}[]")
    elif isinstance(value, bool):
        yield f"{path} boolean"
    elif isinstance(value, str):
        yield f"{path} string"
    elif value is not None:
        yield f"{path} number"


def columns(text: str) -> Iterator[str]:
    """Yields those of a CSV file."""
    for name in next(csv.reader(text.splitlines()), []):
        yield f"column {name}"


def written(folder: Path) -> Iterator[str]:
    """Yields the keys and the columns of the files in a folder."""
    for path in folder.rglob("*"):
        name = re.sub(r"\d{6}", "N", path.relative_to(folder).as_posix())
        if path.suffix == ".json":
            yield from (f"{name} {key}" for key in keys(json.loads(path.read_text())))
        elif path.suffix == ".csv":
            yield from (f"{name} {column}" for column in columns(path.read_text()))


def surface(binary: Path, scratch: Path) -> Iterator[str]:
    """Yields the list. A command or a problem that the binary refuses adds nothing to it."""

    def run(line: str) -> subprocess.CompletedProcess[str]:
        done = subprocess.run(
            [binary, *line.split()], cwd=scratch, capture_output=True, text=True, check=False
        )
        if done.returncode == BAD_INPUT:
            print(f"refused: vpinn {line}: {done.stderr.strip()}", file=sys.stderr)
        return done

    for name, text in FILES.items():
        (scratch / name).write_text(text)
    for command, runs in RUNS.items():
        label = command or "solve"
        usage = run(f"{command} --help").stdout.partition("\nFlags:\n")[2]
        for short, flag, value in re.findall(r"(?m)^ {2,6}(?:(-\w), )?(--[\w-]+)( \S)?", usage):
            yield f"{label}: flag {flag}{' VALUE' if value else ''}"
            if short:
                yield f"{label}: flag {short}"
        for i, flags in enumerate(runs):
            out = f"{label.replace(' ', '-')}-{i}"
            printed = run(f"{command} {flags} --json --quiet --out {out}").stdout
            if printed:
                yield from (f"{label}: --json {key}" for key in keys(json.loads(printed)))
            yield from (f"{label}: {line}" for line in written(scratch / out))
    (scratch / "points.csv").write_text("x,y\n0.5,0.5\n")
    yield from (f"eval: {column}" for column in columns(run("eval solve-0 --at points.csv").stdout))


def main() -> int:
    """Prints the list, or what it lacks."""
    if len(sys.argv) == 1:
        print(__doc__, file=sys.stderr)
        return BAD_INPUT
    with tempfile.TemporaryDirectory() as scratch:
        found = set(surface(Path(sys.argv[1]).resolve(), Path(scratch)))
    lists = [Path(name) for name in sys.argv[2:]]
    if not lists:
        print("\n".join(sorted(found)))
    gone = [
        f"{path}: gone: {line}"
        for path in lists
        for line in path.read_text().splitlines()
        if line not in found and not line.startswith("#")
    ]
    for line in gone:
        print(line)
    return 1 if gone else 0


if __name__ == "__main__":
    sys.exit(main())
