"""What a command costs before it does its work."""

import statistics
from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, Unmeasurable, at_most

SHORT_RUN = ("--warmup", 200, "--draws", 100)


def run(bench: Bench) -> Iterator[Figure]:
    yield at_most("--help, seconds", statistics.median(bench.run("--help").seconds for _ in range(5)), 0.5)
    for model in bench.models:
        seconds = statistics.median(bench.loglik(model)[1].seconds for _ in range(3))
        yield at_most(f"{model}: loglik with compiled code, seconds", seconds, 3)
    yield compilation(bench, bench.models[0])


def compilation(bench: Bench, model: str) -> Figure:
    """The same short estimation twice, the first time with an empty code cache."""
    cache = bench.new_folder()
    first, second = (bench.estimate(model, *SHORT_RUN, cache=cache)[1] for _ in range(2))
    if not first.compiled or second.compiled:
        raise Unmeasurable("the first run, and only the first, should say that it is compiling")
    detail = f"{first.seconds:.0f} s against {second.seconds:.0f} s"
    return at_most(
        f"{model}: compiling in the very first run, seconds", first.seconds - second.seconds, 60, detail=detail
    )
