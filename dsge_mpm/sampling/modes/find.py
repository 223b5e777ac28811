"""The first stage of a run: find the modes of the surrogate posterior."""

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.starts import plausible_values
from dsge_mpm.sampling.modes.carry import carry_modes
from dsge_mpm.sampling.modes.search import LEAST_STARTS, STARTS_PER_ROUND, search_along_axes, search_round
from dsge_mpm.sampling.modes.sheet import follow_sheet
from dsge_mpm.sampling.result import Progress
from dsge_mpm.sampling.run import SamplerRun, no_start
from dsge_mpm.sampling.state import FINDING_MODES

_MOST_EVALUATIONS, _MORE_PER_PAIR = 30_000, 25  # of the climbs from many starts


def find_modes(run: SamplerRun, may_rescale: bool = True) -> list[Floats]:
    """Fill the run's list of modes. Returns the best one and four points around it, at which to choose a filter.

    The last round stays open until the chains have started, so a checkpoint from in between holds its climbs.
    If it `may_rescale`, the run may go on along the edge of determinacy.
    """
    state = run.state
    if state.stage == FINDING_MODES:
        if state.first_order is not None:
            _from_first_order(run)
        elif state.settings.algorithm.automatic:
            _from_many_starts(run)
        else:  # the paper's methods need one only to shape their first steps
            run.report(Progress(FINDING_MODES, 0, 1))
            state.tally += search_round(run.workers, state.search, state.start, state.settings.seed, 1)
        if state.settings.algorithm.automatic and may_rescale:
            follow_sheet(run)
    return plausible_values(run.target, state.search.peaks[0], state.settings.seed)


def _from_first_order(run: SamplerRun) -> None:
    carry_modes(run.workers, run.state, lambda done, due: run.report(Progress(FINDING_MODES, done, due)))
    if not run.state.search.peaks:
        raise no_start(run.target, run.state.start, "Draws from the first-order posterior did no better.")


def _from_many_starts(run: SamplerRun) -> None:
    state, search = run.state, run.state.search
    while True:
        run.report(Progress(FINDING_MODES, search.starts, max(LEAST_STARTS, search.starts + STARTS_PER_ROUND)))
        state.tally += search_round(run.workers, search, state.start, state.settings.seed, STARTS_PER_ROUND)
        if search.finished:
            break
        if state.tally.evaluations > _MOST_EVALUATIONS + _MORE_PER_PAIR * len(state.start) ** 2:
            state.notes.append(
                f"The search for modes was cut short after {search.starts} climbs, since they were unusually long. "
                "Narrow, bent ridges do that, as under flat priors. A mode may have been missed."
            )
            return
        run.end_round()
    state.tally += search_along_axes(run.workers, search)
