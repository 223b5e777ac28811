"""Everything that a run knows between two rounds."""

from dataclasses import dataclass, field

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.edge import Edge
from dsge_mpm.sampling.mcmc.kernel import Chain, EpochConfig, Trace
from dsge_mpm.sampling.modes.search import LaplaceMode, ModeSearch
from dsge_mpm.sampling.proposals.amis import Pool
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.target import Tally

FINDING_MODES, WARMING_UP, SAMPLING = "finding modes", "warming up", "sampling"


@dataclass(frozen=True)
class FirstOrder:
    """What a run has learnt from the linearised model's posterior."""

    modes: list[LaplaceMode]
    proposal: Proposal


@dataclass
class State:
    """A run searches for modes, then moves its chains through epochs, each with one config. The last is `SAMPLING`."""

    settings: SamplerSettings
    names: list[str]
    start: Floats  # on the unbounded scale, with a positive density
    config: EpochConfig
    pool: Pool
    stage: str = FINDING_MODES
    search: ModeSearch = field(default_factory=ModeSearch)
    chains: list[Chain] = field(default_factory=list)
    traces: list[Trace] = field(default_factory=list)  # of this epoch, by chain
    until: int = 0  # the iteration of this epoch at which the next decision is taken
    noise: float = 0.0  # the variance of the log-likelihood at the best mode
    warmed: int = 0  # iterations per chain in the epochs of warm-up that have ended
    rates: list[float] = field(default_factory=list)  # of accepted independence proposals, in those epochs
    walks: int = 0  # how many of them the random walk led
    paths: list[Floats] = field(default_factory=list)  # by chain, the recent draws of the epochs that it led
    repairs: int = 0  # how often sampling has gone back to warm-up
    tally: Tally = field(default_factory=Tally)  # of all but this epoch
    notes: list[str] = field(default_factory=list)
    seconds: float = 0.0
    sampling_seconds: float = 0.0
    first_order: FirstOrder | None = None  # once a run that begins there has left it
    edge: Edge | None = None  # if set, all but `first_order` is on the scale that follows it

    @property
    def dear(self) -> bool:
        """Whether a likelihood costs so much that the run began at order 1."""
        return self.first_order is not None

    def epoch_tally(self) -> Tally:
        return sum((chain.tally for chain in self.chains), Tally())

    def draws(self) -> Floats:
        """This epoch's, on the unbounded scale: (chains, draws, d)."""
        return np.stack([trace.x for trace in self.traces])

    def log_weights(self) -> Floats:
        """Of this epoch's independence proposals."""
        weights = np.concatenate([trace.log_weight for trace in self.traces])
        return weights[~np.isnan(weights)]

    def remembered_proposals(self) -> tuple[Floats, Floats]:
        """The first of those proposals, (n, d), and their log weights."""
        weights = [trace.log_weight[~np.isnan(trace.log_weight)][: len(trace.proposals)] for trace in self.traces]
        proposals = [trace.proposals[: len(own)] for trace, own in zip(self.traces, weights, strict=True)]
        return np.concatenate(proposals), np.concatenate(weights)

    def begin_epoch(self, config: EpochConfig, length: int) -> None:
        self.tally += self.epoch_tally().lasting()
        self.config, self.until, self.stage = config, length, WARMING_UP if config.warming_up else SAMPLING
        self.traces = [Trace.empty(len(self.start)) for _ in self.chains]
        for chain in self.chains:
            chain.done, chain.tally = 0, Tally()
