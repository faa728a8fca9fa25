"""Measure speed and memory against the project's targets, on an otherwise idle Unix machine.

    python tests/benchmarks/run.py              every benchmark
    python tests/benchmarks/run.py fits start   only these
    python tests/benchmarks/run.py --list

A benchmark is a function `bench_NAME` in a file `bench_*.py` here. It yields `Figure`s. Each runs
in a process of its own. The output is a Markdown table, and a miss or an error exits 1.
"""

import argparse
import ast
import importlib
import os
import platform
import subprocess
import sys
from pathlib import Path

from measure import Unavailable


def discover():
    """Each benchmark's module and summary, read without importing anything."""
    found = {}
    for path in sorted(Path(__file__).parent.glob("bench_*.py")):
        for node in ast.parse(path.read_text(encoding="utf-8")).body:
            if isinstance(node, ast.FunctionDef) and node.name.startswith("bench_"):
                summary = (ast.get_docstring(node) or "").partition("\n")[0]
                found[node.name.removeprefix("bench_").replace("_", "-")] = path.stem, summary
    return found


def run_here(name, module):
    benchmark = getattr(importlib.import_module(module), f"bench_{name.replace('-', '_')}")
    met = True
    try:
        for figure in benchmark():
            print(figure, flush=True)
            met &= figure.met
    except Unavailable as reason:
        print(f"| {name} | not run: {reason} | | |")
    return met


def hardware():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    names = [line.partition(":")[2].strip() for line in lines if line.startswith("model name")]
    processor = names[0] if names else platform.machine()
    return f"{processor}, {os.cpu_count()} cores, Python {platform.python_version()}"


def main():
    known = discover()
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--list", action="store_true")
    parser.add_argument("--here", action="store_true", help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in known]:
        parser.error(f"no benchmark is called {unknown[0]}. Choose from: {', '.join(known)}")
    names = arguments.names or list(known)
    if arguments.list:
        print("\n".join(f"{name:20} {known[name][1]}" for name in names))
        return True
    if arguments.here:
        return run_here(names[0], known[names[0]][0])

    from yearclass.autodiff import native

    native.address("replay")  # compile now, so that no benchmark pays for it
    print(f"{hardware()}\n\n| figure | measured | target | |\n|---|---|---|---|", flush=True)
    return not sum(subprocess.call([sys.executable, __file__, "--here", n]) != 0 for n in names)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
