"""The exact posterior of a published variant over all its modes, from chains that start at the table's means."""

from dataclasses import replace
from functools import partial

import numpy as np

from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.kernel import INDEPENDENCE, EpochConfig, advance
from dsge_mpm.sampling.modes.bfgs import climb
from dsge_mpm.sampling.modes.curvature import covariance_at
from dsge_mpm.sampling.modes.search import LaplaceMode, laplace_mixture
from dsge_mpm.sampling.proposals.amis import Pool, refit_by_weights
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.target import Tally, Target
from reports.harness.cases import Dsge, posed
from reports.harness.chains import Sampler, Start, placed, target_of
from reports.harness.edge import EdgeScale
from reports.harness.study import Measured

GUIDED = FilterSettings("guided", 8)
INDEPENDENT_SHARE = 0.8
# Where climbs begin, as changes to the table's means
_STARTS = (
    {"rho_g": 0.988, "sig_g": 0.2},
    {"rho_g": 0.6, "sig_g": 0.05, "sig_R": 0.15, "rho_R": 0.65},
    {"rho_g": 0.6, "sig_g": 0.05, "sig_R": 0.05, "rho_R": 0.45, "rbeta": 1.0},
    {"rho_g": 0.6, "sig_g": 0.05, "gam_pi": 1.6, "phi_w": 50.0, "rbeta": 0.4},
    {"rho_g": 0.988, "sig_g": 0.2, "gam_pi": 1.6, "phi_w": 50.0, "rbeta": 0.4},
)


def _peaks(target: Target, names: list[str], means: Floats, starts: int) -> list[LaplaceMode]:
    """The distinct ends of the climbs."""
    height, peaks = partial(target.log_surrogate_posterior, tally=Tally()), list[LaplaceMode]()
    for changes in _STARTS[:starts]:
        x = target.transform.unbounded(np.array([changes.get(*pair) for pair in zip(names, means, strict=True)]))
        x, value, width = climb(height, x, height(x), lambda *_: False)
        if all(peak.distance(x) > 3 for peak in peaks):
            peaks.append(LaplaceMode(x, value, covariance_at(height, x, value, width)[0]))
    return peaks


def fitted(target: Target, peaks: list[LaplaceMode], rounds: int, size: int, rng: np.random.Generator) -> Proposal:
    """An independence proposal with a map for each peak, refitted by importance sampling on the surrogate."""
    proposal, pool = laplace_mixture(peaks, np.ones(len(peaks))), Pool.empty(len(peaks[0].x))
    for _ in range(rounds):
        x = proposal.draw(rng, size)
        heights = np.array([target.log_surrogate_posterior(point, Tally()) for point in x])
        pool = pool.add(proposal, x, heights - proposal.log_density(x))
        proposal = refit_by_weights(proposal, pool, np.arange(len(proposal.maps)))
    return proposal


def all_modes(case: Dsge, starts: int, rounds: int, size: int, chains: int, draws: int) -> Measured:
    """The chains' draws, and as `proposed` and `log_weights` an importance sample of their independence proposals."""
    (usual, names), means, rng = target_of(case, GUIDED), posed(case).space.start, np.random.default_rng(0)
    scale = EdgeScale(usual.transform, names, flexible=case.name.endswith("_flex"))
    target = replace(usual, transform=scale)
    peaks = _peaks(target, names, means, starts)
    proposal, start = fitted(target, peaks, rounds, size, rng), Start(scale.unbounded(means), peaks[0].covariance / 2)
    config = EpochConfig(0, proposal=proposal, independence=INDEPENDENT_SHARE, warming_up=False)
    warmup, traces, tally = draws // 20, [], Tally()
    for index in range(chains):
        chain, trace = advance(
            target, config, replace(placed(target, Sampler(GUIDED), start, rng), index=index), warmup + draws
        )
        traces.append(trace)
        tally += chain.tally
    theta = scale.natural(np.array([trace.x[warmup:] for trace in traces]))[0]
    log_weights = [trace.log_weight[~np.isnan(trace.log_weight)][: len(trace.proposals)] for trace in traces]
    return {
        "names": names,
        "theta": theta,
        "x": usual.transform.unbounded(theta),
        "proposed": scale.natural(np.concatenate([trace.proposals for trace in traces]))[0],
        "log_weights": np.concatenate(log_weights),
        "acceptance": tally.rate(INDEPENDENCE),
    }
