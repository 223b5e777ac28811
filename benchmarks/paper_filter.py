"""One MPM likelihood with the ADPF, S = N = 100, beside Dynare's particle filter with 10,000 particles."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, at_least, at_most

SIZE = 100
TIMES_FASTER = {"nk_small": (100, 200), "nk_medium": (50, 100)}


def run(bench: Bench) -> Iterator[Figure]:
    flags = ("--filter", "adpf", "--filters", SIZE, "--particles", SIZE, "--repeat", 8)
    for model in bench.models:
        one, two = (bench.loglik_seconds(model, *flags, "--jobs", jobs) for jobs in (1, 2))
        outcome = bench.loglik(model, *flags, "--jobs", 2)[1]
        yield at_least(f"{model}: two cores, times faster than one", one / two, 1.7, detail=f"{1000 * two:.0f} ms")
        yield at_most(f"{model}: peak memory, MB", outcome.megabytes, 1000)
        dynare = bench.dynare_seconds(model, particles=SIZE * SIZE)
        held = bench.held_to_avx2().loglik_seconds(model, *flags, "--jobs", 1)
        for label, seconds in (("one core", one), ("one core held to AVX2", held)):
            detail = f"{1000 * seconds:.0f} ms against {dynare:.1f} s"
            yield at_least(
                f"{model}: {label}, times faster than Dynare", dynare / seconds, *TIMES_FASTER[model], detail=detail
            )
