"""The likelihood of a model written in Python, from guided filters."""

import math
from collections.abc import Iterator

import numpy as np

from dsge_mpm.filters.adpf import PRIOR_PROPOSAL, Mixture
from dsge_mpm.filters.averaged import ParticleLikelihood, Runs
from dsge_mpm.filters.general.fit import fit_guide
from dsge_mpm.filters.general.proposal import GeneralGuide
from dsge_mpm.filters.general.rivals import RivalSearch
from dsge_mpm.filters.guides import FAR_FROM_SETTLED
from dsge_mpm.filters.particle import FilterConfig
from dsge_mpm.filters.tails import Filters, Sample, shortfall
from dsge_mpm.filters.twisted.fitting import UNSETTLED
from dsge_mpm.filters.twisted.likelihood import REPLACED
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.compiled import Custom

USUAL_SEARCH = RivalSearch(surprise=6.0, rounds=1)
_WIDE_SEARCH = RivalSearch(surprise=0.0, rounds=3)
_FOR_FILTERING = 0.2  # the gain that a pass still promises
_OWN, _WIDER = 64, 512  # the fewest particles of the filter that is audited, and of the others
_FLATTER = (0.4, 0.1)  # powers of the density, for tails that are heavier than its curvature at the path says


class GeneralLikelihood(ParticleLikelihood):
    """An `Estimator`. Where there is no guide, the bootstrap filter takes that θ."""

    cure = (
        "The guide suits smooth functions, and a density with one peak and light tails. --filter bootstrap needs "
        "neither, but takes more --particles."
    )

    def run(self, theta: Floats, normals: Singles, slots: Ints, paths: int = 0) -> Runs:
        space = self.family.at(theta)
        fitted = fit_guide(self._scratch, space, _FOR_FILTERING, USUAL_SEARCH)
        if not math.isfinite(fitted.laplace):
            return self._filter(space, PRIOR_PROPOSAL, REPLACED, normals, slots, paths)
        trouble = "" if fitted.promised < FAR_FROM_SETTLED else UNSETTLED
        return self._filter(space, fitted.guide, trouble, normals, slots, paths)

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        """What the first of these adds: a wider search for rivals, the bootstrap filter, or a flatter guide."""
        space = self.family.at(theta)
        fitted = fit_guide(self._scratch, space, _FOR_FILTERING, USUAL_SEARCH)
        if not math.isfinite(fitted.laplace):
            return 0.0  # the bootstrap filter takes this θ
        particles = max(self.config.particles, _OWN)
        own = self._sample_of(space, fitted.guide, particles, rng)
        for proposal in _wider_proposals(space):
            if gain := shortfall([own], [self._sample_of(space, proposal, max(_WIDER, 2 * particles), rng)]):
                return gain
        return 0.0

    def _sample_of(
        self, space: Custom, proposal: GeneralGuide | Mixture, particles: int, rng: np.random.Generator
    ) -> Sample:
        sized = self._resized(particles)

        def run(normals: Singles, slots: Ints) -> Floats:
            return sized._filter(space, proposal, "", normals, slots, 0).logliks

        return Sample(Filters(run, sized.block_size), rng)

    def _configure(self, particles: int) -> FilterConfig:
        return super()._configure(particles)._replace(threshold=0.75, stratified=True)

    def _extra_rows(self) -> int:
        return int(self.family.at(self.family.start).states)


def _wider_proposals(space: Custom) -> Iterator[GeneralGuide | Mixture]:
    """Each lasts until the next is asked for."""
    scratch = Scratch()
    yield fit_guide(scratch, space, _FOR_FILTERING, _WIDE_SEARCH).guide
    yield PRIOR_PROPOSAL
    for power in _FLATTER:
        yield fit_guide(scratch, space, _FOR_FILTERING, USUAL_SEARCH, power).guide
