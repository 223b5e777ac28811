"""Time at ten times the usual T, N and S, and memory at ten times the draws, on nk_small."""

import json
from collections.abc import Iterator

from benchmarks.harness import Bench, Figure, at_most

MODEL, LINEAR = "nk_small", 13  # ten times the work may take this many times as long
SIZES = {"adpf": (100, 100), "guided": (32, 4)}
DRAWS, CHAINS = 5_000, 4


def run(bench: Bench) -> Iterator[Figure]:
    file, data = bench.files(MODEL)
    rows, longer = data.read_text().splitlines(), bench.new_folder() / "longer.csv"
    undated = [row.partition(",")[2] for row in rows]
    longer.write_text("\n".join(undated[:1] + 10 * undated[1:]))

    def seconds(name: str, table: object, particles: int, filters: int) -> float:
        size = ("--filter", name, "--particles", particles, "--filters", filters, "--jobs", 1)
        repeat = 5 if name == "adpf" else 50
        outcome = bench.run("loglik", file, "--data", table, "--order", 2, "--json", "--repeat", repeat, *size)
        return json.loads(outcome.stdout)["seconds_per_eval"]

    for name, (particles, filters) in SIZES.items():
        usual = seconds(name, data, particles, filters)
        larger = {
            "T": (longer, particles, filters),
            "N": (data, 10 * particles, filters),
            "S": (data, particles, 10 * filters),
        }
        for what, size in larger.items():
            yield at_most(f"{name}: time at ten times {what}, over the usual", seconds(name, *size) / usual, LINEAR)
    yield _memory(bench)


def _memory(bench: Bench) -> Figure:
    flags = ("--filter", "cdkf", "--method", "mh", "--warmup", 500, "--chains", CHAINS, "--jobs", 2)
    bench.estimate(MODEL, *flags, "--draws", 10)  # compiling takes memory too
    (record, few), (_, many) = (bench.estimate(MODEL, *flags, "--draws", draws) for draws in (DRAWS, 10 * DRAWS))
    added = 8e-6 * 9 * DRAWS * CHAINS * (len(record["parameters"]) + 2)
    detail = f"{few.megabytes:.0f} MB, then {many.megabytes:.0f} MB with {added:.0f} MB more draws"
    return at_most(
        "memory gained, in copies of the added draws", (many.megabytes - few.megabytes) / added, 6, detail=detail
    )
