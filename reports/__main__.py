"""Run the reports named, or all, and write their pages. The README's statuses follow the kept pages."""

import argparse
import importlib
import pkgutil
import sys
from pathlib import Path

from dsge_mpm import DsgeMpmError
from reports.harness.status import with_statuses
from reports.harness.study import LENGTHS, Study

HERE = Path(__file__).parent


def available() -> list[str]:
    return [module.name for module in pkgutil.iter_modules([str(HERE)]) if not module.ispkg and module.name[0] != "_"]


def parse_arguments(words: list[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m reports", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"any of {', '.join(available())}")
    parser.add_argument("--length", choices=LENGTHS, default="short", help="quick only checks that a script runs")
    parser.add_argument("--data", type=Path, metavar="DIR", help="the paper's data, named as in reports/README.md")
    parser.add_argument("--out", type=Path, metavar="DIR", help="default: reports/pages with --data, else runs/reports")
    parser.add_argument("--keep", type=Path, metavar="DIR", help="save measurements here, and reuse those it has")
    arguments = parser.parse_args(words)
    if unknown := [name for name in arguments.names if name not in available()]:
        parser.error(f"there is no report {', '.join(unknown)}; choose from {', '.join(available())}")
    if arguments.data and not any(arguments.data.glob("*.csv")):
        parser.error(f"--data needs a folder of CSV files, and {arguments.data} is not one")
    if arguments.out is None:
        replicates = arguments.data and arguments.length != "quick"
        arguments.out = HERE / "pages" if replicates else Path("runs", "reports")
    return arguments


def write(name: str, study: Study) -> Path:
    """Run one report. Its docstring is the page's title."""
    report, file = importlib.import_module(f"reports.{name}"), study.out / f"{name}.md"
    study.out.mkdir(parents=True, exist_ok=True)
    caution = ["**This is the quick setting. Its figures mean nothing.**"] if study.length == "quick" else []
    command = f"python -m reports {name} --length {study.length}{' --data DIR' if study.data else ''}"
    parts = [f"# {report.__doc__}", *caution, *report.page(study), f"Written by `{command}`."]
    file.write_text("\n\n".join(part for part in parts if part) + "\n", encoding="utf-8")
    return file


def main(words: list[str] | None = None) -> int:
    arguments = parse_arguments(words)
    study = Study(arguments.length, arguments.out, arguments.data, arguments.keep)
    for name in arguments.names or available():
        print(name, file=sys.stderr, flush=True)
        try:
            print(write(name, study), flush=True)
        except (DsgeMpmError, OSError) as error:
            print(error, file=sys.stderr)
            return 2
    if arguments.out.resolve() == (HERE / "pages").resolve():
        (HERE / "README.md").write_text(with_statuses(HERE / "README.md"), encoding="utf-8")
    return 0


if __name__ == "__main__":
    sys.exit(main())
