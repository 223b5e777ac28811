"""Honest endings: whether a run converged, and in plain words what was seen and what to try."""

import math
from dataclasses import dataclass

import numpy as np

from dsge_mpm.filters.estimator import UNEXPLAINED
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.phrases import some
from dsge_mpm.sampling import diagnostics
from dsge_mpm.sampling.mcmc.kernel import INDEPENDENCE, WALK
from dsge_mpm.sampling.modes.search import homes_of, masses
from dsge_mpm.sampling.result import Mode
from dsge_mpm.sampling.state import State
from dsge_mpm.sampling.target import Tally, Target

LEAST_ESS = 400  # for a run whose length the user fixed
MATTERS = 0.01  # a mode's share of the posterior
_AT_AN_EDGE = 0.002  # a share of the proposals
PATIENCE = 12  # draws for each effective one that was asked for


@dataclass(frozen=True)
class Verdict:
    """The state of the kept draws. The run has converged if there are no `faults` and no mode was `missed`."""

    theta: Floats  # (chains, draws, d)
    ess: Floats
    r_hat: Floats
    modes: tuple[Mode, ...]
    faults: list[str]  # that more draws may cure
    missed: list[str]


def judge(state: State, target: Target) -> Verdict:
    theta = np.stack([target.transform.natural(trace.x)[0] for trace in state.traces])
    ess, r_hat = diagnostics.ess(theta), diagnostics.r_hat(theta)
    modes = _modes(state, target)
    faults = [*_stuck(state), *_disagreement(state, theta, r_hat), *_too_few(state, ess)]
    return Verdict(theta, ess, r_hat, modes, faults, _unvisited(state, modes))


def _modes(state: State, target: Target) -> tuple[Mode, ...]:
    if not state.settings.algorithm.automatic:
        return ()
    peaks, x = state.search.peaks, state.draws().reshape(-1, len(state.start))
    homes = homes_of(peaks, x[:: len(x) // 5000 + 1]) if len(peaks) > 1 else np.zeros(1, dtype=int)
    modes = []
    for index, (peak, mass) in enumerate(zip(peaks, masses(peaks), strict=True)):
        theta, log_jacobian = target.transform.natural(peak.x)
        share = float(np.mean(homes == index))
        modes.append(Mode(theta, peak.log_posterior - float(log_jacobian), float(mass), share, peak.regular))
    return tuple(modes)


def _stuck(state: State) -> list[str]:
    stays = [diagnostics.longest_stay(trace.x) for trace in state.traces]
    worst, length = int(np.argmax(stays)), len(state.traces[0].x)
    if stays[worst] < min(max(200, length // 10), length):
        return []
    cure = "Try a longer --warmup, or other starting values."
    if len(state.chains[0].blocks.slots):
        cure = "A noisy likelihood does that: raise --particles or --filters, or try --filter guided."
    rate = state.chains[worst].tally.rate(WALK, INDEPENDENCE)
    return [
        f"Chain {worst + 1} stuck: it stayed at one point for {stays[worst]:,} of its {length:,} draws, and accepted "
        f"{rate:.1%} of its proposals. {cure}"
    ]


def _disagreement(state: State, theta: Floats, r_hat: Floats) -> list[str]:
    limit = state.settings.max_r_hat
    bad = ~(r_hat < limit)
    if not bad.any():
        return []
    if np.isnan(r_hat).all():
        return ["R-hat cannot be computed, for the chains are too short or never moved. Ask for more --draws."]
    worst = int(np.nanargmax(r_hat))
    parts = theta[:, :, worst] if len(theta) > 1 else np.array_split(theta[0, :, worst], 2)
    means = ", ".join(f"{part.mean():.4g}" for part in parts)
    who = "The chains" if len(theta) > 1 else "The two halves of the chain"
    cure = "Run longer, with more --draws."
    if r_hat[worst] > 1.2:
        cure = (
            "They may be in different modes, or still on their way to one. Try a longer --warmup; or tighten the "
            "priors, or fix a parameter, to keep to the mode that makes economic sense."
        )
    return [
        f"{who} disagree: R-hat is {r_hat[worst]:.3f} for {state.names[worst]}, whose means are {means}. It should be "
        f"below {limit:g}, and is not for {int(bad.sum())} of {len(bad)} parameters. {cure}"
    ]


def _needed_ess(state: State) -> float:
    settings = state.settings
    automatic = settings.algorithm.automatic and settings.draws is None
    return settings.target_ess if automatic else min(settings.target_ess, LEAST_ESS)


def _too_few(state: State, ess: Floats) -> list[str]:
    worst, needed = int(np.argmin(ess)), _needed_ess(state)
    if ess[worst] >= needed:
        return []
    enough = float(f"{1.2 * len(state.traces[0].x) * needed / ess[worst]:.2g}")
    return [
        f"Too few effective draws: the ESS of {state.names[worst]} is {ess[worst]:,.0f}, and should be {needed:,.0f}. "
        f"At this rate that takes about --draws {enough:.0f}."
    ]


def _unvisited(state: State, modes: tuple[Mode, ...]) -> list[str]:
    """A mode without draws that may hold much of the posterior: its mass is large, or unknown while it is high.

    A large mass is taken for an error of the approximation if jumps to it were offered, and jumps in general succeed.
    """
    if len(modes) < 2:
        return []
    peaks, main = state.search.peaks, _main(modes)
    empty = [index for index, mode in enumerate(modes) if mode.share < 0.01 * max(mode.mass, 0.1)]
    large = [index for index in empty if modes[index].mass > 0.1]
    if large and state.epoch_tally().rate(INDEPENDENCE) <= 0.02:
        return [
            f"The chains did not visit a mode that may hold {modes[large[0]].mass:.0%} of the posterior, at "
            f"{_contrast(state, modes, large[0])}. Try more --chains, a longer --warmup or a less noisy likelihood."
        ]
    unknown = [index for index in empty if not peaks[index].regular]
    highest = max(unknown, key=lambda index: peaks[index].estimated_log_posterior, default=main)
    lead = peaks[highest].estimated_log_posterior - peaks[main].estimated_log_posterior
    if not 1 + 3 * math.sqrt(state.noise) < lead < math.inf:
        return []
    return [
        f"The search found {len(modes)} modes, and the chains did not visit the highest, at "
        f"{_contrast(state, modes, highest)}. It is {lead:.1f} log points above the one that they sampled, on a thin "
        "ridge or at the edge of the region with a stable solution, so its share of the posterior could not be "
        "measured. The figures, and the marginal likelihood, leave it out. To explore it, start there with --set and "
        "--method mpm; to rule it out, bound those parameters."
    ]


def _main(modes: tuple[Mode, ...]) -> int:
    return int(np.argmax([mode.share for mode in modes]))


def _contrast(state: State, modes: tuple[Mode, ...], index: int) -> str:
    """The parameters that most set one mode apart from the main one."""
    main = _main(modes)
    one, other = state.search.peaks[index], state.search.peaks[main]
    apart = np.abs(one.x - other.x) / np.sqrt(np.diag(one.covariance) + np.diag(other.covariance))
    return ", ".join(
        f"{state.names[j]} = {modes[index].theta[j]:.3g} (not {modes[main].theta[j]:.3g})"
        for j in np.argsort(-apart)[:3]
    )


def _other_modes(state: State, modes: tuple[Mode, ...]) -> list[str]:
    if len(modes) < 2:
        return []
    main = _main(modes)
    others = [index for index, mode in enumerate(modes) if index != main and mode.share >= MATTERS]
    if not others:
        return []
    places = "; ".join(f"{modes[index].share:.1%} around {_contrast(state, modes, index)}" for index in others)
    return [
        f"The posterior has {len(others) + 1} modes that matter. The main one holds {modes[main].share:.1%} of the "
        f"draws, with {places}. Means and standard deviations mix them, so look at the densities."
    ]


def unexplained_share(state: State) -> float:
    """The share of the chains' proposals, warm-up included, with an observation that no shock gives."""
    iterations = state.settings.chains * (state.warmed + state.until)
    return (state.tally + state.epoch_tally()).rejected[UNEXPLAINED] / max(iterations, 1)


def meets_an_edge(state: State) -> bool:
    """Whether such observations are common enough to be what holds a run up."""
    return unexplained_share(state) > _AT_AN_EDGE


def trapped_at_an_edge(state: State, ess: float) -> bool:
    """Whether the run should give up: it meets such observations, and has gained little from many draws."""
    draws, wanted = state.settings.chains * state.until, state.settings.target_ess
    return meets_an_edge(state) and draws >= PATIENCE * wanted and ess < wanted / 4


def is_hopeless(state: State, ess: float) -> bool:
    """Whether many draws have gained so little that even the cap would leave the ESS far short."""
    settings, wanted = state.settings, state.settings.target_ess
    return (
        settings.chains * state.until >= 4 * PATIENCE * wanted and ess * settings.max_draws / state.until < wanted / 4
    )


def remarks(state: State, target: Target, verdict: Verdict, tally: Tally) -> list[str]:
    """What a user should know besides the faults."""
    said = []
    settings = state.settings
    if verdict.faults and settings.algorithm.automatic and settings.draws is None:
        ended = "reached its cap of" if state.until >= settings.max_draws else "gave up after"
        said.append(
            f"The run {ended} {state.until:,} draws per chain without converging, so do not rely on "
            "its figures. Pass --resume and a larger --draws to go further."
        )
    said += verdict.faults + verdict.missed + _other_modes(state, verdict.modes)
    flat = [name for name, prior in zip(state.names, target.prior.priors, strict=True) if not prior.proper]
    if flat and verdict.faults:
        said.append(
            f"The prior of {some(flat)} is improper, so the posterior may be too, and then no chain converges. Give "
            "them priors, or use dsge-mpm mode for the maximum of the likelihood."
        )
    if (share := unexplained_share(state)) > MATTERS or (verdict.faults and share > _AT_AN_EDGE):
        said.append(
            f"At {share:.1%} of the proposals no shock could give some observation, since a nonlinear solution may "
            "have values that it never reaches. So the posterior ends at an edge, beside which the likelihood has "
            "spikes that can trap a chain. --measurement-error 0.1 removes both."
        )
    troubled = sum(tally.troubles.values())
    if troubled > 0.01 * tally.evaluations:
        ways = "; ".join(f"{way}: {count:,}" for way, count in tally.troubles.most_common())
        said.append(
            f"The filter's guide failed in {troubled:,} of {tally.evaluations:,} evaluations ({ways}). That adds noise "
            "but no bias; if the chains mix badly, raise --particles."
        )
    return said
