"""Run `dsge-mpm` as a user would, and measure the process."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

from benchmarks.harness.figures import Unmeasurable

_BYTES_PER_RSS_UNIT = 1 if sys.platform == "darwin" else 1024


@dataclass(frozen=True)
class Outcome:
    stdout: str
    stderr: str
    seconds: float  # wall clock, start-up included
    megabytes: float  # the peak resident memory of the largest process

    @property
    def compiled(self) -> bool:
        """Whether the command said that it was compiling."""
        return "Compiling" in self.stderr


def run_command(
    arguments: Sequence[object], folder: Path, cache: Path | None = None, variables: Mapping[str, str] | None = None
) -> Outcome:
    """Run it in `folder`, with the user's code cache unless another is given, and with more environment `variables`."""
    if not hasattr(os, "wait4"):
        raise Unmeasurable("measuring a process needs Linux or macOS")
    words = [str(argument) for argument in arguments]
    environment = os.environ | ({"DSGE_MPM_CACHE": str(cache)} if cache else {}) | dict(variables or {})
    with tempfile.TemporaryFile("w+") as out, tempfile.TemporaryFile("w+") as err:
        began = time.perf_counter()
        command = [sys.executable, "-m", "dsge_mpm", *words]
        with subprocess.Popen(command, cwd=folder, env=environment, stdout=out, stderr=err) as process:
            _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - began
        out.seek(0)
        err.seek(0)
        outcome = Outcome(out.read(), err.read(), seconds, usage.ru_maxrss * _BYTES_PER_RSS_UNIT / 1e6)
    if status:
        raise Unmeasurable(f"dsge-mpm {' '.join(words)} failed:\n{outcome.stderr[-2000:]}")
    return outcome
