"""The whole `estimate` command with its defaults, on two cores, with its code already compiled."""

from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, at_least, at_most

DYNARE_LIKELIHOODS = {"nk_small": (2500, 1500), "nk_medium": (8000, 5000)}


def run(bench: Bench) -> Iterator[Figure]:
    for model in bench.models:
        record, outcome = bench.estimate(model, "--jobs", 2)
        if outcome.compiled:
            record, outcome = bench.estimate(model, "--jobs", 2)
        ending = f"{'converged' if record['converged'] else 'NOT converged'} after {record['draws']:,} draws per chain"
        yield at_least(f"{model}: smallest ESS", min(ess or 0 for ess in record["ess"].values()), 1000, detail=ending)
        yield at_most(f"{model}: largest R-hat", max(r or float("inf") for r in record["r_hat"].values()), 1.01)
        yield at_most(f"{model}: peak memory of a process, MB", outcome.megabytes, 1000)
        unit = bench.dynare_seconds(model)
        detail = f"{outcome.seconds:.1f} s, at {1000 * unit:.1f} ms each"
        label = f"{model}: time, in Dynare's first-order likelihoods"
        yield at_most(label, outcome.seconds / unit, *DYNARE_LIKELIHOODS[model], detail=detail)
