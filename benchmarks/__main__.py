"""Run the benchmarks named, or all. Exits with 1 if a target is missed or a figure cannot be measured."""

import argparse
import importlib
import os
import pkgutil
import platform
import sys
import tempfile
from pathlib import Path

from benchmarks.harness import Bench, Unmeasurable
from benchmarks.harness.bench import MODELS


def available() -> list[str]:
    modules = pkgutil.iter_modules([str(Path(__file__).parent)])
    return [module.name for module in modules if not module.ispkg and not module.name.startswith("_")]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(available())}")
    parser.add_argument("--cases", type=Path, metavar="DIR", help="MODEL.mod and MODEL.csv, in place of the bundled")
    parser.add_argument("--model", action="append", choices=MODELS, help="only this model")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in available()]:
        parser.error(f"there is no benchmark {', '.join(unknown)}; choose from {', '.join(available())}")
    return arguments


def report(name: str, bench: Bench) -> bool:
    """Print one benchmark's figures as they come, and say whether all met their targets."""
    benchmark, met = importlib.import_module(f"benchmarks.{name}"), True
    print(f"\n{name}: {benchmark.__doc__}", flush=True)
    try:
        for figure in benchmark.run(bench):
            print(f"  {figure}", flush=True)
            met &= figure.met
    except Unmeasurable as reason:
        print(f"  NOT MEASURED: {reason}", flush=True)
        return False
    return met


def main() -> None:
    arguments = parse_arguments()
    print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    print(f"Models and data: {arguments.cases or 'bundled'}")
    with tempfile.TemporaryDirectory(prefix="dsge-mpm-bench-") as scratch:
        bench = Bench(Path(scratch), arguments.cases, tuple(arguments.model or MODELS))
        met = [report(name, bench) for name in arguments.names or available()]
    sys.exit(0 if all(met) else 1)


if __name__ == "__main__":
    main()
