"""The report's share of the default run, and its size."""

import statistics
from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, at_most

SHARE_TARGETS = {"nk_medium": (0.25,)}


def run(bench: Bench) -> Iterator[Figure]:
    for model in bench.models:
        file, data = bench.files(model)
        for _ in range(2):
            folder = bench.new_folder()
            whole = bench.run("estimate", file, "--data", data, "--order", 2, "--jobs", 2, "--out", folder)
            if not whole.compiled:
                break
        # Rebuilding also starts Python and reads the model, so it is an upper bound on the time within `estimate`.
        seconds = statistics.median(bench.run("report", folder).seconds for _ in range(3))
        detail, targets = f"{seconds:.1f} s against {whole.seconds:.1f} s", SHARE_TARGETS.get(model, ())
        yield at_most(
            f"{model}: report, as a share of the default run", seconds / whole.seconds, *targets, detail=detail
        )
        yield at_most(f"{model}: report.html, MB", (folder / "report.html").stat().st_size / 1e6, 5)
