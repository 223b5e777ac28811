"""The last steps to a maximum within bounds, and its curvature, by Newton's method on the natural scale.

A quantity that presses against a bound is held there, and so is one beside values where the function is −∞. Steps of
the finite differences are a share of each quantity's width, its conditional standard deviation. That share grows with
the function's measured roughness.
"""

import math
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.modes.curvature import Function, widths

_ROUNDS, _STEPS = 8, 25  # Hessians, and Newton steps with each
_LEAST_SHARE, _NODES = 0.01, 100
_FLAT = 3e-5  # the least eigenvalue of a Hessian with a unit diagonal that can be told from zero
_SETTLED = 1e-3  # a gain, in log points, that leaves the Hessian as it was
_TAKES_PART = 0.02  # of a flat direction of length 1


@dataclass(frozen=True)
class Box:
    """`spreads` are changes that are large for each quantity."""

    lower: Floats
    upper: Floats
    spreads: Floats


class Maximum:
    """A point that `refine` moves uphill, and what is known of the function f around it."""

    def __init__(self, f: Function, theta: Floats, box: Box) -> None:
        self._f, self._box, self.theta, self.value = f, box, theta, f(theta)
        self.widths, self._noise, self.settled = 0.1 * box.spreads, 0.0, False
        self.on_bound, self.at_edge = np.zeros(len(theta), dtype=bool), np.zeros(len(theta), dtype=bool)
        self._steps, self._drops = self.widths, np.zeros((len(theta), len(theta)))

    def refine(self, covariance: Floats) -> None:
        """Go to the top, with a first guess of the inverse of the negative Hessian."""
        self._look_around()
        self._newton(covariance)
        for _ in range(_ROUNDS):
            self._look_around()
            self._measure_curvature()
            before, held = self.value, self.on_bound
            self._newton(self._inverse())
            self._find_bounds()
            self.settled = self.value - before < max(_SETTLED, 20 * self._noise) and (held == self.on_bound).all()
            if self.settled:
                return

    @property
    def free(self) -> np.ndarray:
        return np.flatnonzero(~(self.on_bound | self.at_edge))

    @property
    def flat(self) -> list[list[int]]:
        """The quantities in each group of directions along which f does not fall."""
        values, vectors, _ = self._decomposed()
        null = vectors[:, values < self._tolerance]
        tied = np.abs(null @ null.T) > _TAKES_PART**2
        for _ in range(len(tied).bit_length()):
            tied = tied @ tied
        groups = {tuple(self.free[row]) for row in tied if row.any()}
        return sorted([int(place) for place in group] for group in groups)

    @property
    def covariance(self) -> Floats:
        """The inverse of the negative Hessian. It is NaN for a quantity that is held, or in a flat direction."""
        known = np.zeros(len(self.theta), dtype=bool)
        known[self.free] = True
        known[[place for group in self.flat for place in group]] = False
        return np.where(np.outer(known, known), self._inverse(), np.nan)

    def log_integral(self) -> float | None:
        """Laplace's approximation to log ∫ exp f, or None if there is a flat direction or an edge.

        A quantity on a bound adds a factor: the integral inwards from there, with the free ones following it.
        """
        if self.flat or self.at_edge.any():
            return None
        inverse, held = self._inverse(), np.flatnonzero(self.on_bound).tolist()
        normal = np.linalg.slogdet(2 * np.pi * inverse[np.ix_(self.free, self.free)])[1] / 2
        return float(self.value + normal + sum(self._log_inwards(j, inverse) for j in held))

    def _log_inwards(self, j: int, inverse: Floats) -> float:
        lower, upper = self._box.lower, self._box.upper
        inward, room = (1 if self.theta[j] - lower[j] < upper[j] - self.theta[j] else -1), upper[j] - lower[j]
        nudge = min(0.1 * self.widths[j], room / 2)
        moved = self._with(j, self.theta[j] + inward * nudge)
        ray = (moved + inverse @ (self._slopes(moved)[1] - self._slopes(self.theta)[1]) - self.theta) / nudge
        logs = np.linspace(math.log(1e-5 * self.widths[j]), math.log(min(20 * self._box.spreads[j], room)), _NODES)
        terms = logs + [self._f(np.clip(self.theta + math.exp(log) * ray, lower, upper)) - self.value for log in logs]
        power = (terms[1] - terms[0]) / (logs[1] - logs[0])  # nearer the bound exp f is a power, perhaps with a pole
        nearer = np.exp(terms[0]) / power if power > 0 else 0.0
        return float(np.log(nearer + np.trapezoid(np.exp(terms), logs)))

    @property
    def _share(self) -> float:
        """It balances a second difference's two errors, from roughness and from higher derivatives."""
        return min(max(4 * self._noise**0.25, _LEAST_SHARE), 1.0)

    @property
    def _tolerance(self) -> float:
        return max(_FLAT, 4 * self._noise / self._share**2)

    def _look_around(self) -> None:
        box, origin = self._box, np.zeros(len(self.theta))
        scaled = widths(lambda u: self._f(self.theta + u * box.spreads), origin, self.value, self.widths / box.spreads)
        self.widths = scaled * box.spreads
        self._noise = self._roughness()
        self._steps = np.minimum(self._share * self.widths, (box.upper - box.lower) / 5)
        self._find_bounds()

    def _roughness(self) -> float:
        """From fourth differences, over steps so short that a smooth function has none."""
        inward = np.where(self._box.upper - self.theta < self.theta - self._box.lower, -1, 1)
        inside = np.minimum(self._box.upper - self.theta, self.theta - self._box.lower) > 0.1 * self.widths
        step = 0.002 * inside * inward * self.widths / math.sqrt(len(self.theta))
        jumps = np.abs(np.diff([self._f(self.theta + k * step) for k in range(-6, 7)], 4))
        return max(float(jumps[np.isfinite(jumps)].max(initial=0.0)) / 8, 1e-15 * (1 + abs(self.value)))

    def _find_bounds(self) -> None:
        """Move each quantity to a bound nearby if f is as high there, and falls on the way back in."""
        self.on_bound = np.zeros(len(self.theta), dtype=bool)
        for j in range(len(self.theta)):
            for bound, inward in ((self._box.lower[j], 1), (self._box.upper[j], -1)):
                if self.on_bound[j] or abs(self.theta[j] - bound) > 3 * self.widths[j]:
                    continue
                trial = self._with(j, bound)
                if (value := self._f(trial)) == -math.inf:  # an open bound
                    value = self._f(trial := self._with(j, bound + inward * 1e-9 * self._box.spreads[j]))
                inside = self._f(self._with(j, trial[j] + inward * self._steps[j]))
                if value > max(self.value - 10 * self._noise, inside + 10 * self._noise):
                    self.theta, self.value, self.on_bound[j] = trial, value, True

    def _with(self, j: int, value: float) -> Floats:
        theta = self.theta.copy()
        theta[j] = value
        return theta

    def _stencil(self, theta: Floats) -> tuple[Floats, Floats, Floats]:
        """A centre whose steps stay within the bounds, and f a step up and a step down each free quantity."""
        room = 1.5 * self._steps * ~self.on_bound
        centre, ends = np.clip(theta, self._box.lower + room, self._box.upper - room), np.zeros((2, len(room)))
        for j, step in enumerate(np.diag(self._steps)):
            if not self.on_bound[j]:
                ends[:, j] = self._f(centre + step), self._f(centre - step)
        return centre, ends[0], ends[1]

    def _slopes(self, theta: Floats) -> tuple[Floats, Floats]:
        """The stencil's centre, and the gradient there."""
        centre, up, down = self._stencil(theta)
        return centre, np.where(np.isfinite(up + down), up - down, 0.0) / (2 * self._steps)

    def _measure_curvature(self) -> None:
        """The negative Hessian in units of the steps, by central differences."""
        centre, up, down = self._stencil(self.theta)
        middle, steps = self._f(centre), np.diag(self._steps)
        self.at_edge, own = ~np.isfinite(up + down), 2 * middle - up - down
        self._drops = np.diag(own)
        for j, k in combinations(self.free, 2):
            joint = 2 * middle - self._f(centre + steps[j] + steps[k]) - self._f(centre - steps[j] - steps[k])
            self._drops[j, k] = self._drops[k, j] = (joint - own[j] - own[k]) / 2
            self.at_edge[[j, k]] |= not math.isfinite(joint)

    def _decomposed(self) -> tuple[Floats, Floats, Floats]:
        """The eigenvalues and vectors of the free quantities' Hessian with a unit diagonal, and those units."""
        drops = self._drops[np.ix_(self.free, self.free)]
        felt = np.abs(drops.diagonal()) > 30 * self._noise
        lengths = np.sqrt(np.where(felt, np.abs(drops.diagonal()), 1.0))
        values, vectors = np.linalg.eigh(drops * np.outer(felt / lengths, felt / lengths))
        return values, vectors, self._steps[self.free] / lengths

    def _inverse(self) -> Floats:
        """Over the directions that curve. One that curves up counts as curving down, so that a step still climbs."""
        values, vectors, units = self._decomposed()
        curved, inverse = np.abs(values) >= self._tolerance, np.zeros_like(self._drops)
        root = units[:, None] * vectors[:, curved] / np.sqrt(np.abs(values[curved]))
        inverse[np.ix_(self.free, self.free)] = root @ root.T
        return inverse

    def _newton(self, inverse: Floats) -> None:
        for _ in range(_STEPS):
            centre, slopes = self._slopes(self.theta)
            step = np.where(self.on_bound, 0.0, centre + inverse @ slopes - self.theta)
            trials = (np.clip(self.theta + step / 2**k, self._box.lower, self._box.upper) for k in range(12))
            higher = ((trial, value) for trial in trials if (value := self._f(trial)) > self.value)
            before = self.value
            self.theta, self.value = next(higher, (self.theta, self.value))
            if self.value - before < max(1e-10, 3 * self._noise):
                return
