"""The search for valid starting values, and for the modes of the surrogate posterior, by multi-start BFGS."""

import math
from dataclasses import dataclass, field
from functools import partial
from itertools import islice

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.modes.bfgs import climb
from dsge_mpm.sampling.modes.curvature import covariance_at, roughness
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.transport import Transport
from dsge_mpm.sampling.target import Stream, Tally, Target, generator
from dsge_mpm.sampling.workers import Workers

STARTS_PER_ROUND, LEAST_STARTS, MOST_STARTS = 4, 8, 24
SEARCH_TRIES = 1000
_LEGS, _DEAR_LEGS = 2, 8
_NEGLIGIBLE = 15.0  # log points below the highest mode
_SLIGHT = 1e-3  # a share of the posterior
_SAME = 3.0  # standard deviations
_AXIS_DISTANCES, _HOPELESS = (6.0, 4.5), 60.0  # standard deviations out, and log points down

Ascent = tuple[Floats, float, Floats, Tally]  # where a climb ended, its log posterior and widths, and what it cost


@dataclass
class LaplaceMode:
    """A mode on the unbounded scale, with Laplace's approximation around it."""

    x: Floats
    log_posterior: float
    covariance: Floats
    visits: int = 1  # climbs that ended here
    regular: bool = True  # if not, `covariance` and so the mass may be far off
    estimated_log_posterior: float = -math.inf  # by the estimator that the chains use, once it is known

    @property
    def log_mass(self) -> float:
        return self.log_posterior + 0.5 * float(np.linalg.slogdet(self.covariance)[1])

    def distance(self, x: Floats) -> float:
        """In standard deviations."""
        return math.sqrt(max(float((x - self.x) @ np.linalg.solve(self.covariance, x - self.x)), 0.0))


@dataclass
class ModeSearch:
    """The modes found so far, largest mass first."""

    peaks: list[LaplaceMode] = field(default_factory=list)
    starts: int = 0
    news: bool = True  # whether the last round found a mode that matters
    reopened: int = 0  # how often warm-up has gone back to it

    @property
    def finished(self) -> bool:
        """After at least `LEAST_STARTS`, once a round finds nothing new and the best mode has been found again."""
        settled = self.starts >= LEAST_STARTS and not self.news and self.peaks[0].visits >= 2
        return settled or self.starts >= MOST_STARTS


def masses(peaks: list[LaplaceMode]) -> Floats:
    """Each mode's share of the posterior, by Laplace's approximation."""
    logs = np.array([peak.log_mass for peak in peaks])
    return np.exp(logs - np.logaddexp.reduce(logs))


def laplace_mixture(peaks: list[LaplaceMode], shares: Floats) -> Proposal:
    """Laplace's approximations, with heavy tails."""
    return Proposal([Transport.normal(peak.x, peak.covariance) for peak in peaks], shares / shares.sum(), 0.5)


def nearest(peaks: list[LaplaceMode], x: Floats) -> np.ndarray:
    """The index of the mode that each row of x belongs to."""
    return laplace_mixture(peaks, np.ones(len(peaks))).log_parts(x).argmax(axis=0)


def homes_of(peaks: list[LaplaceMode], x: Floats) -> np.ndarray:
    """As `nearest`, for draws from the posterior. A slight mode does not get those of a skewed neighbour's far tail."""
    homes, far = nearest(peaks, x), math.sqrt(x.shape[1]) + 2 * _SAME
    owners = [
        k
        for k, (peak, mass) in enumerate(zip(peaks, masses(peaks), strict=True))
        if mass > _SLIGHT or (k in homes and peak.distance(x[homes == k].mean(axis=0)) < far)
    ]
    return np.array(owners)[nearest([peaks[k] for k in owners], x)]


def prior_point(target: Target, start: Floats, levels: Floats) -> Floats:
    """The point at those quantiles of the priors. Under a flat or very wide uniform prior it is near the start."""
    near = start + 4 * (levels - 0.5)
    theta = target.transform.natural(near)[0]
    for j, prior in enumerate(target.prior.priors):
        wide = prior.upper - prior.lower > 100 * max(abs(theta[j]), 1.0)
        if not (wide and prior.family in ("flat", "uniform")):
            theta[j] = prior.ppf(levels[j])
    return target.transform.unbounded(theta)


def valid_start(target: Target, start: Floats, seed: int, tally: Tally) -> Floats | None:
    """The start if its density is positive, else the first such point of a search that spreads out over the prior."""
    if target.log_surrogate_posterior(start, tally) > -math.inf:
        return start
    rng = generator(seed, Stream.SEARCH)
    for attempt in range(SEARCH_TRIES):
        reach = min(1.0, (attempt + 1) / 40)
        x = start + reach * (prior_point(target, start, rng.uniform(0.001, 0.999, len(start))) - start)
        if target.log_surrogate_posterior(x, tally) > -math.inf:
            return x
    return None


def search_round(workers: Workers, search: ModeSearch, start: Floats, seed: int, count: int) -> Tally:
    """Climb from that many more starts, and add the modes that are new."""
    numbers = range(search.starts, search.starts + count)
    climbs = workers.map(_climb_from, [(start, seed, number, search.peaks) for number in numbers])
    search.starts += count
    return add_modes(workers, search, _finish_long(workers, search, climbs, _LEGS))


def search_along_axes(workers: Workers, search: ModeSearch) -> Tally:
    """Climb from far out on either side of the main mode, along each parameter.

    That finds its small neighbours, which climbs from the prior seldom reach. Each climb measures its own widths:
    given the main mode's curvature, or even its widths, it would go home past them.
    """
    main, tally = search.peaks[0], Tally()
    points: list[Floats] = []
    strides = main.covariance / np.sqrt(np.diag(main.covariance))[:, None]
    for stride in np.concatenate([strides, -strides]):
        tries = (main.x + distance * stride for distance in _AXIS_DISTANCES)
        points += islice(
            (x for x in tries if workers.target.log_surrogate_posterior(x, tally) > main.log_posterior - _HOPELESS), 1
        )
    return tally + climb_from_points(workers, search, points)


def climb_from_points(workers: Workers, search: ModeSearch, points: list[Floats], dear: bool = False) -> Tally:
    """Climb from points that the chains came upon, and add the modes that are new. A `dear` climb pauses more often."""
    if not points:
        return add_modes(workers, search, [])
    legs = _DEAR_LEGS if dear else _LEGS
    steps = _most_steps(len(points[0])) // legs
    climbs = workers.map(_climb, [(x, search.peaks, Tally(), steps) for x in points])
    return add_modes(workers, search, _finish_long(workers, search, climbs, legs))


def _most_steps(size: int) -> int:
    """Of a climb in so many dimensions. Few need half as many."""
    return 4 * size + 12_000 // size


def _finish_long(workers: Workers, search: ModeSearch, climbs: list[Ascent], legs: int) -> list[Ascent]:
    """Give the rest of their `legs` to the climbs that may have used up the first. Checkpoints come in between."""
    size, climbs = len(climbs[0][0]), list(climbs)
    steps, going = _most_steps(size) // legs, dict.fromkeys(range(len(climbs)), 0)  # evaluations before the last leg
    for _ in range(legs - 1):
        spent = {k: climbs[k][3].evaluations for k in going}
        going = {k: spent[k] for k, before in going.items() if spent[k] - before > size * steps}
        tasks = [(climbs[k], search.peaks, None, steps) for k in going]
        for k, ascent in zip(going, workers.map(climb_on, tasks), strict=True):
            climbs[k] = ascent
    return climbs


def add_modes(workers: Workers, search: ModeSearch, climbs: list[Ascent]) -> Tally:
    """Add the ends of these climbs that are new modes, with their curvature. Returns the whole cost."""
    tally = sum((spent for *_, spent in climbs), Tally())
    top = max([log_posterior for _, log_posterior, _, _ in climbs] + [peak.log_posterior for peak in search.peaks])
    new: list[LaplaceMode] = []
    for x, log_posterior, width, _ in sorted(climbs, key=lambda found: -found[1]):
        if not log_posterior > top - _NEGLIGIBLE:
            break
        peak = LaplaceMode(x, log_posterior, np.diag(width**2))
        twin = next((known for known in search.peaks + new if _same(workers.target, known, peak, tally)), None)
        if twin is not None and log_posterior < twin.log_posterior + 1.0:
            twin.visits += 1
            continue
        search.peaks = [known for known in search.peaks if known is not twin]
        new.append(peak)
    for peak, (covariance, regular, spent) in zip(new, workers.map(_measure, [(peak,) for peak in new]), strict=True):
        peak.covariance, peak.regular, tally = covariance, regular, tally + spent
    search.peaks = _distinct([peak for peak in search.peaks + new if peak.log_posterior >= top - _NEGLIGIBLE])
    weighed = zip(search.peaks, masses(search.peaks) if search.peaks else (), strict=True)
    search.news = any(mass > 0.01 and any(peak is other for other in new) for peak, mass in weighed)
    return tally


def _starting_point(target: Target, start: Floats, seed: int, number: int, tally: Tally) -> Floats:
    """The user's start, then the priors' medians, then the best of a few draws from the priors."""
    rng = generator(seed, Stream.STARTS, number)
    points = [start] if number == 0 else [prior_point(target, start, np.full(len(start), 0.5))] if number == 1 else []
    for attempt in range(60):
        values = [target.log_surrogate_posterior(x, tally) for x in points]
        if max(values, default=-math.inf) > -math.inf:
            return points[int(np.argmax(values))]
        drawn = [prior_point(target, start, rng.uniform(0.02, 0.98, len(start))) for _ in range(min(len(start), 4))]
        points = [start + 0.9**attempt * (x - start) for x in drawn]
    return start


def _climb_from(target: Target, start: Floats, seed: int, number: int, known: list[LaplaceMode]) -> Ascent:
    tally = Tally()
    return _climb(
        target, _starting_point(target, start, seed, number, tally), known, tally, _most_steps(len(start)) // _LEGS
    )


def has_arrived(known: list[LaplaceMode], x: Floats, log_posterior: float) -> bool:
    """Whether a climb has come so near a known mode that it will end there."""
    return any(
        peak.log_posterior - _SAME**2 < log_posterior <= peak.log_posterior and peak.distance(x) < _SAME
        for peak in known
    )


def _climb(target: Target, x: Floats, known: list[LaplaceMode], tally: Tally, steps: int) -> Ascent:
    if (log_posterior := target.log_surrogate_posterior(x, tally)) == -math.inf:
        log_posterior = target.surface_near(x, tally)(x)
    if log_posterior == -math.inf:
        return x, log_posterior, np.ones(len(x)), tally
    return climb_on(target, (x, log_posterior, x, tally), known, steps=steps)


def climb_on(
    target: Target, ascent: Ascent, known: list[LaplaceMode], inverse: Floats | None = None, steps: int | None = None
) -> Ascent:
    """`climb` further on the surrogate posterior, until the top or a `known` mode."""
    x, value, _, spent = ascent
    tally = spent + Tally()
    f, near = partial(target.log_surrogate_posterior, tally=tally), partial(target.surface_near, tally=tally)
    return *climb(f, x, value, partial(has_arrived, known), inverse, steps, near), tally


def _measure(target: Target, peak: LaplaceMode) -> tuple[Floats, bool, Tally]:
    tally = Tally()
    f = target.surface_near(peak.x, tally)
    if (value := f(peak.x)) == -math.inf:
        f, value = partial(target.log_surrogate_posterior, tally=tally), peak.log_posterior
    return *covariance_at(f, peak.x, value, np.sqrt(np.diag(peak.covariance))), tally


def _same(target: Target, known: LaplaceMode, other: LaplaceMode, tally: Tally) -> bool:
    """Whether two maxima are close, or have no valley between them deeper than the surface is rough."""
    if known.distance(other.x) < _SAME:
        return True
    f = target.surface_near(other.x, tally)
    lowest = min(f(known.x + part * (other.x - known.x)) for part in (0.1, 0.3, 0.5, 0.7, 0.9))
    rough = roughness(f, other.x, other.log_posterior, np.sqrt(np.diag(other.covariance)))
    return lowest > min(known.log_posterior, other.log_posterior) - 0.2 - 5 * rough


def _distinct(peaks: list[LaplaceMode]) -> list[LaplaceMode]:
    """Merge the modes that their own curvatures show to be one, and order the rest by mass."""
    kept: list[LaplaceMode] = []
    for peak in sorted(peaks, key=lambda peak: -peak.log_posterior):
        twin = next((known for known in kept if known.distance(peak.x) < _SAME), None)
        if twin is None:
            kept.append(peak)
        else:
            twin.visits += peak.visits
    return sorted(kept, key=lambda peak: -peak.log_mass)
