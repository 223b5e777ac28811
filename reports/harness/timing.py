"""What an iteration of each sampler costs, on a machine whose speed may drift."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from reports.harness.cases import Case
from reports.harness.chains import Sampler, Start, walk
from reports.harness.study import Measured, Study


class Seconds(NamedTuple):
    """CPU time per iteration, and the standard error of its log."""

    value: float
    error: float = 0.0


def in_turns(case: Case, turns: Sequence[tuple[Sampler, int]], start: Start, rounds: int) -> Measured:
    """`seconds` (rounds, samplers) per iteration, with each sampler taking its number of iterations in every round."""
    return {"seconds": [[walk(case, one, start, 0, n, k)["seconds"] for one, n in turns] for k in range(rounds)]}


def timed(study: Study, case: Case, samplers: Sequence[Sampler], start: Start, draws: int) -> dict[Sampler, Seconds]:
    """Samplers that differ only in their trim share a time. Delayed acceptance needs more iterations for its own."""
    plain = {one: replace(one, filter=replace(one.filter, trim=0.5 if one.blocking else 0.0)) for one in samplers}
    distinct, draws = list(dict.fromkeys(plain.values())), study.size(1, draws, 10 * draws)
    turns = [(one, 10 * draws if one.delayed else draws) for one in distinct]
    logs = np.log(study.measure(in_turns, case, turns, start, study.size(2, 3, 10))["seconds"] + 1e-9)
    errors = logs.std(axis=0, ddof=1) / math.sqrt(len(logs))
    found = dict(zip(distinct, map(Seconds, np.exp(logs.mean(axis=0)), errors), strict=True))
    return {one: found[plain[one]] for one in samplers}
