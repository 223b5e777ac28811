"""How much of the likelihood a guided filter misses, by what a wider search adds. It can miss three things.

- Roots of a period's observation. So a wider filter follows up far more folds, and starts Newton's method blindly.
- A whole path of shocks that explains the data as well as the guide's. So more guides are fitted from scattered paths,
  and the best new one joins the others, as in `paths`.
- Paths that cross a fold and stay there, which ψ rules out though they are likely. So a myopic filter is run too.

The first two read the same random numbers as the filter under test, and so differ from it only where they find more.
"""

import math
from collections.abc import Sequence

import numpy as np

from dsge_mpm.filters.estimator import TOO_MUCH_MISSED, draw_blocks
from dsge_mpm.filters.particle import FilterConfig, block_size
from dsge_mpm.filters.twisted.fitting import Fitted
from dsge_mpm.filters.twisted.paths import Parts, filter_parts
from dsge_mpm.filters.twisted.roots import RootSearch
from dsge_mpm.numerics.jit import Floats, Ints, Singles
from dsge_mpm.statespace.observations import Observations
from dsge_mpm.statespace.pruned import shock_counts

WIDE_SEARCH = RootSearch(folds=8, reach=40.0, negligible=40.0, blind=True)
_GLANCE, _CLOSE_LOOK, _LONG_LOOK = (16, 2), (32, 16), (128, 24)  # particles and filters
_ALIKE, _DOUBTFUL, _STANDARD_ERRORS = 0.005, 0.5, 3.0
_QUIET = 0.1  # the range of a few log-likelihoods
_HOPELESS = 5.0  # log points below, at a first try


class Audit:
    """Compares the filters of two sets of guides at one θ. An empty set has likelihood zero."""

    def __init__(self, data: Observations, config: FilterConfig, rng: np.random.Generator) -> None:
        """`config` gets the row that picks a root, even if the filter under test has none."""
        self._data, self._config, self._rng = data, config._replace(extra_rows=data.values.shape[1] + 1), rng

    def gain(self, own: Sequence[Fitted], wider: Sequence[Fitted]) -> float:
        """What the `wider` guides add to the log-likelihood; 0 unless that stands out from the noise."""
        if len(wider) == len(own):
            usual, found = self._compare(own, wider, *_GLANCE)
            if np.allclose(usual, found, rtol=0, atol=_ALIKE):
                return 0.0
        gain, error = _excess(*self._compare(own, wider, *_CLOSE_LOOK))
        if _DOUBTFUL < gain <= _STANDARD_ERRORS * error:
            gain, error = _excess(*self._compare(own, wider, *_LONG_LOOK))
        return gain if gain > _STANDARD_ERRORS * error else 0.0

    def myopic_gain(self, own: Sequence[Fitted], myopic: Fitted) -> float:
        """The same for a myopic guide. Its noise is its own, so a gain must show twice."""
        usual, found = self._compare(own, [myopic], _CLOSE_LOOK[0], 4)
        gain, known = _excess(usual, found)[0], np.isfinite(usual).all() and np.ptp(usual) < _QUIET
        for look in range(2):
            if gain < -_HOPELESS:
                return 0.0
            if known and look == 0:  # a larger filter would not move the usual value
                gain, error = _excess(np.resize(usual, _LONG_LOOK[1]), self.run([myopic], *_LONG_LOOK).logliks)
            else:
                gain, error = _excess(*self._compare(own, [myopic], *_LONG_LOOK))
            if gain <= max(_STANDARD_ERRORS * error, TOO_MUCH_MISSED):
                return 0.0
        return gain

    def is_out_of_reach(self, rival: Fitted, known: Sequence[Fitted]) -> bool:
        """Whether the `known` guides' filters come far less often to the rival's path than its Laplace value says."""
        visits = self.run([*known, rival], *_CLOSE_LOOK).visits
        expected = math.exp(rival.laplace - np.logaddexp.reduce([fitted.laplace for fitted in (*known, rival)]))
        return bool(visits[:-1, -1].mean() < 0.1 * expected)

    def run(self, fits: Sequence[Fitted], particles: int, count: int, paths: int = 0) -> Parts:
        """So many filters, on fresh random numbers."""
        config = self._config._replace(particles=particles)
        return filter_parts(fits, self._data, config, *self._blocks(fits[0], config, count, self._rng), paths)

    def _compare(self, own: Sequence[Fitted], wider: Sequence[Fitted], particles: int, count: int) -> list[Floats]:
        rng, nothing = np.random.default_rng(int(self._rng.integers(1, 2**62))), np.full(count, -math.inf)
        if not (own or wider):
            return [nothing, nothing]
        config = self._config._replace(particles=particles)
        blocks = self._blocks([*own, *wider][0], config, count, rng)
        return [filter_parts(fits, self._data, config, *blocks).logliks if fits else nothing for fits in (own, wider)]

    def _blocks(
        self, fitted: Fitted, config: FilterConfig, count: int, rng: np.random.Generator
    ) -> tuple[Singles, Ints]:
        return draw_blocks(rng, count, block_size(config, len(self._data.values), *shock_counts(fitted.space)))


def _excess(usual: Floats, wider: Floats) -> tuple[float, float]:
    """The log of the ratio of two paired samples' mean likelihoods, and its standard error."""
    means = [float(np.logaddexp.reduce(logliks)) - math.log(len(logliks)) for logliks in (usual, wider)]
    if not math.isfinite(means[0] + means[1]):
        return math.inf if means[1] > means[0] else -math.inf, 0.0
    error = float(np.std(np.exp(wider - means[1]) - np.exp(usual - means[0]), ddof=1)) / math.sqrt(len(usual))
    return means[1] - means[0], error
