"""Install the package into a fresh environment outside the checkout, make it read-only, and estimate the example.

python .ci/check_install.py wheel | git
"""

import json
import os
import stat
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
SHORT_RUN = ("--warmup", "300", "--draws", "100", "--chains", "2")
_WRITE = stat.S_IWUSR | stat.S_IWGRP | stat.S_IWOTH


def run(folder: Path, *words: object) -> None:
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    subprocess.run([str(word) for word in words], cwd=folder, env=environment, check=True)


def install(folder: Path, route: str) -> Path:
    """Return the environment's folder of programs."""
    venv.create(folder / "env", with_pip=True)
    programs = folder / "env" / ("Scripts" if os.name == "nt" else "bin")
    pip = (programs / "python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    if route == "wheel":
        run(folder, *pip, "wheel", "--no-deps", ROOT)
    run(folder, *pip, "install", next(folder.glob("*.whl")) if route == "wheel" else f"git+{ROOT.as_uri()}")
    return programs


def contents(package: Path) -> dict[Path, int]:
    return {path: path.stat().st_mtime_ns for path in (package, *package.rglob("*"))}


def check(folder: Path, route: str) -> None:
    command = install(folder, route) / "dsge-mpm"
    package = next((folder / "env").rglob("site-packages/dsge_mpm"))
    before = contents(package)
    for path in before:
        path.chmod(path.stat().st_mode & ~_WRITE)
    run(folder, command, "example", "nk_small")
    run(folder, command, "estimate", "nk_small.mod", "--data", "nk_small.csv", "--out", "run", *SHORT_RUN)
    run(folder, command, "example", "nk_medium_flex")
    record = json.loads((folder / "run" / "run.json").read_text(encoding="utf-8"))
    if not (record["exact"] and (folder / "run" / "report.html").is_file()):
        sys.exit("the run is not exact, or has no report")
    if not any(package.glob("bundled/data/recipes/*.yaml")):
        sys.exit("the recipes were not installed")
    if contents(package) != before:  # permissions do not stop root
        sys.exit("the run wrote into the installation")


if __name__ == "__main__":
    if sys.argv[1:] not in (["wheel"], ["git"]):
        sys.exit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        check(Path(scratch), sys.argv[1])
    print(f"The installation from {sys.argv[1]} works.")
