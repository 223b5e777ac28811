"""Large models. Set DSGE_MOD to a copy of JohannesPfeifer/DSGE_mod to add two published ones."""

import json
import os
import random
import re
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import Bench, Figure, Unmeasurable, at_least, at_most
from benchmarks.harness.dynare import time_likelihood

PUBLISHED_LARGE = "Andreasen_2012/Andreasen_2012_rare_disasters.mod"
PUBLISHED_LINEAR = "Smets_Wouters_2007/Smets_Wouters_2007.mod"
PERIODS = 230

# Four equations for each region, with seven shocks in all. The steady state is found by a search.
REGIONS = """
@#for i in 1:n
var k@{i} c@{i} y@{i} a@{i};
@#endfor
varexo e1 e2 e3 e4 e5 e6 e7;
parameters alpha beta delta rho;
alpha = 0.33; beta = 0.99; delta = 0.025; rho = 0.9;
model;
@#for i in 1:n
c@{i}^-@{aversion + i/n} = beta*c@{i}(+1)^-@{aversion + i/n}*(alpha*y@{i}(+1)/k@{i} + 1 - delta);
k@{i} = y@{i} - c@{i} + (1 - delta)*k@{i}(-1);
y@{i} = exp(a@{i})*k@{i}(-1)^alpha*(y@{mod(i, n) + 1}/y@{i})^0.1;
a@{i} = rho*a@{i}(-1) + 0.05*a@{mod(i, n) + 1}(-1) + e@{mod(i, 7) + 1};
@#endfor
end;
initval;
@#for i in 1:n
k@{i} = 20; c@{i} = 2; y@{i} = 3;
@#endfor
end;
shocks;
@#for j in 1:7
var e@{j}; stderr 0.01;
@#endfor
end;
estimated_params; rho, 0.9, beta_pdf, 0.8, 0.1; alpha, 0.33, beta_pdf, 0.3, 0.05; end;
varobs y1 y2 y3 y4 y5 y6 y7;
"""


def run(bench: Bench) -> Iterator[Figure]:
    bench.run("solve", new_model(bench, 7), "--order", 2)  # the package's own kernels are now cached
    yield at_most("40 new equations: solve, seconds", bench.run("solve", new_model(bench, 10)).seconds, 10)
    outcome = bench.run("simulate", new_model(bench, 10), "--periods", PERIODS, "--seed", 1, "--out", "paths.csv")
    yield at_most("40 new equations: simulate, seconds", outcome.seconds, 10)
    yield from second_order(bench, "136 new equations", new_model(bench, 34))
    yield likelihood(bench, "40 equations", new_model(bench, 10))
    if folder := os.environ.get("DSGE_MOD"):
        yield from second_order(bench, "Andreasen (2012)", published(bench, Path(folder, PUBLISHED_LARGE)))
        yield likelihood(bench, "Smets-Wouters", published(bench, Path(folder, PUBLISHED_LINEAR)))


def new_model(bench: Bench, regions: int) -> Path:
    """A random number in its equations keeps it out of the code cache."""
    file = bench.new_folder() / "regions.mod"
    file.write_text(f"@#define n = {regions}\n@#define aversion = {1 + random.random() / 100}{REGIONS}")
    return file


def published(bench: Bench, original: Path) -> Path:
    """A copy that ends before the file's own estimation command."""
    if not original.is_file():
        raise Unmeasurable(f"there is no {original}")
    file = bench.new_folder() / original.name
    file.write_bytes(re.split(rb"(?m)^estimation\(", original.read_bytes())[0])
    return file


def second_order(bench: Bench, label: str, model: Path) -> Iterator[Figure]:
    outcome = bench.run("solve", model, "--order", 2, "--json")
    yield at_most(f"{label}: solve at order 2, seconds", outcome.seconds, 60)
    yield at_most(f"{label}: solve at order 2, MB", outcome.megabytes, 2000)


def likelihood(bench: Bench, label: str, model: Path) -> Figure:
    """One first-order likelihood of simulated data, solution included, on one core."""
    data = model.with_suffix(".csv")
    bench.run("simulate", model, "--order", 1, "--periods", PERIODS, "--seed", 1, "--out", data)
    header, *rows = data.read_text().splitlines()
    data.write_text(
        "\n".join([f"date,{header}", *(f"{1950 + t // 4}Q{t % 4 + 1},{row}" for t, row in enumerate(rows))])
    )
    outcome = bench.run("loglik", model, "--data", data, "--order", 1, "--repeat", 200, "--jobs", 1, "--json")
    ours, theirs = json.loads(outcome.stdout)["seconds_per_eval"], time_likelihood(model, data)
    detail = f"{1000 * ours:.2f} ms against {1000 * theirs:.1f} ms"
    return at_least(f"{label}: likelihood, times faster than Dynare", theirs / ours, 5, detail=detail)
