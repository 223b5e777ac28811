"""Going back to warm-up when the chains find a region that the independence proposal hardly covers.

A chain that reaches such a region stays there long, and more draws cure that only slowly. So the draws so far become
warm-up, and the proposal gets a map for the region: a mode that the search missed, or a shoulder of a known one.

Likewise warm-up goes back to the search for modes, when its chains rise far above those that were found.
"""

import math
from dataclasses import replace

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc import warmup
from dsge_mpm.sampling.mcmc.starts import estimate_at_modes
from dsge_mpm.sampling.modes import search as modes
from dsge_mpm.sampling.proposals.amis import HEAVY, MOST_MAPS, Pool
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.random_walk import Walk, cholesky
from dsge_mpm.sampling.proposals.transport import Transport, fit_transport
from dsge_mpm.sampling.state import State
from dsge_mpm.sampling.target import Stream, Target, generator
from dsge_mpm.sampling.verdict import meets_an_edge
from dsge_mpm.sampling.workers import Workers

_MOST_REPAIRS = 4
_UNCOVERED = math.log(20)  # an importance weight this many times the usual one
_UNUSUAL = 1.8  # standard deviations
_NEW_SHARE = 0.25
_MOST_REOPENINGS, _FAR_ABOVE, _POOR_RATE = 4, 5.0, 0.1


def uncovered_points(state: State, target: Target, ess: float) -> list[Floats]:
    """The draws at which a repair should start; none if it is better to go on."""
    settings, proposal = state.settings, state.config.proposal
    if proposal is None or settings.warmup is not None or state.config.independence <= 0.5:
        return []
    going_on = settings.chains * state.until * (settings.target_ess / ess - 1)
    cost = 4 * warmup.round_size(state) + 8 * settings.target_ess
    if state.repairs >= _MOST_REPAIRS or going_on < cost * (1 + state.repairs) ** 2:  # one that failed may fail again
        return []
    logs = [
        trace.loglik + trace.log_prior + target.transform.natural(trace.x)[1] - proposal.log_density(trace.x)
        for trace in state.traces
    ]
    limit = float(np.median(logs)) + _UNCOVERED + 2 * math.sqrt(state.noise)
    ranked = sorted(zip(logs, state.traces, strict=True), key=lambda pair: -pair[0].max())
    return [trace.x[weights.argmax()] for weights, trace in ranked[:2] if weights.max() > limit]


def repair(state: State, workers: Workers, points: list[Floats]) -> None:
    """Learn from the draws so far, and add a map for each new mode above these points, or else one around each."""
    before, known = state.config.proposal, list(state.search.peaks)
    warmup.learn(state)
    state.tally += modes.climb_from_points(workers, state.search, points, state.dear)
    estimate_at_modes(workers.target, state.search.peaks, state.chains[0].tuning, state.settings.seed, state.tally)
    proposal = state.config.proposal
    assert before is not None and proposal is not None
    rng = generator(state.settings.seed, Stream.REPAIR, state.repairs)
    found = [peak for peak in state.search.peaks if not any(peak is other for other in known)]
    new = [Transport.normal(peak.x, peak.covariance) for peak in found] or [_patch(before, x, rng) for x in points]
    new = new[: max(2 * MOST_MAPS - len(proposal.maps), 0)]
    shares = np.concatenate([proposal.shares, np.full(len(new), _NEW_SHARE)])
    state.config = replace(state.config, proposal=Proposal(proposal.maps + new, shares / shares.sum(), HEAVY))
    state.repairs, state.rates, state.sampling_seconds = state.repairs + 1, [], 0.0


def reopen_search(state: State, workers: Workers) -> None:
    """Where proposals fail and a chain has walked far above every mode, as past a cliff, begin anew from its top."""
    search, settings = state.search, state.settings
    most = 1 if meets_an_edge(state) else _MOST_REOPENINGS  # the spikes beside an edge have no top
    if not settings.algorithm.automatic or settings.warmup is not None or search.reopened >= most:
        return
    known = list(search.peaks)
    top = max(max(peak.log_posterior, peak.estimated_log_posterior) for peak in known)
    above = [chain for chain in state.chains if chain.log_posterior > top + _FAR_ABOVE + 3 * math.sqrt(state.noise)]
    if not above or state.rates[-1] > _POOR_RATE:
        return
    search.reopened += 1
    state.tally += modes.climb_from_points(workers, search, [chain.x for chain in above], state.dear)
    if all(any(peak is other for other in known) for peak in search.peaks):
        return
    estimate_at_modes(workers.target, search.peaks, state.chains[0].tuning, settings.seed, state.tally)
    state.config = replace(state.config, proposal=warmup.first_config(state).proposal)
    state.pool, state.rates, state.walks, state.paths = Pool.empty(len(state.start)), [], 0, []
    for chain in state.chains:
        chain.walk = Walk(cholesky(search.peaks[0].covariance))


def _patch(proposal: Proposal, x: Floats, rng: np.random.Generator) -> Transport:
    """The map that x belongs to, moved to x in the directions in which x is unusual."""
    transport = proposal.maps[int(proposal.log_parts(x[None]).argmax())]
    normals, count = transport.to_normals(x[None])[0][0], 60 * len(x) + 200
    unusual = np.abs(normals) > _UNUSUAL
    draws = np.where(unusual, normals, 0.0) + np.where(unusual, 0.6, 1.0) * rng.standard_normal((count, len(x)))
    return fit_transport(transport.from_normals(draws), np.full(count, 1 / count), count)
