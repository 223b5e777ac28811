"""Time to sort the particles"""

import time
from collections.abc import Callable

import numpy as np

from dsge_mpm.filters.resampling import new_sorter, sort
from dsge_mpm.numerics.jit import Floats, Ints, kernel
from dsge_mpm.numerics.scratch import Scratch, open_pool, take
from reports.harness.page import beside, bullets, number, table
from reports.harness.rival_sorts import BITS, hilbert_order, nearest_neighbour_order
from reports.harness.status import Status, Verdict, statuses
from reports.harness.study import Measured, Study

# By d and N: the Euclidean sort's microseconds, and the other two's multiples of them
PAPER = {
    (10, 500): (200, 30.5, 87.5),
    (10, 1000): (300, 66.67, 115.0),
    (10, 2000): (500, 172.4, 141.0),
    (30, 500): (300, 39.67, 141.0),
    (30, 1000): (400, 113.0, 214.0),
    (30, 2000): (500, 289.8, 335.0),
}
_SCRATCH = Scratch()


@kernel
def _sort_as_filters_do(buffer: Floats, particles: Floats, order: Ints) -> None:
    pool, (count, d) = open_pool(buffer), particles.shape
    sorter, rows = new_sorter(pool, count), take(pool, d, count)
    for i in range(d):
        for j in range(count):
            rows[i, j] = particles[j, i]
    sort(sorter, rows, d, count)
    for j in range(count):
        order[j] = sorter.order[j]


def euclidean_order(particles: Floats) -> Ints:
    """The package's own sort, of the rows of an array (N, d)."""
    order = np.empty(len(particles), np.int64)
    _SCRATCH.run(_sort_as_filters_do, particles, order)
    return order


def _seconds(order: Callable[[Floats], Ints], clouds: Floats) -> float:
    began = time.process_time()
    for cloud in clouds:
        order(cloud)
    return (time.process_time() - began) / len(clouds)


def _gap(particles: Floats) -> float:
    return float(np.linalg.norm(np.diff(particles, axis=0), axis=1).mean())


def sort_times(d: int, count: int, rounds: int) -> Measured:
    """For each sort, its median time and the distance between neighbours as a share of that with no sorting."""
    orders = (euclidean_order, nearest_neighbour_order, hilbert_order)
    clouds = np.random.default_rng(0).standard_normal((5, count, d))
    gaps = [np.mean([_gap(cloud[order(cloud)]) / _gap(cloud) for cloud in clouds]) for order in orders]
    seconds = [[_seconds(order, clouds) for order in orders] for _ in range(rounds)]
    return {"seconds": np.median(seconds, axis=0), "gaps": gaps, "rounds": seconds}


def _status(multiples: Floats) -> Status:
    """From the rivals' times over the Euclidean sort's, (sizes, rounds, 2). Only the order of the three is judged."""
    nearest, hilbert = (f"{number(m.min(), 2)} to {number(m.max(), 2)}" for m in np.median(multiples, axis=1).T)
    finding = (
        f"The Euclidean sort is {nearest} [30 to 290] times faster than the nearest-neighbour sort, and {hilbert} "
        f"[88 to 335] times faster than Hilbert's. It is the faster in {(multiples > 1).sum()} of {multiples.size} "
        "timings."
    )
    fastest = (np.median(multiples, axis=1) > 1).all()
    return Status("Table 1: which sort is fastest", Verdict.REPRODUCED if fastest else Verdict.DIFFERS, finding)


def page(study: Study) -> list[str]:
    rounds, rows, multiples = study.size(1, 21, 101), [], []
    for (d, count), paper in PAPER.items():
        found = study.measure(sort_times, d, count, rounds)
        own, *rivals = found["seconds"]
        multiples.append(found["rounds"][:, 1:] / np.maximum(found["rounds"][:, :1], 1e-9))
        times = (1e6 * own, *(rival / own for rival in rivals))
        cells = [beside(number(ours, 2), theirs) for ours, theirs in zip(times, paper, strict=True)]
        rows.append([d, f"{count:,}", *cells, ", ".join(f"{gap:.2f}" for gap in found["gaps"])])
    return [
        "The filters sort their particles before every resampling. The paper's figures are in brackets.",
        statuses(_status(np.array(multiples))),
        table(["d", "N", "Euclidean, µs", "Nearest neighbour, × that", "Hilbert, × that", "Gaps"], rows),
        "The gaps are the mean distance between neighbours in each of the three orders, as a share of that with no "
        "sorting. Smaller is better. The paper does not report them.",
        "## Settings",
        f"Independent standard normal particles. Each time is the median CPU time of {rounds} rounds of five clouds, "
        f"with the sorts taking turns. The Hilbert curve has {BITS} bits per coordinate.",
        "## What differs, and why",
        bullets(
            "All three sorts are compiled here, and the paper's are in Matlab, so the multiples need not agree.",
            "The Euclidean time includes a call from Python and a copy into the filters' layout, which a filter does "
            "not pay.",
            "The Euclidean sort buys its speed with a looser order: in these dimensions, its neighbours are little "
            "closer than unsorted ones.",
        ),
    ]
