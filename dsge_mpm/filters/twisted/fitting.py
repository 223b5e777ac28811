"""Fit a guide where plain passes may fail: over measurement errors that shrink step by step to the true ones."""

import math
from typing import NamedTuple

import numpy as np

from dsge_mpm.filters.guides import FAR_FROM_SETTLED
from dsge_mpm.filters.twisted.cubic import cubic_slopes
from dsge_mpm.filters.twisted.fit import Passes, fit_guide
from dsge_mpm.filters.twisted.proposal import Guide
from dsge_mpm.filters.twisted.roots import RootSearch
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.observations import Observations
from dsge_mpm.statespace.pruned import Pruned, shock_counts

DAMPED, UNSETTLED = "refitted with damping", "used before it had settled"
_FLOORS = (1e-7, 1e-5)  # the least measurement error, as a share of a series' usual change; the second is a retry
_DAMPING = (3.0, 1.0, 0.3, 0.1, 1e-2, 1e-3, 1e-4)  # errors that shrink towards the true ones, in the same unit
_PASSES_PER_LEVEL = 6
_RESISTING = 1.5  # standard deviations of the error; such a gap is named beside one that is out of reach
_OUT_OF_REACH = 7.0  # standard deviations of the error, so that this one observation costs over 24 log points

Places = tuple[tuple[int, int], ...]  # periods and series


class Fitted(NamedTuple):
    """A guide in the working memory, until the next fit, for a space whose measurement errors have a floor."""

    space: Pruned
    guide: Guide
    laplace: float  # the Laplace log-likelihood; NaN if the fit broke down
    promised: float  # the gain in log density that one more pass would bring a linear model
    shocks: Floats  # (n0 + T ne,): the reference path
    gaps: Floats  # (T, ny): y − h along it
    trouble: str = ""
    unexplained: Places = ()  # the observations that no shock gives
    unmet: Places = ()  # those without an error that the path of an unsettled guide misses

    @property
    def settled(self) -> bool:
        return math.isfinite(self.laplace) and abs(self.promised) < FAR_FROM_SETTLED


class GuideFitter:
    """Fits guides to one set of data. Every choice here depends on θ alone."""

    def __init__(self, data: Observations) -> None:
        self._data, self._scales, self._scratch = data, data.scale.tolist(), Scratch()

    def fit(self, space: Pruned, passes: Passes, search: RootSearch) -> Fitted:
        """`plain`; failing that, `damped`."""
        fitted = self.plain(space, passes, search)
        if fitted.settled:
            return fitted
        return self.damped(space, passes, search, self._rootless(space, fitted) if passes.volume else ())

    def plain(self, space: Pruned, passes: Passes, search: RootSearch, start: Floats | None = None) -> Fitted:
        """Passes with a line search, from these shocks or else from none."""
        return self._passes(space, _FLOORS[0], passes, search, start)

    def damped(self, space: Pruned, passes: Passes, search: RootSearch, rootless: Places = ()) -> Fitted:
        """Large errors smooth the objective, so this often finds the best of several paths.

        It gives up on `rootless` observations once one of them proves out of reach of any plausible earlier shocks.
        """
        for floor in _FLOORS:
            start, resisting = None, set()
            for level in _DAMPING:
                if passes.volume and self._with_errors(space, level) is space:
                    break
                fitted = self._passes(space, level, passes._replace(most=_PASSES_PER_LEVEL), search, start)
                gaps, start = np.abs(fitted.gaps) / self._data.scale, fitted.shocks
                if level <= 0.1:
                    resisting |= {place for place in rootless if gaps[place] > _RESISTING * level}
                if level < 0.1 and any(gaps[place] > _OUT_OF_REACH * level for place in rootless):
                    return fitted._replace(laplace=math.nan, unexplained=tuple(sorted(resisting)))
            fitted = self._passes(space, floor, passes, search, start)
            if math.isfinite(fitted.laplace):
                break
        if fitted.settled:
            return fitted._replace(trouble=DAMPED)
        return fitted._replace(trouble=UNSETTLED, unmet=self._rootless(space, fitted) if passes.volume else ())

    def _rootless(self, space: Pruned, fitted: Fitted) -> Places:
        """In each period in which the path misses a series that has no error, the one that it misses most."""
        gaps = np.where(space.error_cov.diagonal() == 0, np.abs(fitted.gaps) / self._data.scale, 0.0)
        return tuple((int(t), int(gaps[t].argmax())) for t in np.flatnonzero(gaps.max(axis=1) > _DAMPING[-1]))

    def _passes(self, space: Pruned, floor: float, passes: Passes, search: RootSearch, start: Floats | None) -> Fitted:
        space, gaps = self._with_errors(space, floor), np.empty(self._data.values.shape)
        n0, ne = shock_counts(space)
        shocks = np.zeros(n0 + len(gaps) * ne) if start is None else start.copy()
        cubic = cubic_slopes(space)
        offset, laplace, promised = self._scratch.run(fit_guide, space, cubic, self._data, passes, search, shocks, gaps)
        return Fitted(space, Guide(self._scratch.buffer[offset:], search, cubic), laplace, promised, shocks, gaps)

    def _with_errors(self, space: Pruned, floor: float) -> Pruned:
        """The space with measurement errors of at least this share of each usual change; itself if it has them."""
        lacking = [
            (floor * scale) ** 2 - own
            for scale, own in zip(self._scales, space.error_cov.diagonal().tolist(), strict=True)
        ]
        return (
            space._replace(error_cov=space.error_cov + np.diag(np.maximum(lacking, 0.0))) if max(lacking) > 0 else space
        )
