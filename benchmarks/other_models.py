"""An MPM iteration of the LGSS and SV-in-mean models, beside the paper's times and the `particles` package."""

import json
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, Figure, Unmeasurable, at_least, at_most

FILTERS, PARTICLES, DRAWS = 100, 250, 20
PAPER = {"lgss": (10, 300, 0.99), "sv_in_mean": (20, 100, 1.78)}  # d, T, and seconds on twenty cores
ENVIRONMENT = Path(__file__).resolve().parent.parent / ".venv-particles"


def run(bench: Bench) -> Iterator[Figure]:
    for model, (dimension, periods, seconds) in PAPER.items():
        record, _ = _sample(bench, model, _simulated(bench, model, dimension, periods), FILTERS)
        label = f"{model}, d = {dimension}: MPM iteration on two cores, seconds"
        yield at_most(label, record["sampling_seconds"] / DRAWS, seconds)
    _, megabytes = _sample(bench, "sv_in_mean", _simulated(bench, "sv_in_mean", 30, 100), 2 * FILTERS)
    yield at_most("sv_in_mean, d = 30, S = 200: one chain's memory, MB", megabytes, 2500)
    data = _simulated(bench, "lgss", *PAPER["lgss"][:2])
    ours, theirs = _one_core_seconds(bench, data), _particles_seconds(data)
    detail = f"{ours:.2f} s against {theirs:.1f} s for an iteration"
    yield at_least("lgss: one core, times faster than `particles`", theirs / ours, 10, detail=detail)


def _simulated(bench: Bench, model: str, dimension: int, periods: int) -> Path:
    file = bench.new_folder() / "data.csv"
    bench.run("simulate", model, "--dimension", dimension, "--periods", periods, "--out", file)
    return file


def _sample(bench: Bench, model: str, data: Path, filters: int, jobs: int = 2) -> tuple[dict, float]:
    out = bench.new_folder()
    size = ("--filter", "bootstrap", "--filters", filters, "--particles", PARTICLES, "--trim", 0.25)
    length = ("--method", "mpm", "--chains", 1, "--warmup", 0, "--draws", DRAWS)
    outcome = bench.run("estimate", model, "--data", data, "--out", out, "--jobs", jobs, *size, *length)
    return json.loads((out / "run.json").read_text()), outcome.megabytes


def _one_core_seconds(bench: Bench, data: Path) -> float:
    return _sample(bench, "lgss", data, FILTERS, jobs=1)[0]["sampling_seconds"] / DRAWS


def _particles_seconds(data: Path) -> float:
    python = ENVIRONMENT / "bin" / "python"
    steps = [[python, Path(__file__).parent / "harness" / "particles_lgss.py", data, FILTERS, PARTICLES]]
    if not (ENVIRONMENT / ".installed").exists():
        steps = [[sys.executable, "-m", "venv", ENVIRONMENT], [python, "-m", "pip", "install", "particles"], *steps]
    for step in steps:
        done = subprocess.run([str(word) for word in step], capture_output=True, text=True)
        if done.returncode:
            raise Unmeasurable(f"the `particles` package failed:\n{done.stderr[-1500:]}")
    (ENVIRONMENT / ".installed").touch()
    return float(done.stdout)
