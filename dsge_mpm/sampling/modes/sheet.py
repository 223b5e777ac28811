"""Move a run to the scale of `sampling.edge`, if a thin sheet along that edge holds some of the posterior."""

from dsge_mpm.sampling.edge import AlongEdge, edge_beside
from dsge_mpm.sampling.modes.search import ModeSearch, climb_from_points
from dsge_mpm.sampling.run import SamplerRun

_HIGH_ENOUGH = 3.0  # log points below the best regular mode: a thin one that is lower has no mass
_WEIGHTY = 6.0  # the same in log mass


def follow_sheet(run: SamplerRun) -> None:
    """Climb again on that scale from the highest mode that is irregular, and then from all if its mass matters."""
    state, usual, peaks = run.state, run.target.transform, run.state.search.peaks
    regular = [peak for peak in peaks if peak.regular]
    thin = max((peak for peak in peaks if not peak.regular), key=lambda peak: peak.log_posterior, default=None)
    if run.determinant is None or thin is None:
        return
    if any(thin.log_posterior < peak.log_posterior - _HIGH_ENOUGH for peak in regular):
        return
    if (edge := edge_beside(usual, run.determinant, thin.x)) is None:
        return
    scale, search = AlongEdge(usual, run.determinant, edge), ModeSearch(starts=state.search.starts)
    run.rescale(scale)
    points = [scale.unbounded(usual.natural(peak.x)[0]) for peak in peaks]
    own = next(index for index, peak in enumerate(peaks) if peak is thin)
    state.tally += climb_from_points(run.workers, search, [points.pop(own)], state.dear)
    if not search.peaks or any(search.peaks[0].log_mass < peak.log_mass - _WEIGHTY for peak in regular):
        run.rescale(usual)
        return
    state.tally += climb_from_points(run.workers, search, points, state.dear)
    state.edge, state.search, state.start = edge, search, scale.unbounded(usual.natural(state.start)[0])
