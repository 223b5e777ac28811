"""A large or strongly curved model begins with its first-order posterior, which is far cheaper.

That gives modes, their curvature and a fitted proposal. They only say where to look and how to propose: all that is
kept is drawn with the model's own likelihood, after a warm-up of its own.
"""

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.mcmc.kernel import EpochConfig
from dsge_mpm.sampling.mcmc.sample import warm_up
from dsge_mpm.sampling.modes.find import find_modes
from dsge_mpm.sampling.proposals.amis import Pool
from dsge_mpm.sampling.run import SamplerRun
from dsge_mpm.sampling.state import FirstOrder, State
from dsge_mpm.sampling.target import Tally


def learn_from_first_order(run: SamplerRun) -> Floats:
    """Find modes and warm up with the run's first-order estimator, then begin again. Returns its main mode."""
    state = run.state
    if state.first_order is None:
        run.label = " at order 1"
        find_modes(run, may_rescale=False)
        warm_up(run)
        assert state.config.proposal is not None
        run.label, run.state = (
            "",
            State(
                settings=state.settings,
                names=state.names,
                start=state.start,
                config=EpochConfig(state.settings.seed, epoch=state.config.epoch),
                pool=Pool.empty(len(state.start)),
                tally=Tally(state.tally.evaluations),
                notes=state.notes,
                seconds=state.seconds,
                first_order=FirstOrder(state.search.peaks, state.config.proposal),
            ),
        )
        run.end_round()
    assert run.state.first_order is not None
    return run.usual_scale.natural(run.state.first_order.modes[0].x)[0]
