"""Whether the chains target the posterior itself.

A filter that misses some of the shocks that explain the data gives too low a likelihood. So at a few θ the estimator
is asked what a wider search adds, g, and each θ stands for a share p of the posterior, which then lacks Σ p (eᵍ − 1).
The θ are typical draws, draws from the tails, and proposals that were given little weight, perhaps wrongly.

A heavy tail makes the estimates too low as well, in a chain of any affordable length. It is measured at typical draws.
"""

import math

import numpy as np

from dsge_mpm.filters.estimator import NO_GUIDE, TOO_HEAVY, TOO_MUCH_MISSED, describe_missed, describe_tail
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.state import State
from dsge_mpm.sampling.target import Stream, Target, generator
from dsge_mpm.sampling.workers import Workers

_TYPICAL, _LOWEST, _OUTERMOST, _SLIGHTED = 8, 2, 6, 8  # how many θ of each kind
_FOR_A_TAIL = 4
_SLIGHTED_SHARE = 0.25  # of the independence proposals
_ALL_MISSED = 10.0  # the gain that stands for a filter that died, at a θ where it has given a value before
_TOO_MANY_UNGUIDED = 1e-3  # of the evaluations


def missed_mass(workers: Workers, state: State, ess: float) -> float:
    """The log of how many times more mass the posterior would have under a wider search."""
    if not workers.target.estimator.blocks:
        return 0.0
    points = [*_draws(state, ess), *_slighted_proposals(state)]
    gains = workers.map(_gain, [(x, state.settings.seed, number) for number, (x, _) in enumerate(points)])
    logs = [
        log_share + gain + math.log(-math.expm1(-gain))
        for (_, log_share), gain in zip(points, map(float, gains), strict=True)
        if gain > 0
    ]
    return float(np.logaddexp.reduce([0.0, *logs]))


def hidden_tail(target: Target, state: State) -> float:
    """What the estimates lack at typical draws, by `Estimator.hidden_tail`."""
    x = state.draws().reshape(-1, len(state.start))
    thetas = [target.transform.natural(x[k])[0] for k in np.linspace(0, len(x) - 1, _FOR_A_TAIL).astype(int)]
    return target.estimator.hidden_tail(thetas, generator(state.settings.seed, Stream.EXACTNESS))


def _draws(state: State, ess: float) -> list[tuple[Floats, float]]:
    """Typical draws, then those of the lowest density and the farthest out along a parameter, with their log shares."""
    x = state.draws().reshape(-1, len(state.start))
    typical = np.linspace(0, len(x) - 1, _TYPICAL).astype(int)
    density = np.concatenate([trace.loglik + trace.log_prior for trace in state.traces])
    lowest = np.unique(density, return_index=True)[1][:_LOWEST]
    ends = np.unique([x.argmin(axis=0), x.argmax(axis=0)])
    distances = (np.abs(x[ends] - x.mean(axis=0)) / (x.std(axis=0) + 1e-300)).max(axis=1)
    tails = {*lowest.tolist(), *ends[np.argsort(-distances, kind="stable")[:_OUTERMOST]].tolist()}
    return [(x[k], -math.log(_TYPICAL)) for k in typical] + [(x[k], -math.log(max(ess, 100.0))) for k in sorted(tails)]


def _slighted_proposals(state: State) -> list[tuple[Floats, float]]:
    """A sample of the independence proposals with the least positive weights, with their shares by those weights."""
    x, log_weights = state.remembered_proposals()
    ranked = [k for k in np.argsort(log_weights, kind="stable") if log_weights[k] > -math.inf]
    slighted = ranked[: int(_SLIGHTED_SHARE * len(ranked))]
    if len(slighted) < _SLIGHTED:
        return []
    offset = math.log(len(slighted) / _SLIGHTED) - float(np.logaddexp.reduce(log_weights))
    picks = [slighted[int((k + 0.5) * len(slighted) / _SLIGHTED)] for k in range(_SLIGHTED)]
    return [(x[k], float(log_weights[k]) + offset) for k in picks]


def _gain(target: Target, x: Floats, seed: int, number: int) -> float:
    theta, rng = target.transform.natural(x)[0], generator(seed, Stream.EXACTNESS, number)
    gain = target.estimator.missed_loglik(theta, rng)
    return _ALL_MISSED if gain == math.inf else gain


def why_not_exact(state: State, target: Target, missed: float, hidden: float) -> tuple[str, ...]:
    """The reasons in plain words, given the results of `missed_mass` and `hidden_tail`."""
    reasons, kept = [], state.epoch_tally()
    if not target.estimator.unbiased:
        trimmed = (
            "A trimmed mean of the filters is biased, by an amount that depends on the parameters; --trim 0 is exact."
        )
        approximate = "The filter gives an approximation to this model's likelihood; --filter auto is exact."
        reasons.append(trimmed if target.estimator.blocks else approximate)
    if state.config.refit_always:
        reasons.append("The ADPF was refitted at every iteration, which is not a valid Metropolis step.")
    if missed > TOO_MUCH_MISSED:
        reasons.append(describe_missed(missed, "over the posterior", target.estimator.cure))
    elif hidden > TOO_HEAVY:
        reasons.append(describe_tail(hidden, "over the posterior"))
    if kept.rejected[NO_GUIDE] > _TOO_MANY_UNGUIDED * kept.evaluations:
        reasons.append(
            f"{kept.rejected[NO_GUIDE]:,} proposals were rejected because {NO_GUIDE}, yet their likelihood may not be "
            "zero. With --measurement-error, another filter takes such values."
        )
    return tuple(reasons)
