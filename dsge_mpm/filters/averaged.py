"""The likelihood of the MPM sampler (Gunawan, Chatterjee and Kohn): the (trimmed) mean of S particle filters."""

import copy
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dsge_mpm.errors import SolutionError, ZeroLikelihood
from dsge_mpm.filters.adpf import PRIOR_PROPOSAL, Mixture, fit_mixture
from dsge_mpm.filters.context import NO_CONTEXT, FilterContext
from dsge_mpm.filters.estimator import LARGER_ERRORS, Estimate, FilterInfo
from dsge_mpm.filters.general.fit import laplace_loglik
from dsge_mpm.filters.kalman import gaussian_loglik
from dsge_mpm.filters.kinds import BOOTSTRAP
from dsge_mpm.filters.particle import FilterConfig, block_size
from dsge_mpm.filters.settings import FilterSettings, Sort
from dsge_mpm.filters.tails import Filters, Sample, shortfall
from dsge_mpm.filters.threads import FilterThreads
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.observations import Observations
from dsge_mpm.statespace.parametric import ParametricStateSpace

NO_PARTICLE = "every particle had weight zero"
_RESAMPLE_BELOW = 1 - 1e-9  # of N: the paper's filters resample in every period, unless the weights are all equal
_FITTED_PATHS = 100
_WORTH_A_THREAD = 5_000  # particle steps
_LARGER, _FEWEST_TO_SEE_A_TAIL = 12, 192  # times the estimator's particles, and a number of them
_FEWEST_UNGUIDED = 1024
_IMPERFECT = 2.0  # N times the variance; a better proposal than that is not set against the bootstrap filter
_MOST_WORK, _LARGEST_BLOCK = 36e6, 20e6  # of the check for a tail, in steps of a bootstrap particle and in normals


class Runs(NamedTuple):
    """What some filters gave at one θ."""

    logliks: Floats  # (filters,)
    paths: Floats  # (filters, paths of each, n0 + T ne): draws of the shocks given the data
    failed_steps: int
    trouble: str  # as `FilterInfo.guide_trouble`


def trimmed_mean(logliks: Floats, trim: float) -> float:
    """The log of the mean likelihood, without a share `trim` at each end."""
    if len(logliks) == 1:
        return float(logliks[0])
    dropped = min(math.floor(trim * len(logliks) + 1e-9), (len(logliks) - 1) // 2)
    kept = np.sort(logliks)[dropped : len(logliks) - dropped]
    return float(kept[-1] + np.log(np.exp(kept - kept[-1]).mean())) if kept[-1] > -math.inf else -math.inf


class ParticleLikelihood:
    """An `Estimator` for the bootstrap filter and the ADPF.

    Unless one is given, its surrogate is the CDKF, or for a model that has none the Laplace approximation.
    """

    cure = LARGER_ERRORS

    def __init__(
        self,
        family: ParametricStateSpace,
        data: Observations,
        settings: FilterSettings,
        threads: int = 1,
        context: FilterContext = NO_CONTEXT,
    ) -> None:
        self.family, self.data, self.settings, self.threads = family, data, settings, threads
        self.context = context
        self.blocks, self.adaptive = settings.filters or 1, settings.kind.adaptive
        self.unbiased = self.blocks < 3 or settings.trim * self.blocks + 1e-9 < 1
        self.config = self._configure(settings.particles or 1)
        self.block_size = block_size(self.config, len(data.values), family.first_shocks, family.shocks)
        self._mixture, self._threads, self._scratch = PRIOR_PROPOSAL, FilterThreads(), Scratch()

    def run(self, theta: Floats, normals: Singles, slots: Ints, paths: int = 0) -> Runs:
        """Run a filter on each slot, and trace as many ancestral paths of each."""
        return self._filter(self.family.at(theta), self._mixture, "", normals, slots, paths)

    def _filter(self, space: Any, proposal: Any, trouble: str, normals: Singles, slots: Ints, paths: int) -> Runs:
        """`trouble` is what went wrong in making the proposal."""
        length = self.family.first_shocks + len(self.data.values) * self.family.shocks
        logliks, traced = np.empty(len(slots)), np.zeros((len(slots), paths, length))
        threads = max(1, min(self.threads, self.steps(len(slots)) // _WORTH_A_THREAD))
        failed = self._threads.run(threads, (space, proposal, self.data, self.config, normals), slots, logliks, traced)
        return Runs(logliks, traced, failed, trouble)

    def steps(self, filters: int) -> int:
        """The particle steps that so many filters take."""
        return filters * self.config.particles * len(self.data.values)

    def estimate(self, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
        return self._combine(self.run(theta, normals, slots))

    def surrogate_loglik(self, theta: Floats) -> float:
        if self.context.surrogate is not None:
            return self.context.surrogate(theta)
        if not self.family.approximable:
            return laplace_loglik(self._scratch, self.family.at(theta))
        return gaussian_loglik(self._scratch, self.family, theta, self.data, self.family.linear)

    def refit(self, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
        paths = min(self.config.particles, math.ceil(_FITTED_PATHS / len(slots))) if self.adaptive else 0
        runs = self.run(theta, normals, slots, paths)
        estimate = self._combine(runs)
        if paths:
            traced = np.concatenate(list(runs.paths[runs.logliks > -math.inf]))
            self._mixture = fit_mixture(traced, len(self.data.values), self.family.first_shocks, self.family.shocks)
        return estimate

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        return 0.0

    @property
    def tail_in_sight(self) -> bool:
        """Whether a filter large enough to show this one's tail fits in memory."""
        return self._larger().block_size <= _LARGEST_BLOCK

    def _larger(self) -> "ParticleLikelihood":
        return self._resized(max(_LARGER * self.blocks * self.config.particles, _FEWEST_TO_SEE_A_TAIL))

    def hidden_tail(self, thetas: Sequence[Floats], rng: np.random.Generator, effort: float = 1.0) -> float:
        """The same filter with far more particles; failing that, a bootstrap filter, which no proposal misleads.

        The check may cost `effort` times its usual limit.
        """
        if not (self.unbiased and self.tail_in_sight):
            return 0.0
        particles, own = self.blocks * self.config.particles, [self._sample(x, rng, self.blocks) for x in thetas]
        larger, most_work = self._larger(), effort * _MOST_WORK
        hidden = shortfall(own, [larger._sample(x, rng, 1) for x in thetas], most_work, skip_loud=True)
        if hidden or self.settings.kind is BOOTSTRAP or self.family.without_errors:
            return hidden
        if particles * np.mean([sample.variance for sample in own]) > _IMPERFECT:
            settings = FilterSettings(BOOTSTRAP.name, max(larger.config.particles, _FEWEST_UNGUIDED))
            plain = ParticleLikelihood(self.family, self.data, settings, self.threads)
            return shortfall(own, [plain._sample(x, rng, 1) for x in thetas], most_work, skip_loud=True)
        return 0.0

    def tuning(self) -> dict[str, Floats]:
        return self._mixture._asdict() if len(self._mixture.mean) else {}

    def retune(self, tuning: dict[str, Floats]) -> None:
        self._mixture = (
            Mixture(**{name: np.array(a, order="C") for name, a in tuning.items()}) if tuning else PRIOR_PROPOSAL
        )

    def explain(self, theta: Floats) -> Exception:
        try:
            self.family.at(theta)
        except ZeroLikelihood:
            return self.family.explain(theta)
        message = "no particle could follow the data at these values, so the likelihood is zero or nearly so"
        hint = "Check the data's units, or use --set for values that fit better."
        if not self.family.approximable:
            hint += " A density that is zero in places may only need more --particles."
        return SolutionError(message, hint=hint)

    def _resized(self, particles: int) -> "ParticleLikelihood":
        """Its filters with another N. They share the proposal and the working memory."""
        other = copy.copy(self)
        other.config = self.config._replace(particles=particles)
        other.block_size = block_size(other.config, len(self.data.values), self.family.first_shocks, self.family.shocks)
        return other

    def _sample(self, theta: Floats, rng: np.random.Generator, averaged: int) -> Sample:
        def run(normals: Singles, slots: Ints) -> Floats:
            try:
                return self.run(theta, normals, slots).logliks
            except ZeroLikelihood:
                return np.full(len(slots), -math.inf)

        return Sample(Filters(run, self.block_size, self.steps(1) * self.settings.kind.particle_cost, averaged), rng)

    def _configure(self, particles: int) -> FilterConfig:
        sort = Sort(self.settings.sort)
        return FilterConfig(
            particles=particles,
            extra_rows=self._extra_rows(),
            threshold=_RESAMPLE_BELOW,
            sorts=sort is not Sort.NONE,
            by_state=sort is Sort.STATE,
        )

    def _extra_rows(self) -> int:
        """The ADPF takes one more normal, to pick a part of its mixture."""
        return 1 if self.adaptive else 0

    def _combine(self, runs: Runs) -> Estimate:
        loglik = trimmed_mean(runs.logliks, self.settings.trim)
        if not math.isfinite(loglik):
            raise ZeroLikelihood(NO_PARTICLE)
        steps = self.steps(len(runs.logliks))
        return Estimate(
            loglik, FilterInfo(particle_steps=steps, failed_steps=runs.failed_steps, guide_trouble=runs.trouble)
        )
