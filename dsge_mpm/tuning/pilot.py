"""Choosing the filter and its size, by measuring the log-likelihood's variance at a few plausible θ.

Costs are counted in bootstrap particles and never timed, so the choice is the same on every run.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.filters.averaged import ParticleLikelihood
from dsge_mpm.filters.context import NO_CONTEXT, FilterContext
from dsge_mpm.filters.estimator import TOO_MUCH_MISSED, Estimator, draw_blocks
from dsge_mpm.filters.evaluate import warm_up
from dsge_mpm.filters.kinds import GUIDED, KALMAN, FilterKind
from dsge_mpm.filters.likelihood import candidates, check_filter, particle_likelihood, takes_kalman
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.statespace.observations import observe
from dsge_mpm.statespace.parametric import ParametricStateSpace

_PARTICLES = (8, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048, 3072, 4096, 6144, 8192)
_FILTERS = (1, 2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 100, 150, 200)
_LARGEST = 33_000  # the cost beyond which no size is chosen
_IN_CACHE = 2048  # particles; each costs more beyond this many
_LOUDEST = 0.7  # the variance aimed for at most, which leaves room for the pilot's own error
_TOO_GOOD_TO_BEAT = 1500.0
_BY_DIFFERENCES = 800.0  # the fixed cost of a guide for a model in Python, with its search for rivals
_ESTIMATES, _FEWEST_PER_THETA = 120, 16
_FOR_A_TAIL = 3  # of the θ
_AGAINST_A_TAIL, _MOST_AGAINST_A_TAIL = 4, 2048  # how many times N grows, and how far


class Choice(NamedTuple):
    """Complete settings, the variance expected of them where it was measured, and why they were chosen."""

    settings: FilterSettings
    variance: float | None
    reason: str


class _Trial(NamedTuple):
    """One filter's variance at one size."""

    kind: FilterKind
    particles: int
    variance: float
    missed: float  # what a wider search adds to its log-likelihood
    hidden: float = 0.0  # what a heavy tail hides of it, at the best size
    outgrown: int = 0  # a smaller N at which the tail was heavy

    @property
    def shortfall(self) -> float:
        return max(self.missed if self.missed > TOO_MUCH_MISSED else 0.0, self.hidden)

    def expected(self, particles: int, filters: int) -> float:
        """The variance of the log of a mean of log-normal likelihoods, each with a variance that falls as 1/N."""
        single = self.variance * self.particles / particles
        return math.log1p(math.expm1(single) / filters) if single < 50 else single - math.log(filters)

    def __str__(self) -> str:
        missed = f", and was {self.shortfall:.2g} too low" if self.shortfall else ""
        if self.outgrown and not missed:
            missed = f", and a heavy tail with {self.outgrown}"
        return f"{self.kind.label} had variance {self.variance:.2g} with {self.particles} particles{missed}"


class _Option(NamedTuple):
    """A filter at one size."""

    excess: float  # of its variance over the loudest that is aimed for
    price: float  # per effective draw
    particles: int
    filters: int
    trial: _Trial

    def rank(self) -> tuple[float, float, int, int, str]:
        """The best is nearest to being quiet enough and exact, and then cheap. The rest breaks ties."""
        return self.excess + self.trial.shortfall, self.price, self.particles, self.filters, self.trial.kind.name


def _cost(kind: FilterKind, particles: int, filters: int) -> float:
    return kind.fixed_cost + kind.particle_cost * filters * (particles + 4) * max(1.0, particles / _IN_CACHE) ** 0.2


def _inefficiency(variance: float) -> float:
    """How much this much noise lengthens a chain with a perfect proposal (Pitt, Silva, Giordani and Kohn 2012)."""
    return math.exp(min(variance, 500.0)) * (1 + math.erf(math.sqrt(variance) / 2)) * 2 - 1


class _Pilot:
    def __init__(
        self,
        family: ParametricStateSpace,
        y: Floats,
        wanted: FilterSettings,
        thetas: Sequence[Floats],
        seed: int,
        context: FilterContext,
    ) -> None:
        self.family, self.data, self.wanted, self.thetas = family, observe(y), wanted, thetas
        self.kinds = candidates(family) if wanted.automatic else [wanted.kind]
        if not family.approximable:
            self.kinds = [replace(kind, fixed_cost=_BY_DIFFERENCES) if kind is GUIDED else kind for kind in self.kinds]
        self.seed, self.rng = seed, np.random.default_rng([seed, len(thetas)])
        self.context, self.tuning = context, dict[str, Floats]()
        self.missed: dict[FilterKind, float] = {}  # it hardly depends on N

    def _estimator(self, kind: FilterKind, particles: int, filters: int = 1) -> ParticleLikelihood:
        settings = FilterSettings(kind.name, particles, filters, sort=self.wanted.sort)
        estimator = particle_likelihood(self.family, self.data, settings, context=self.context)
        if estimator.adaptive and not self.tuning:
            warm_up(estimator, self.thetas[0], self.rng)
            self.tuning = estimator.tuning()
        estimator.retune(self.tuning if estimator.adaptive else {})
        return estimator

    def measure(self, kind: FilterKind, particles: int) -> _Trial:
        estimator = self._estimator(kind, particles)
        count = max(_FEWEST_PER_THETA, _ESTIMATES // len(self.thetas) // (1 if particles < _IN_CACHE else 4))
        normals, slots = draw_blocks(self.rng, count, estimator.block_size)
        variances = []
        for theta in self.thetas:
            try:
                runs = estimator.run(theta, normals, slots)
            except ZeroLikelihood:
                continue
            alive = runs.logliks[runs.logliks > -math.inf]
            variances.append(alive.var(ddof=1) + math.log(count / len(alive)) if len(alive) > 1 else math.inf)
        if not variances:
            raise estimator.explain(self.thetas[0])
        if kind not in self.missed:
            self.missed[kind] = self._missed(estimator) if len(self.kinds) > 1 else 0.0
        return _Trial(kind, particles, float(np.mean(variances)), self.missed[kind])

    def _missed(self, estimator: Estimator) -> float:
        """It has random numbers of its own.

        For a DSGE model it is the median, since a θ far out in a tail should not decide against the only filter that
        is likely to be affordable. Otherwise it is the mean, as in a run's verdict.
        """
        gains = [estimator.missed_loglik(theta, np.random.default_rng(0)) for theta in self.thetas]
        return float(np.median(gains) if self.family.approximable else np.mean(gains))

    def best_size(self, trial: _Trial, fewest: int) -> _Option:
        options: list[_Option] = []
        for particles in (self.wanted.particles,) if self.wanted.particles else [n for n in _PARTICLES if n >= fewest]:
            for filters in (self.wanted.filters,) if self.wanted.filters else _FILTERS:
                cost, variance = _cost(trial.kind, particles, filters), trial.expected(particles, filters)
                if cost <= _LARGEST or not options:
                    price = cost * _inefficiency(variance)
                    options.append(_Option(max(variance - _LOUDEST, 0.0), price, particles, filters, trial))
        return min(options, key=_Option.rank)

    def size(self, kind: FilterKind, rival: _Option | None) -> _Option:
        """The best size by the variance; or a far larger one, where that has a heavy tail and the larger has not."""
        option, hidden = self._by_variance(kind, rival, 0), 0.0
        first = option.particles * option.filters
        while not option.trial.shortfall and (rival is None or option.rank() < rival.rank()):
            estimator, rng = self._estimator(kind, option.particles, option.filters), np.random.default_rng(self.seed)
            if estimator.tail_in_sight:  # a tail that was seen is looked for as hard again, or else taken to remain
                effort = max(option.particles * option.filters / first, 1.0)
                hidden = estimator.hidden_tail(self.thetas[:_FOR_A_TAIL], rng, effort)
            if not hidden:
                return option
            outgrown, fewest = option.particles, _AGAINST_A_TAIL * option.particles
            if self.wanted.particles or not estimator.tail_in_sight or fewest > _MOST_AGAINST_A_TAIL:
                return option._replace(trial=option.trial._replace(hidden=hidden))
            option = self._by_variance(kind, rival, fewest)
            option = option._replace(trial=option.trial._replace(outgrown=outgrown))
        return option

    def _by_variance(self, kind: FilterKind, rival: _Option | None, fewest: int) -> _Option:
        """Measure at growing N, until the best N is near the one measured or the filter cannot beat its rival."""
        particles = min(self.wanted.particles or max(kind.pilot_particles, fewest), _PARTICLES[-1])
        while True:
            option = self.best_size(self.measure(kind, particles), fewest)
            beaten = rival is not None and option.rank() > rival._replace(price=2 * rival.price).rank()
            hopeless = option.excess > 20 or beaten
            if self.wanted.particles or option.particles <= 2 * particles or (hopeless and particles >= 128):
                return option
            particles = min(option.particles, 8 * particles)


def choose_filter(
    family: ParametricStateSpace,
    y: Floats,
    wanted: FilterSettings,
    thetas: Sequence[Floats],
    seed: int,
    context: FilterContext = NO_CONTEXT,
) -> Choice:
    """Fill in what `wanted` leaves open. The first of the `thetas` is the most plausible."""
    if wanted.automatic and takes_kalman(family, wanted):
        return Choice(FilterSettings(KALMAN.name), 0.0, "The model is linear, so its likelihood is exact.")
    if wanted.deterministic or (wanted.has_particles and wanted.particles and wanted.filters):
        return Choice(wanted, None, "")
    pilot = _Pilot(family, y, wanted, thetas, seed, context)
    check_filter(family, pilot.data, pilot.kinds[0])
    options: list[_Option] = []
    for kind in pilot.kinds:
        options.append(pilot.size(kind, rival=min(options, key=_Option.rank, default=None)))
        best = min(options, key=_Option.rank)
        rivalled = family.approximable or len(options) > 1  # for a small model in Python, no guide is often cheaper
        if rivalled and best.excess == 0 and not best.trial.shortfall and best.price < _TOO_GOOD_TO_BEAT:
            break
    variance = best.trial.expected(best.particles, best.filters)
    settings = replace(wanted, filter=best.trial.kind.name, particles=best.particles, filters=best.filters)
    return Choice(settings, variance, _reason(options, variance, len(thetas)))


def _reason(options: Sequence[_Option], variance: float, points: int) -> str:
    where = f"at {points} plausible parameter values" if points > 1 else "at these parameter values"
    found = f"In a pilot {where}, {'; '.join(str(option.trial) for option in options)}."
    if min(options, key=_Option.rank).trial.shortfall:
        return f"{found} That biases the likelihood downwards, and no other filter that may be used here does better."
    if variance > 1:
        return f"{found} Nothing affordable is quiet enough: expect a variance near {variance:.2g}, and slow chains."
    return (
        f"{found} This is the cheapest choice that keeps the log-likelihood's variance below 1 (about {variance:.2g})."
    )
