"""The last stage of a run: start the chains, warm them up, and draw until the draws are good enough."""

import math
from collections.abc import Sequence

from dsge_mpm.errors import SettingsError
from dsge_mpm.filters.estimator import Estimator
from dsge_mpm.sampling.conclusion import conclude
from dsge_mpm.sampling.mcmc import repair, starts, warmup
from dsge_mpm.sampling.mcmc.kernel import INDEPENDENCE, WALK, advance, copy_tuning
from dsge_mpm.sampling.result import Mode, Progress, SamplerResult
from dsge_mpm.sampling.run import SamplerRun, no_start
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.state import FINDING_MODES, WARMING_UP, State
from dsge_mpm.sampling.verdict import MATTERS, PATIENCE, Verdict, is_hopeless, judge, meets_an_edge, trapped_at_an_edge

ROUND_SECONDS = 2.0  # chains pause about this often, for progress and checkpoints


def sample(run: SamplerRun, estimator: Estimator) -> SamplerResult:
    """Draw from the posterior with this estimator of the likelihood, once the run has its modes."""
    state, verdict = run.state, None
    _check_method(state.settings, estimator)
    run.use(estimator, state.settings.chains)
    while True:
        warm_up(run)
        _finish_epoch(run, verdict)
        verdict = judge(state, run.target)
        if not _prolong(run, verdict):
            return conclude(run, verdict)
        if state.stage == WARMING_UP:
            verdict = None
        run.end_round()


def warm_up(run: SamplerRun) -> None:
    """Start the chains if need be, and fit their proposals until draws can be kept."""
    state = run.state
    if state.stage == FINDING_MODES:
        _start_chains(run)
        run.end_round()
    while state.stage == WARMING_UP:
        _finish_epoch(run, None)
        warmup.learn(state)
        repair.reopen_search(state, run.workers)
        _next_epoch(run)
        run.end_round()


def _finish_epoch(run: SamplerRun, verdict: Verdict | None) -> None:
    """Move the chains up to the next decision."""
    state = run.state
    while True:
        run.report(_progress(state, verdict))
        if all(chain.done >= state.until for chain in state.chains):
            return
        with run.moving_in_place():
            _advance_chains(run)
            run.end_round()


def _check_method(settings: SamplerSettings, estimator: Estimator) -> None:
    if estimator.blocks and not settings.algorithm.takes_particles:
        raise SettingsError(
            f"--method {settings.method} needs a likelihood without random numbers, and this one comes from a "
            "particle filter",
            hint="Use --method auto or mpm, or --order 1 for the Kalman filter.",
        )


def _start_chains(run: SamplerRun) -> None:
    state, target, settings = run.state, run.target, run.state.settings
    homes, tuning = starts.homes(state.search.peaks, settings.chains), copy_tuning(target)
    for index, home in enumerate(homes):
        chain = starts.start_chain(target, settings, index, home, state.start, tuning)
        if chain is None:
            raise no_start(target, home.x, "The filter gave no likelihood around the mode: raise --particles.")
        state.chains.append(chain)
    if settings.algorithm.automatic:
        state.noise = starts.measure_noise(target, state.chains[0], settings.seed, state.tally)
        starts.estimate_at_modes(target, state.search.peaks, state.chains[0].tuning, settings.seed, state.tally)
    state.config = warmup.first_config(state)
    _next_epoch(run)


def _next_epoch(run: SamplerRun) -> None:
    state, estimator, settings = run.state, run.target.estimator, run.state.settings
    epoch = warmup.next_epoch(state, estimator)
    if epoch is None:
        epoch = warmup.final_config(state, estimator), settings.fixed_length or _first_check(run)
        state.paths = []
    state.begin_epoch(*epoch)


def _first_check(run: SamplerRun) -> int:
    """Draws per chain that should just reach the target, were independence steps all that mattered."""
    settings, rate = run.state.settings, max(run.state.rates[-1:], default=0.0)
    inefficiency = min(2.5 / max(rate, 0.1), PATIENCE if meets_an_edge(run.state) else math.inf)
    return min(max(math.ceil(settings.target_ess * inefficiency / settings.chains), 200), settings.max_draws)


def _advance_chains(run: SamplerRun) -> None:
    state = run.state
    behind = [chain for chain in state.chains if chain.done < state.until]
    seconds = ROUND_SECONDS * (10 if run.workers.remote else 1) / run.workers.turns(len(behind))
    for chain, trace in run.workers.run(advance, [(state.config, c, state.until, seconds) for c in behind]):
        state.chains[chain.index] = chain
        state.traces[chain.index] += trace


def _prolong(run: SamplerRun, verdict: Verdict) -> bool:
    """Go back to warm-up, or set the next check from how far the ESS falls short. False if the run is over."""
    state, settings = run.state, run.state.settings
    shortfall = settings.target_ess * _thoroughness(run, verdict.modes) / float(verdict.ess.min())
    if (not verdict.faults and shortfall <= 1) or settings.fixed_length or state.until >= settings.max_draws:
        return False
    if trapped_at_an_edge(state, float(verdict.ess.min())):
        return False
    if points := repair.uncovered_points(state, run.target, float(verdict.ess.min())):
        repair.repair(state, run.workers, points)
        _next_epoch(run)
    elif is_hopeless(state, float(verdict.ess.min())):
        return False
    else:
        growth = min(max(1.05 * shortfall, 1.15), 2.0)
        state.until = min(math.ceil(state.until * growth), settings.max_draws)
    return True


def _thoroughness(run: SamplerRun, found: Sequence[Mode]) -> float:
    """The ESS is of ranks, which hide how far a distant mode's share moves a mean. So go further, if cheap."""
    settings = run.state.settings
    cheap = settings.chains * run.state.until < 20 * settings.target_ess
    return 2.5 if cheap and sum(mode.share >= MATTERS for mode in found) > 1 else 1.0


def _progress(state: State, verdict: Verdict | None) -> Progress:
    chains, done = state.settings.chains, sum(chain.done for chain in state.chains)
    rate = state.epoch_tally().rate(WALK, INDEPENDENCE) if done else None
    if state.stage == WARMING_UP:
        return Progress(state.stage, done + chains * state.warmed, chains * warmup.forecast(state), rate)
    if verdict is None:
        return Progress(state.stage, done, chains * state.until, rate)
    ess, r_hat = float(verdict.ess.min()), float(verdict.r_hat.max())
    return Progress(state.stage, done, chains * state.until, rate, ess, r_hat if math.isfinite(r_hat) else None)
