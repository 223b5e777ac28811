"""What is learnt at the end of each epoch of warm-up, and what the next epoch is to be."""

import math
from dataclasses import replace
from operator import is_not

import numpy as np

from dsge_mpm.filters.estimator import Estimator
from dsge_mpm.sampling.mcmc.kernel import INDEPENDENCE, EpochConfig
from dsge_mpm.sampling.modes.search import LaplaceMode, laplace_mixture, masses, nearest
from dsge_mpm.sampling.proposals.amis import (
    HEAVY,
    MOST_MAPS,
    Pool,
    importance_ess,
    normalised,
    refit_by_draws,
    refit_by_weights,
)
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.random_walk import cholesky, effective_draws, refitted_factor
from dsge_mpm.sampling.settings import PAPER_WARMUP
from dsge_mpm.sampling.state import FirstOrder, State
from dsge_mpm.sampling.verdict import meets_an_edge

_REFIT_EVERY = 50
_QUIET = 0.05  # a variance at which warm-up saves time by seldom moving the random numbers
_NOISY = 0.25  # a variance at which a large model's proposal is better fitted to the surrogate first
_MOST_FITS, _MOST_FITS_OF_A_REPAIR, _MOST_WALKS = 16, 6, 7
_SELDOM = 0.05  # an acceptance rate of independence proposals at which the random walk takes over
_HARDLY_EVER = 0.01  # one at which it does so even if the rate is rising
_SLIGHT_SHARE = 0.05  # just above the least that a map is given
_HARDLY_MOVED = 4.0  # standard deviations
_LONGEST_PATH = 20_000  # draws of all chains that one fit uses


def first_config(state: State) -> EpochConfig:
    """The first epoch's configuration, with Laplace's approximations as the first proposal."""
    settings = state.settings
    config = EpochConfig(
        settings.seed,
        state.config.epoch,
        rho=settings.correlation,
        delayed_acceptance=settings.algorithm.delayed_acceptance,
    )
    if not settings.algorithm.automatic:
        return config
    mass = masses(state.search.peaks)[:MOST_MAPS]
    count = int((mass > 1e-5).sum())
    proposal = laplace_mixture(state.search.peaks[:count], mass[:count] ** 0.3)
    if state.first_order is not None and state.edge is None:
        proposal = _with_fitted_maps(proposal, state.search.peaks, state.first_order)
    on_surrogate = state.first_order is not None and settings.warmup is None and state.noise > _NOISY
    return replace(config, proposal=proposal, on_surrogate=on_surrogate)


def _with_fitted_maps(laplace: Proposal, modes: list[LaplaceMode], first: FirstOrder) -> Proposal:
    """The first order's fitted map takes the place of Laplace's approximation at a mode that has hardly changed."""
    maps = list(laplace.maps)
    for index, mode in enumerate(modes[: len(maps)]):
        if any(max(old.distance(mode.x), mode.distance(old.x)) < _HARDLY_MOVED for old in first.modes):
            maps[index] = first.proposal.maps[int(first.proposal.log_parts(mode.x[None]).argmax())]
    return replace(laplace, maps=maps, heavy=HEAVY) if any(map(is_not, maps, laplace.maps)) else laplace


def learn(state: State) -> None:
    """Refit the proposals from the epoch that has just ended."""
    state.warmed += state.until
    if state.settings.algorithm.automatic:
        state.rates.append(state.epoch_tally().rate(INDEPENDENCE))
    if _borne_out(state):
        return
    if state.config.independence > 0.5:
        _learn_from_weights(state)
    else:
        _learn_from_paths(state)


def _learn_from_weights(state: State) -> None:
    proposal = state.config.proposal
    assert proposal is not None
    state.pool = state.pool.add(proposal, *state.remembered_proposals())
    places = np.array([chain.x for chain in state.chains])
    proposal = refit_by_weights(proposal, state.pool, proposal.log_parts(places).argmax(axis=0))
    state.config = replace(state.config, proposal=proposal)
    rng, d = np.random.default_rng(0), places.shape[1]
    normals = rng.standard_normal((20 * d + 200, d))
    factors = [cholesky(np.atleast_2d(np.cov(transport.from_normals(normals).T))) for transport in proposal.maps]
    for chain, index in zip(state.chains, proposal.log_parts(places).argmax(axis=0), strict=True):
        chain.walk.factor = factors[index]


def _learn_from_paths(state: State) -> None:
    """From the later half of the draws. Chains in the same mode pool theirs."""
    state.walks += 1
    earlier = state.paths or [trace.x[:0] for trace in state.traces]
    joined = [np.concatenate([path, trace.x]) for path, trace in zip(earlier, state.traces, strict=True)]
    state.paths = [path[-max(state.warmed // 2, 1) :] for path in joined]
    peaks = state.search.peaks
    homes = nearest(peaks, np.array([path.mean(axis=0) for path in state.paths]))
    for home in sorted(set(homes.tolist())):
        group = np.flatnonzero(homes == home)
        paths, factor = [state.paths[index] for index in group], state.chains[group[0]].walk.factor
        factor = refitted_factor(paths, factor, peaks[home].covariance)
        for index in group:
            state.chains[index].walk.factor = factor
    if state.config.proposal is not None:
        x = np.concatenate(state.paths)
        proposal = refit_by_draws(state.config.proposal, x[:: len(x) // _LONGEST_PATH + 1], _paths_ess(state))
        state.config = replace(state.config, proposal=proposal)


def _paths_ess(state: State) -> float:
    return sum(effective_draws(path, chain.walk.factor) for path, chain in zip(state.paths, state.chains, strict=False))


def next_epoch(state: State, estimator: Estimator) -> tuple[EpochConfig, int] | None:
    """The next epoch of warm-up and its length per chain, or None when it is over."""
    settings = state.settings
    budget = PAPER_WARMUP if settings.warmup is None and not settings.algorithm.automatic else settings.warmup
    on_surrogate = state.config.on_surrogate
    if on_surrogate and (_fitted(state) or _walk_leads(state)):
        on_surrogate, state.pool, state.rates = False, Pool.empty(len(state.start)), state.rates[-1:]
    elif _borne_out(state) or (_fitted(state) if budget is None else state.warmed >= budget):
        return None
    if not settings.algorithm.automatic:
        independence, length = 0.0, max(100, state.warmed // 4)
    elif _walk_leads(state):
        independence, length = 0.2, math.ceil(round_size(state) * 1.5**state.walks / settings.chains)
    else:
        independence, length = 0.9, math.ceil(round_size(state) * max(1, len(state.rates) / 8) / settings.chains)
    length = length if budget is None else min(length, budget - state.warmed)
    always = estimator.adaptive and settings.refit == "always"
    config = replace(
        state.config,
        epoch=state.config.epoch + 1,
        independence=independence,
        warming_up=True,
        refresh_every=8 if settings.algorithm.automatic and state.noise < _QUIET and estimator.blocks == 1 else 1,
        refit_every=_REFIT_EVERY if estimator.adaptive and not always else 0,
        refit_always=always,
        on_surrogate=on_surrogate,
        reevaluate=state.config.on_surrogate,
    )
    return config, length


def final_config(state: State, estimator: Estimator) -> EpochConfig:
    """The configuration under which draws are kept. Nothing adapts, unless the user asked for the paper's refit."""
    rate = state.rates[-1] if state.rates else _SELDOM
    independence = 0.9 if rate >= 2 * _SELDOM else 0.5 if rate >= _SELDOM / 2 else 0.1
    return replace(
        state.config,
        epoch=state.config.epoch + 1,
        independence=independence if state.config.proposal is not None else 0.0,
        warming_up=False,
        reevaluate=False,
        refresh_every=1,
        refit_every=0,
        refit_always=estimator.adaptive and state.settings.refit == "always",
    )


def forecast(state: State) -> int:
    """About how many iterations per chain warm-up will take in all."""
    settings = state.settings
    if settings.warmup is not None or not settings.algorithm.automatic:
        return PAPER_WARMUP if settings.warmup is None else settings.warmup
    return max(7 * round_size(state) // settings.chains, state.warmed + 2 * state.until)


def round_size(state: State) -> int:
    """Iterations of all chains between two fits; more where there are several maps of some weight to fit."""
    maps = int((state.config.proposal.shares > _SLIGHT_SHARE).sum()) if state.config.proposal else 1
    return round((300 + 70 * len(state.start)) * math.sqrt(max(maps, 1)))


def _borne_out(state: State) -> bool:
    """Whether the first epoch after the surrogate's accepted about as often as noise alone would let it.

    A refit from its noisy weights would then only spoil the proposal.
    """
    if not state.config.reevaluate or state.config.on_surrogate or len(state.rates) < 2:
        return False
    return state.rates[-1] > max(0.5 * state.rates[-2] * math.erfc(math.sqrt(state.noise) / 2), 2 * _SELDOM)


def _walk_leads(state: State) -> bool:
    """Whether independence proposals are still seldom accepted, and refitting them has stopped helping."""
    rates = state.rates
    if state.walks:
        return True
    if len(rates) >= (3 if meets_an_edge(state) else 8) and max(rates[-2:]) < _HARDLY_EVER:
        return True
    stalled = len(rates) >= 6 and max(rates[-2:]) < 1.2 * max(rates[:-2])
    return (stalled or len(rates) >= _MOST_FITS) and max(rates[-2:]) < _SELDOM


def _fitted(state: State) -> bool:
    """Whether another epoch would cost more than it is likely to save."""
    d, rates = len(state.start), state.rates
    if _walk_leads(state):
        enough = state.walks >= 2 and (meets_an_edge(state) or _paths_ess(state) > 100 + 15 * d)
        return enough or state.walks >= _MOST_WALKS
    if len(rates) < (3 if state.repairs else 2):
        return False
    weights = state.pool.log_weights()
    settled = importance_ess(weights) > 100 + 30 * d and normalised(weights).max() < (0.01 if len(rates) < 5 else 0.02)
    stalled = len(rates) >= 6 and max(rates[-2:]) < 1.1 * max(rates[:-2])
    improving = rates[-1] > 1.2 * rates[-2]
    most = _MOST_FITS_OF_A_REPAIR if state.repairs else _MOST_FITS
    return (settled and rates[-1] > 0.25 and not improving) or (stalled and settled) or len(rates) >= most
