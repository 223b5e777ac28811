"""The likelihood of a model written in Python, from guided filters."""

import functools
import math

import numpy as np

from dsge_mpm.filters.adpf import PRIOR_PROPOSAL, Mixture
from dsge_mpm.filters.averaged import ParticleLikelihood, Runs
from dsge_mpm.filters.estimator import TOO_MUCH_MISSED
from dsge_mpm.filters.general.fit import fit_guide
from dsge_mpm.filters.general.proposal import GeneralGuide
from dsge_mpm.filters.general.rivals import RivalSearch
from dsge_mpm.filters.guides import FAR_FROM_SETTLED
from dsge_mpm.filters.particle import FilterConfig, block_size
from dsge_mpm.filters.twisted.fitting import UNSETTLED
from dsge_mpm.filters.twisted.likelihood import REPLACED
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.compiled import Custom

USUAL_SEARCH = RivalSearch(surprise=6.0, rounds=1)
_WIDE_SEARCH = RivalSearch(surprise=0.0, rounds=3)
_FOR_FILTERING = 0.2  # the gain that a pass still promises
_OWN, _WIDER, _FILTERS = 64, 512, 8  # the audit's particles, and its filters at a first look
_STANDARD_ERRORS, _HOPELESS = 3.0, 5.0


class GeneralLikelihood(ParticleLikelihood):
    """An `Estimator`. Where there is no guide, the bootstrap filter takes that θ."""

    def run(self, theta: Floats, normals: Singles, slots: Ints, paths: int = 0) -> Runs:
        space = self.family.at(theta)
        fitted = fit_guide(self._scratch, space, _FOR_FILTERING, USUAL_SEARCH)
        if not math.isfinite(fitted.laplace):
            return self._filter(space, PRIOR_PROPOSAL, REPLACED, normals, slots, paths)
        trouble = "" if fitted.promised < FAR_FROM_SETTLED else UNSETTLED
        return self._filter(space, fitted.guide, trouble, normals, slots, paths)

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        """The most that either adds: a larger filter with a wider search for rivals, or a bootstrap filter.

        The first shows a heavy tail, and the second a path that the guide has missed. A gain must show twice.
        """
        space = self.family.at(theta)
        own = fit_guide(self._scratch, space, _FOR_FILTERING, USUAL_SEARCH)
        if not math.isfinite(own.laplace):
            return 0.0  # the bootstrap filter takes this θ
        wide, gains = fit_guide(Scratch(), space, _FOR_FILTERING, _WIDE_SEARCH), [0.0]
        level = functools.partial(self._level, space, rng)
        particles = max(self.config.particles, _OWN)
        usual = level(own.guide, particles, 4 * _FILTERS)
        for proposal in (wide.guide, PRIOR_PROPOSAL):
            if _excess(level(proposal, max(_WIDER, 2 * particles), _FILTERS), usual, 1.5):
                again = level(proposal, max(_WIDER, 2 * particles), 4 * _FILTERS)
                gains.append(_excess(again, level(own.guide, particles, 16 * _FILTERS), _STANDARD_ERRORS))
        return max(gains)

    def _level(
        self, space: Custom, rng: np.random.Generator, proposal: GeneralGuide | Mixture, particles: int, count: int
    ) -> tuple[float, float]:
        """The log-likelihood that such filters stand for if their tail is a log-normal's, and its standard error."""
        config, logliks = self._configure(particles), np.empty(count)
        size, slot = block_size(config, len(self.data.values), 0, self.family.shocks), np.zeros(1, dtype=np.int64)
        for k in range(count):
            shared = (space, proposal, self.data, config, rng.standard_normal((1, size), dtype=np.float32))
            self._threads.run(1, shared, slot, logliks[k : k + 1], np.zeros((1, 0, 0)))
            if not logliks[k] > -math.inf or (k == 1 and abs(logliks[1] - logliks[0]) > _HOPELESS):
                return float(logliks[: k + 1].mean()), _HOPELESS
        variance = float(logliks.var(ddof=1))
        return float(logliks.mean()) + min(variance, 1.0) / 2, math.sqrt((variance + variance**2 / 2) / count)

    def _configure(self, particles: int) -> FilterConfig:
        return super()._configure(particles)._replace(threshold=0.75, stratified=True)

    def _extra_rows(self) -> int:
        return int(self.family.at(self.family.start).states)


def _excess(wider: tuple[float, float], usual: tuple[float, float], standard_errors: float) -> float:
    """How far one level lies above another; 0 unless that stands out from their noise."""
    gain = wider[0] - usual[0]
    return gain if gain > max(standard_errors * math.hypot(wider[1], usual[1]), TOO_MUCH_MISSED) else 0.0
