"""The pseudo-marginal Metropolis–Hastings kernel (Andrieu and Roberts 2009) behind every method.

A chain holds θ and S blocks u of random numbers. It proposes θ' from q, moves one block or all by
u' = ρ u + √(1 − ρ²) η, and accepts with probability

    min{1, p̂(y | θ', u') p(θ') q(θ | θ') / (p̂(y | θ, u) p(θ) q(θ' | θ))}.

q is a random walk or an independence proposal (Tierney 1994). Under delayed acceptance (Christen and Fox 2005) the
same test is first made with the surrogate likelihood, and the second stage divides that ratio out.
"""

import math
import time
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from dsge_mpm.filters.estimator import Estimate
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.random_walk import Walk
from dsge_mpm.sampling.target import OUTSIDE_PRIOR, Stream, Tally, Target, generator

WALK, INDEPENDENCE, FIRST_STAGE = "random walk", "independence", "first stage"
_BATCH = 256  # iterations whose proposals are drawn together
_REMEMBERED = 4000  # iterations of an epoch whose independence proposals are kept for refitting


@dataclass(frozen=True)
class EpochConfig:
    """How all chains move during one epoch of a run."""

    seed: int
    epoch: int = 0
    rho: float = 0.0
    delayed_acceptance: bool = False  # the surrogate screens each proposal
    proposal: Proposal | None = None
    independence: float = 0.0  # the share of steps that draw from `proposal`
    warming_up: bool = True  # the walk's size adapts
    refresh_every: int = 1  # iterations between moves of the random numbers
    refit_every: int = 0  # iterations between refits of the ADPF at the current θ; 0 for none
    refit_always: bool = False  # the paper's refit, at every proposal
    on_surrogate: bool = False  # the surrogate takes the likelihood's place, which only warm-up may ask for
    reevaluate: bool = False  # the epoch before had another likelihood


@dataclass
class Chain:
    """All that a chain needs in order to go on."""

    index: int
    x: Floats
    loglik: float
    blocks: Blocks
    random: dict[str, Any]  # the state of the generator that moves the blocks
    walk: Walk
    tuning: dict[str, Floats]
    log_prior: float
    log_jacobian: float
    surrogate_loglik: float = -math.inf  # under delayed acceptance
    done: int = 0  # iterations in this epoch
    tally: Tally = field(default_factory=Tally)

    @property
    def log_posterior(self) -> float:
        """Of x."""
        return self.loglik + self.log_prior + self.log_jacobian


@dataclass
class Trace:
    """What a chain did over some iterations."""

    x: Floats  # (n, d)
    loglik: Floats
    log_prior: Floats
    log_weight: Floats  # of each independence proposal, accepted or not; NaN for other steps
    proposals: Floats  # (m, d): those proposals, for the first iterations of an epoch

    def __add__(self, later: "Trace") -> "Trace":
        return Trace(*(np.concatenate([own, getattr(later, name)]) for name, own in vars(self).items()))

    @staticmethod
    def empty(d: int, n: int = 0) -> "Trace":
        return Trace(np.empty((n, d)), np.empty(n), np.empty(n), np.full(n, np.nan), np.empty((0, d)))

    def first(self, n: int) -> "Trace":
        return Trace(self.x[:n], self.loglik[:n], self.log_prior[:n], self.log_weight[:n], self.proposals)


class _Candidate(NamedTuple):
    x: Floats
    theta: Floats
    log_jacobian: float


class _Batch:
    """The random choices of `_BATCH` iterations. They depend on the batch's place in the run alone."""

    def __init__(self, target: Target, config: EpochConfig, chain: Chain) -> None:
        rng = generator(config.seed, Stream.STEPS, chain.index, config.epoch, chain.done // _BATCH)
        self.thresholds: list[list[float]] = (-rng.standard_exponential((_BATCH, 2))).tolist()
        self.blocks: list[int] = rng.integers(
            len(chain.blocks.slots) - len(chain.blocks.spares) + 1, size=_BATCH
        ).tolist()
        self.independent: list[bool] = (rng.random(_BATCH) < config.independence).tolist()
        self.steps, self.small = chain.walk.directions(rng, _BATCH)
        if config.proposal is not None:
            self.x = config.proposal.draw(rng, _BATCH)
            self.theta, log_jacobian = target.transform.natural(self.x)
            self.log_jacobian: list[float] = log_jacobian.tolist()
            self.log_density: list[float] = config.proposal.log_density(self.x).tolist()


class _Kernel:
    def __init__(self, target: Target, config: EpochConfig, chain: Chain) -> None:
        self.target, self.config, self.chain = target, config, chain
        self.rng = np.random.Generator(np.random.SFC64(0))
        self.rng.bit_generator.state = chain.random
        self.log_density: float | None = None  # the proposal's at the chain's x, once needed
        self.batch = _Batch(target, config, chain)

    def walk(self, i: int) -> None:
        chain, batch = self.chain, self.batch
        x = chain.x + (batch.steps[i] if batch.small[i] else math.exp(chain.walk.log_size) * batch.steps[i])
        theta, log_jacobian = self.target.transform.natural(x)
        accepted = self.decide(WALK, _Candidate(x, theta, float(log_jacobian)), 0.0, i)[0]
        if accepted:
            self.log_density = None
        if self.config.warming_up and not batch.small[i]:
            chain.walk.adapt(accepted)

    def jump(self, i: int) -> float:
        """An independence step. Returns the proposal's log importance weight."""
        batch = self.batch
        if self.log_density is None:
            assert self.config.proposal is not None
            self.log_density = float(self.config.proposal.log_density(self.chain.x[None])[0])
        candidate = _Candidate(batch.x[i], batch.theta[i], batch.log_jacobian[i])
        accepted, log_target = self.decide(INDEPENDENCE, candidate, self.log_density - batch.log_density[i], i)
        if accepted:
            self.log_density = batch.log_density[i]
        return log_target - batch.log_density[i]

    def decide(self, kind: str, candidate: _Candidate, log_back: float, i: int) -> tuple[bool, float]:
        """Accept or reject, given log q(x | x') − log q(x' | x). Also returns the candidate's log posterior."""
        target, config, chain, tally = self.target, self.config, self.chain, self.chain.tally
        tally.proposed[kind] += 1
        log_prior = target.prior.logpdf(candidate.theta)
        if log_prior == -math.inf:
            tally.rejected[OUTSIDE_PRIOR] += 1
            return False, -math.inf
        log_ratio = log_back + log_prior + candidate.log_jacobian - chain.log_prior - chain.log_jacobian
        surrogate = -math.inf
        if config.delayed_acceptance:
            passed, surrogate, log_ratio = self.first_stage(candidate.theta, log_ratio, i)
            if not passed:
                return False, math.nan
        blocks, first = chain.blocks, self.batch.blocks[i]
        refresh = len(blocks.slots) > 0 and not config.on_surrogate and chain.done % config.refresh_every == 0
        slots = blocks.propose(first, config.rho, self.rng) if refresh else blocks.slots
        found = self.estimate(candidate.theta, slots)
        if found is None:
            return False, -math.inf
        accepted = self.batch.thresholds[i][0] < log_ratio + found.loglik - chain.loglik
        if accepted:
            if refresh:
                blocks.accept(first, slots)
            chain.x, chain.log_jacobian = candidate.x, candidate.log_jacobian
            chain.loglik, chain.log_prior, chain.surrogate_loglik = float(found.loglik), log_prior, surrogate
            tally.accepted[kind] += 1
            tally.particle_steps += int(found.info.particle_steps)
            tally.failed_steps += int(found.info.failed_steps)
        return accepted, found.loglik + log_prior + candidate.log_jacobian

    def estimate(self, theta: Floats, slots: Ints) -> Estimate | None:
        """The epoch's log-likelihood, or None where it is zero."""
        chain = self.chain
        if not self.config.on_surrogate:
            return self.target.estimate(theta, chain.blocks.normals, slots, chain.tally, self.config.refit_always)
        loglik = self.target.surrogate_loglik(theta, chain.tally)
        return Estimate(loglik) if loglik > -math.inf else None

    def first_stage(self, theta: Floats, log_ratio: float, i: int) -> tuple[bool, float, float]:
        """Screen with the surrogate likelihood: whether θ passed, that likelihood, and what is left of the ratio.

        Where either end has no surrogate the first stage is skipped, so that it shuts off no region.
        """
        tally = self.chain.tally
        surrogate = self.target.surrogate_loglik(theta, tally)
        gain = surrogate - self.chain.surrogate_loglik
        if not math.isfinite(gain):
            return True, surrogate, log_ratio
        passed = self.batch.thresholds[i][1] < log_ratio + gain
        tally.proposed[FIRST_STAGE] += 1
        tally.accepted[FIRST_STAGE] += passed
        return passed, surrogate, -gain

    def refit(self) -> None:
        """Refit the ADPF at the current θ, and estimate the current likelihood again with it."""
        target, chain, blocks = self.target, self.chain, self.chain.blocks
        theta, before = target.transform.natural(chain.x)[0], copy_tuning(target)
        target.estimate(theta, blocks.normals, blocks.slots, chain.tally, refit=True)
        found = target.estimate(theta, blocks.normals, blocks.slots, chain.tally)
        if found is None:
            target.estimator.retune(before)
        else:
            chain.loglik = float(found.loglik)


def copy_tuning(target: Target) -> dict[str, Floats]:
    """The estimator's tuning, safe from its next refit."""
    return {name: np.array(value) for name, value in target.estimator.tuning().items()}


def use_tuning(target: Target, tuning: dict[str, Floats]) -> None:
    """Chains share an estimator, so every task first gives it its own chain's tuning."""
    if target.estimator.adaptive:
        target.estimator.retune({name: np.array(value) for name, value in tuning.items()})


def advance(
    target: Target, config: EpochConfig, chain: Chain, until: int, seconds: float = math.inf
) -> tuple[Chain, Trace]:
    """Run a chain, in place, to iteration `until` of its epoch or for about that many seconds.

    Where it pauses has no effect on the draws.
    """
    use_tuning(target, chain.tuning)
    kernel, begun, deadline = _Kernel(target, config, chain), chain.done, time.monotonic() + seconds
    trace, proposals = Trace.empty(len(chain.x), until - begun), []
    if config.reevaluate and begun == 0:
        found = kernel.estimate(target.transform.natural(chain.x)[0], chain.blocks.slots)
        chain.loglik = -math.inf if found is None else float(found.loglik)
    for row in range(until - begun):
        i = chain.done % _BATCH
        if i == 0 and row > 0:
            kernel.batch = _Batch(target, config, chain)
        if config.refit_every and chain.done % config.refit_every == 0:
            kernel.refit()
        if kernel.batch.independent[i]:
            trace.log_weight[row] = kernel.jump(i)
            if chain.done < _REMEMBERED:
                proposals.append(kernel.batch.x[i])
        else:
            kernel.walk(i)
        trace.x[row], trace.loglik[row], trace.log_prior[row] = chain.x, chain.loglik, chain.log_prior
        chain.done += 1
        if time.monotonic() > deadline:
            break
    trace.proposals = np.array(proposals).reshape(-1, len(chain.x))
    chain.random, chain.tuning = dict(kernel.rng.bit_generator.state), copy_tuning(target)
    return chain, trace.first(chain.done - begun)
