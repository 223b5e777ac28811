"""A second-order likelihood with variance at most 0.05, solution and guide included, on one core."""

from collections.abc import Iterator
from typing import Any

from benchmarks.harness import Bench, Figure, Unmeasurable, at_least

VARIANCE = 0.05
PARTICLES = (4, 8, 16, 32, 64, 128, 256)
PER_DYNARE_LIKELIHOOD = {"nk_small": (15, 30), "nk_medium": (7, 10)}


def run(bench: Bench) -> Iterator[Figure]:
    for model in bench.models:
        result, unit = quiet_enough(bench, model), bench.dynare_seconds(model)
        seconds = bench.loglik_seconds(model, *_flags(result["particles"]))
        detail = (
            f"{1000 * seconds:.2f} ms against {1000 * unit:.1f} ms; "
            f"N = {result['particles']}, variance {result['variance']:.2g}"
        )
        label = f"{model}: times faster than Dynare's first order"
        yield at_least(label, unit / seconds, *PER_DYNARE_LIKELIHOOD[model], detail=detail)


def _flags(particles: int) -> tuple[object, ...]:
    return "--filter", "guided", "--particles", particles, "--repeat", 400, "--jobs", 1


def quiet_enough(bench: Bench, model: str) -> dict[str, Any]:
    """The result with the fewest particles that reach the variance."""
    for particles in PARTICLES:
        result, _ = bench.loglik(model, *_flags(particles))
        if result["variance"] is not None and result["variance"] <= VARIANCE:
            return result
    raise Unmeasurable(f"the variance on {model} is above {VARIANCE} even with {PARTICLES[-1]} particles")
