"""The likelihood from guided filters."""

import functools
import math
from dataclasses import replace

import numpy as np

from dsge_mpm.errors import SolutionError, ZeroLikelihood
from dsge_mpm.filters.adpf import PRIOR_PROPOSAL
from dsge_mpm.filters.averaged import ParticleLikelihood, Runs
from dsge_mpm.filters.context import Guides
from dsge_mpm.filters.estimator import NO_GUIDE, UNEXPLAINED
from dsge_mpm.filters.kalman import gaussian_loglik
from dsge_mpm.filters.particle import FilterConfig
from dsge_mpm.filters.twisted.audit import WIDE_SEARCH, Audit
from dsge_mpm.filters.twisted.fit import Passes
from dsge_mpm.filters.twisted.fitting import Fitted, GuideFitter
from dsge_mpm.filters.twisted.paths import filter_parts, rival_guide, scattered_shocks, worth_filtering
from dsge_mpm.filters.twisted.roots import RootSearch
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.phrases import some
from dsge_mpm.statespace.minimal import minimal_space
from dsge_mpm.statespace.pruned import Pruned
from dsge_mpm.statespace.straighten import straightened

REPLACED = "replaced by the bootstrap filter"
FOR_FILTERING = Passes(least=2, most=16, tolerance=2.0)
_FOR_LAPLACE = Passes(least=3, most=16, tolerance=0.1)
_QUICKLY = Passes(least=2, most=6, tolerance=0.5)
_ALONG_A_RIDGE = 0.05  # of the tolerance: a model that needs straightening has directions in which little gain is far
_MOST_GUIDES, _PAIRS_OF_STARTS = 3, 5
_MYOPIC_TRIAL, _QUIET = (64, 12), 3.0  # particles and filters, and the variance below which it is of use
_GOOD_ENOUGH = 1.0
_CLEARLY_BETTER = 5.0  # log points of the Laplace value
_NOISY = 0.05  # a variance above which the quieter kind of guide is taken
USUAL_SEARCH = RootSearch(folds=4, reach=14.0, negligible=12.0, blind=False)
NEAREST_ROOT = RootSearch(folds=0, reach=0.0, negligible=0.0, blind=False)


class GuidedLikelihood(ParticleLikelihood):
    """An `Estimator` whose surrogate is the Laplace approximation."""

    def run(self, theta: Floats, normals: Singles, slots: Ints, paths: int = 0) -> Runs:
        space = self._space(theta)
        best, *others = fits = self._fit(space, FOR_FILTERING)
        if others:
            parts = filter_parts(fits, self.data, self.config, normals, slots, paths, self._threads)
            return Runs(parts.logliks, parts.paths, parts.failed_steps, "")
        if math.isfinite(best.laplace):
            return self._filter(best.space, best.guide, best.trouble, normals, slots, paths)
        if self.family.without_errors:
            raise ZeroLikelihood(UNEXPLAINED if best.unexplained else NO_GUIDE)
        return self._filter(space, PRIOR_PROPOSAL, REPLACED, normals, slots, paths)

    def surrogate_loglik(self, theta: Floats) -> float:
        fits = self._fit(self._space(theta), _FOR_LAPLACE)
        if fits[0].unexplained or fits[0].unmet:
            raise ZeroLikelihood(UNEXPLAINED)
        if math.isfinite(fits[0].laplace):
            return float(np.logaddexp.reduce([fitted.laplace for fitted in fits]))
        return gaussian_loglik(self._scratch, self.family, theta, self.data, linearised=False)

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        if (space := self._curved_space(theta)) is None:
            return 0.0
        own, audit = _usable(self._fit(space, FOR_FILTERING)), Audit(self.data, self.config, rng)
        if not (own or self.family.without_errors):
            return 0.0  # the bootstrap filter takes this θ
        wide = _usable(self._fit_each(self._new_fitters(), space, FOR_FILTERING, WIDE_SEARCH))
        starts = scattered_shocks(rng, 3, space, len(self.data.values))
        rival = rival_guide(space, self.data, wide, WIDE_SEARCH, starts, self._newton)
        gain = audit.gain(own, [*wide, rival] if rival else wide)
        myopic = None if self.context.guides.myopic else self._myopic_guide(space)
        return max(gain, audit.myopic_gain(own, myopic)) if myopic else gain

    def choose_guides(self, theta: Floats) -> Guides:
        """Those for the context around θ: none if one guide from no shocks is quickly fitted, and reaches all."""
        if self._original or (space := self._curved_space(theta)) is None:
            return Guides()
        rng, known = np.random.default_rng(0), _usable(self._fit(space, _FOR_LAPLACE))
        audit, myopic, first = Audit(self.data, self.config, rng), self._myopic_guide(space), len(known)
        if not known:
            return Guides()
        traced, variance = np.zeros((0, len(known[0].shocks))), math.inf
        if myopic and not self.context.guides.straight:
            parts = audit.run([myopic], *_MYOPIC_TRIAL, paths=1)
            if (variance := _variance(parts.logliks)) < _QUIET:
                usual = _variance(audit.run(known, *_MYOPIC_TRIAL).logliks)
                if usual > max(2 * variance, _NOISY) or audit.myopic_gain(known, myopic):
                    return Guides(myopic=True)
            traced = parts.paths[np.argsort(-parts.logliks)[:_PAIRS_OF_STARTS], 0]
        while len(known) < _MOST_GUIDES:
            starts = np.concatenate([traced, scattered_shocks(rng, _PAIRS_OF_STARTS, space, len(self.data.values))])
            rival = rival_guide(space, self.data, known, USUAL_SEARCH, starts, self._newton)
            if rival is None or not audit.is_out_of_reach(rival, known):
                break
            if variance < _GOOD_ENOUGH:  # where there is one such path there may be many
                return Guides(myopic=True)
            known.append(rival)
        straight = self.context.guides.straight
        if len(known) == first and not (self.context.guides.starts or straight) and self.settles_quickly(theta):
            return Guides()
        return Guides(tuple(fitted.shocks for fitted in known if fitted.settled), straight=straight)

    def near(self, theta: Floats) -> "GuidedLikelihood":
        """With guides that start from their paths at θ, unless one from no shocks is quickly fitted there.

        A path kept from far away may lead to a poor one here, so it must do about as well as a fresh guide.
        """
        guides = self.context.guides
        if self._original or self.family.linear or (not guides.starts and self.settles_quickly(theta)):
            return self
        if (space := self._curved_space(theta)) is None:
            return self
        fits = [fitted for fitted in self._fit(space, _FOR_LAPLACE) if fitted.settled]
        if guides.starts:
            fresh = GuideFitter(self.data).fit(space, _FOR_LAPLACE, USUAL_SEARCH)
            if fresh.settled and all(fresh.laplace > fitted.laplace + _CLEARLY_BETTER for fitted in fits):
                fits = [fresh]
        context = replace(self.context, guides=guides._replace(starts=tuple(fitted.shocks for fitted in fits)))
        return GuidedLikelihood(self.family, self.data, self.settings, context=context) if fits else self

    def settles_quickly(self, theta: Floats) -> bool:
        """Whether a few passes fit the guide at θ. If not, the surrogate is dear, and likely to be rough."""
        try:
            fitted = GuideFitter(self.data).plain(self._space(theta), _QUICKLY, USUAL_SEARCH)
        except ZeroLikelihood:
            return False
        return abs(fitted.promised) < _QUICKLY.tolerance

    def explain(self, theta: Floats) -> Exception:
        try:
            best = self._fit(self._space(theta), FOR_FILTERING)[0]
        except ZeroLikelihood:
            return super().explain(theta)
        if not (best.unexplained or best.unmet or self.family.without_errors):
            return super().explain(theta)
        periods: dict[str, list[str]] = {}
        for t, series in best.unexplained or best.unmet:
            periods.setdefault(self.family.observables[series], []).append(self.context.period(t))
        places = ", nor ".join(f"{name} in {some(dates)}" for name, dates in periods.items()) or "data"
        failure = "no shock can give" if best.unexplained else "the filter finds no shock that gives"
        return SolutionError(
            f"at these values {failure} the observed {places}, so the likelihood is as good as zero",
            hint="A nonlinear solution bends in the shocks, and may have values that it never reaches. Add "
            "--measurement-error 0.1, which gives each series an error of a tenth of its standard deviation.",
        )

    @property
    def _original(self) -> bool:
        return self.context.guide_version == 1

    @property
    def _newton(self) -> bool:
        """Kept paths are near enough for Newton's method, and mark a model on which Gauss–Newton is slow."""
        return bool(self.context.guides.starts)

    @functools.cached_property
    def _fitters(self) -> list[GuideFitter]:
        return self._new_fitters()

    def _new_fitters(self) -> list[GuideFitter]:
        """One for each guide, since a guide lives in its fitter's memory."""
        return [GuideFitter(self.data) for _ in range(max(len(self.context.guides.starts), 1))]

    def _space(self, theta: Floats) -> Pruned:
        space = self.family.gaussian(theta)
        if self._original:
            return space
        space = minimal_space(self._scratch, space)
        return straightened(space, self.data.scale) if self.context.guides.straight and len(space.basis) else space

    def _curved_space(self, theta: Floats) -> Pruned | None:
        try:
            space = self._space(theta)
        except ZeroLikelihood:
            return None
        return space if len(space.basis) else None

    def _fit(self, space: Pruned, passes: Passes) -> list[Fitted]:
        """The guides, the best first. There is always one, though it may have broken down."""
        if self._original:
            return [self._fitters[0].fit(space, passes._replace(volume=False), NEAREST_ROOT)]
        return self._fit_each(self._fitters, space, passes, USUAL_SEARCH)

    def _myopic_guide(self, space: Pruned) -> Fitted | None:
        fitted = GuideFitter(self.data).fit(space, FOR_FILTERING._replace(myopic=True), USUAL_SEARCH)
        return fitted if math.isfinite(fitted.laplace) else None

    def _fit_each(self, fitters: list[GuideFitter], space: Pruned, passes: Passes, search: RootSearch) -> list[Fitted]:
        guides = self.context.guides
        if not (guides.starts or guides.myopic or guides.straight):
            return [fitters[0].fit(space, passes, search)]
        tolerance = passes.tolerance * (_ALONG_A_RIDGE if guides.straight else 1.0)
        passes = passes._replace(tolerance=tolerance, newton=self._newton, myopic=guides.myopic)
        pairs = zip(fitters, guides.starts, strict=False)
        fits = worth_filtering([fitter.plain(space, passes, search, start) for fitter, start in pairs])
        return fits or [fitters[0].fit(space, passes, search)]

    def _configure(self, particles: int) -> FilterConfig:
        config = super()._configure(particles)
        return config._replace(threshold=0.5) if self._original else config._replace(threshold=0.75, stratified=True)

    def _extra_rows(self) -> int:
        """The guide draws the measurement errors too, and picks a root."""
        return len(self.family.observables) + (0 if self._original else 1)


def _variance(logliks: Floats) -> float:
    return float(logliks.var()) if np.isfinite(logliks).all() else math.inf


def _usable(fits: list[Fitted]) -> list[Fitted]:
    return [fitted for fitted in fits if math.isfinite(fitted.laplace)]
