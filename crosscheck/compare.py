"""Compare first-order solutions with dolo's: python -m crosscheck.compare DOLO_PYTHON [MODEL.yaml ...]"""

import argparse
import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

import dsge_mpm as dm

HERE = Path(__file__).parent
RECORD = HERE / "recorded.json"
TOLERANCE = 1e-4  # dolo differentiates by forward differences


def gaps(file: Path, theirs: dict) -> dict[str, float]:
    """The largest differences from dolo's answer, each relative to the size of what is compared."""
    model = dm.load_model(file)
    names, solution = theirs["names"], dm.solve(model, order=1, progress=False)
    shocks = pd.DataFrame(theirs["shocks"], columns=list(model.shocks))
    path = dm.simulate(model, shocks, order=1, progress=False)[names] - solution.steady_state[names]
    return {
        "parameters": _gap(solution.parameters[list(theirs["parameters"])], list(theirs["parameters"].values())),
        "steady state": _gap(solution.steady_state[names], theirs["steady_state"]),
        "covariance": _gap(solution.shock_covariance, theirs["covariance"]),
        "paths": _gap(path, theirs["deviations"]),
    }


def _gap(ours: pd.DataFrame | pd.Series, theirs: list) -> float:
    """A column that hardly moves is measured against the others."""
    sizes = np.abs(theirs).max(axis=0)
    return float(np.max(np.abs(ours.to_numpy() - theirs) / np.maximum(sizes, 0.01 * sizes.max())))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="a Python that has dolo")
    parser.add_argument("models", nargs="*", type=Path, default=sorted((HERE / "models").glob("*.yaml")))
    parser.add_argument("--record", action="store_true", help=f"keep dolo's answers in {RECORD.name}, for the tests")
    arguments = parser.parse_args()
    command = [arguments.python, "-W", "ignore", HERE / "run_dolo.py", *arguments.models]
    answers = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
    if arguments.record:
        RECORD.write_text(json.dumps(answers) + "\n")
    failures = 0
    for file in arguments.models:
        found = gaps(file, answers[file.name])
        agrees = all(gap < TOLERANCE for gap in found.values())
        failures += not agrees
        listing = ", ".join(f"{name} {gap:.0e}" for name, gap in found.items())
        print(f"{file.name:<16}{'matches' if agrees else 'DIFFERS':<9}{listing}")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
