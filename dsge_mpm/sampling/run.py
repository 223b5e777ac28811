"""A sampler's run: its state, its workers, and where its checkpoints and progress go.

The caller takes it through the stages, each of which goes on from wherever a checkpoint left it:

    with open_sampler(...) as run:
        plausible = find_modes(run)
        result = sample(run, estimator_chosen_at(plausible))
"""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, nullcontext
from dataclasses import replace
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from dsge_mpm.errors import DsgeMpmError, SettingsError, SolutionError
from dsge_mpm.filters.estimator import Estimator
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.priors import Estimated, JointPrior
from dsge_mpm.sampling.checkpoint import Checkpoint, CheckpointSink, pack, resumed
from dsge_mpm.sampling.edge import AlongEdge, Determinant
from dsge_mpm.sampling.mcmc.kernel import EpochConfig
from dsge_mpm.sampling.modes import search as modes
from dsge_mpm.sampling.proposals.amis import Pool
from dsge_mpm.sampling.result import Progress
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.state import SAMPLING, State
from dsge_mpm.sampling.target import Tally, Target
from dsge_mpm.sampling.transform import Transform
from dsge_mpm.sampling.workers import Journal, Workers

Reporter = Callable[[Progress], None]
_LONGEST_SILENCE = 10.0  # seconds, after which a long round reports again


class SamplerRun:
    """The stages work in rounds, and each round leaves a `state` that can be saved."""

    def __init__(
        self, state: State, workers: Workers, sink: CheckpointSink | None, reporter: Reporter | None, began: float
    ) -> None:
        self.state, self.workers = state, workers
        self._latest: Progress | None = None
        self._reported = began
        self.determinant: Determinant | None = None
        self.label = ""  # goes after the stage's name in reports
        self._sink, self._reporter, self._clock = sink, reporter, began

    @property
    def target(self) -> Target:
        return self.workers.target

    @property
    def usual_scale(self) -> Transform:
        """The scale on which the run began."""
        transform = self.target.transform
        return transform.usual if isinstance(transform, AlongEdge) else transform

    @property
    def seconds(self) -> float:
        """The wall clock of the whole run so far."""
        return self.state.seconds + time.monotonic() - self._clock

    def report(self, progress: Progress) -> None:
        self._latest, self._reported = progress, time.monotonic()
        if self._reporter is not None:
            self._reporter(replace(progress, stage=progress.stage + self.label))

    def moving_in_place(self) -> AbstractContextManager[None]:
        """The chains' blocks change within this, so the last checkpoint must not be saved until the round ends."""
        return self._sink.holding() if self._sink and not self.workers.remote else nullcontext()

    def end_round(self) -> None:
        """Count the round's time, and offer the state as a checkpoint."""
        now, state = time.monotonic(), self.state
        state.seconds += now - self._clock
        if state.stage == SAMPLING and any(chain.done for chain in state.chains):
            state.sampling_seconds += now - self._clock
        self._clock = now
        self.begin_round([])

    def use(self, estimator: Estimator, width: int = modes.STARTS_PER_ROUND) -> None:
        """Go on with this estimator, in rounds of about so many tasks."""
        self.workers.use(replace(self.target, estimator=estimator), width)

    def rescale(self, transform: Transform) -> None:
        """Go on with the search for modes on this scale."""
        self.workers.use(replace(self.target, transform=transform), modes.STARTS_PER_ROUND)

    def begin_round(self, results: list[Any]) -> None:
        """Offer the state with the `results` of the round's first tasks, and again whenever there are more."""
        checkpoint = pack(self.state, self.target.transform) if self._sink else None

        def report(done: list[Any]) -> None:
            if self._sink and checkpoint:
                self._sink.offer(checkpoint.with_results(done))
            if self._latest and time.monotonic() - self._reported > _LONGEST_SILENCE:
                self.report(self._latest)

        self.workers.journal = Journal(results, report)
        report(results)


@contextmanager
def open_sampler(
    estimator: Estimator,
    estimated: Sequence[Estimated],
    start: Floats,
    settings: SamplerSettings,
    *,
    resume: Checkpoint | None = None,
    sink: CheckpointSink | None = None,
    progress: Reporter | None = None,
    determinant: Determinant | None = None,
) -> Iterator[SamplerRun]:
    """A run for the posterior of the `estimated` quantities, whose modes the `estimator`'s surrogate is to find.

    The `sink` is offered checkpoints as the run goes. A run that goes on from one, with `resume`, gives the draws of
    an unbroken run; only `jobs` and `draws` may differ. Tasks go to the joblib back end in force, if one was chosen.
    With a `determinant` the run can follow the edge of determinacy.
    """
    began = time.monotonic()
    if not estimated:
        raise SettingsError("there is nothing to estimate", hint="Name the parameters in an estimated_params block.")
    start, priors = np.asarray(start, dtype=float), [quantity.prior for quantity in estimated]
    target = Target(estimator, JointPrior(priors), Transform(priors, start))
    with threadpool_limits(1, user_api="blas"), np.errstate(all="ignore"):
        names = [quantity.name for quantity in estimated]
        state, results = resumed(resume, settings) if resume else (_begin(target, names, start, settings), [])
        if state.edge is not None and determinant is not None:
            target = replace(target, transform=AlongEdge(target.transform, determinant, state.edge))
        width = max(settings.chains, modes.STARTS_PER_ROUND if settings.algorithm.automatic else 1)
        with closing(Workers(target, settings.jobs, width, state.start)) as workers:
            run = SamplerRun(state, workers, sink, progress, began)
            run.determinant = determinant
            run.begin_round(results)
            yield run


def _begin(target: Target, names: list[str], theta: Floats, settings: SamplerSettings) -> State:
    """A new run, from the starting values or from the nearest valid ones that a search finds."""
    tally, wanted = Tally(), target.transform.unbounded(np.clip(theta, target.prior.lower, target.prior.upper))
    x = modes.valid_start(target, wanted, settings.seed, tally)
    if x is None:
        raise no_start(target, wanted, f"{modes.SEARCH_TRIES:,} other values drawn from the priors did no better.")
    state = State(settings, names, x, EpochConfig(settings.seed), Pool.empty(len(x)), tally=tally)
    limits = zip(names, theta, target.prior.priors, strict=True)
    outside = [name for name, value, prior in limits if not prior.support[0] <= value <= prior.support[1]]
    if outside:
        state.notes.append(f"The start of {', '.join(outside)} lies outside the prior's bounds, and was moved inside.")
    if x is not wanted:
        cause = target.estimator.explain(target.transform.natural(wanted)[0])
        reason = (cause.message if isinstance(cause, DsgeMpmError) else str(cause)).splitlines()[0].rstrip(".:")
        state.notes.append(f"The starting values have no likelihood ({reason}), so a search found others.")
    return state


def no_start(target: Target, x: Floats, tried: str) -> Exception:
    """The error for a run that finds no point with a likelihood: the cause at x, and what was `tried`."""
    cause = target.estimator.explain(target.transform.natural(x)[0])
    if isinstance(cause, DsgeMpmError):
        return type(cause)(cause.message, cause.where, f"{cause.hint}\n{tried}".strip())
    return SolutionError(f"the likelihood is zero at the starting values: {cause}", hint=tried)
