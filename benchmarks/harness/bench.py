"""One run of benchmarks: its models and data, a scratch folder, and Dynare's times."""

import copy
import json
import tempfile
from pathlib import Path
from typing import Any

from llvmlite import binding

from benchmarks.harness.commands import Outcome, run_command
from benchmarks.harness.dynare import time_likelihood
from benchmarks.harness.figures import Unmeasurable
from dsge_mpm.data.bundled import bundled_data, bundled_models

MODELS = ("nk_small", "nk_medium")
_AVX2 = {"NUMBA_CPU_NAME": "x86-64-v3", "NUMBA_CPU_FEATURES": "+avx2,+fma"}
TRIES = 3  # a shared machine has slow spells, so both sides of a ratio take their best run


class Bench:
    """`cases` is a folder with MODEL.mod and MODEL.csv; None means the bundled ones."""

    def __init__(self, scratch: Path, cases: Path | None, models: tuple[str, ...]) -> None:
        self.scratch, self.cases, self.models = scratch, cases, models
        self._variables: dict[str, str] = {}
        self._dynare: dict[tuple[str, int | None], float] = {}

    def files(self, model: str) -> tuple[Path, Path]:
        """The model's file and its data."""
        if self.cases is None:
            if (data := bundled_data(model)) is None:
                raise Unmeasurable(f"{model} has no bundled data: give --cases a folder with its .mod and .csv")
            return bundled_models()[model], data
        files = (self.cases.resolve() / f"{model}.mod", self.cases.resolve() / f"{model}.csv")
        if missing := [str(file) for file in files if not file.is_file()]:
            raise Unmeasurable(f"there is no {' or '.join(missing)}")
        return files

    def held_to_avx2(self) -> "Bench":
        """The same, with code compiled for the processors that most laptops have. It shares Dynare's times."""
        if not binding.get_host_cpu_features().get("avx2"):
            raise Unmeasurable("this processor has no AVX2")
        held = copy.copy(self)
        held._variables = _AVX2
        return held

    def new_folder(self) -> Path:
        return Path(tempfile.mkdtemp(dir=self.scratch))

    def run(self, *arguments: object, cache: Path | None = None) -> Outcome:
        """One `dsge-mpm` command."""
        return run_command(arguments, self.scratch, cache, self._variables)

    def loglik(self, model: str, *flags: object, order: int = 2) -> tuple[dict[str, Any], Outcome]:
        """The JSON of a `loglik`, with its code already compiled."""
        outcome = self._on_case("loglik", model, "--json", *flags, order=order)
        if outcome.compiled:
            outcome = self._on_case("loglik", model, "--json", *flags, order=order)
        return json.loads(outcome.stdout), outcome

    def loglik_seconds(self, model: str, *flags: object, order: int = 2) -> float:
        """One likelihood of ours."""
        return min(self.loglik(model, *flags, order=order)[0]["seconds_per_eval"] for _ in range(TRIES))

    def estimate(
        self, model: str, *flags: object, order: int = 2, cache: Path | None = None
    ) -> tuple[dict[str, Any], Outcome]:
        """The run.json of an `estimate`, which may have had to compile."""
        out = self.new_folder()
        outcome = self._on_case("estimate", model, "--out", out, *flags, order=order, cache=cache)
        return json.loads((out / "run.json").read_text()), outcome

    def dynare_seconds(self, model: str, particles: int | None = None) -> float:
        """One likelihood in Dynare, timed once per run: first order, or second with this many particles."""
        if (model, particles) not in self._dynare:
            self._dynare[model, particles] = min(time_likelihood(*self.files(model), particles) for _ in range(TRIES))
        return self._dynare[model, particles]

    def _on_case(self, command: str, model: str, *flags: object, order: int = 2, cache: Path | None = None) -> Outcome:
        file, data = self.files(model)
        return self.run(command, file, "--data", data, "--order", order, *flags, cache=cache)
