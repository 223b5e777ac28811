"""Carry the first order's modes to the model's own order, and look for modes that only that order has.

After the first order's own modes, climbs start from scouts: of many draws around and beyond its posterior, those that
the modes found so far account for least. A climb from within that posterior begins with its curvature, and so takes few
steps. One from beyond it does not, since that curvature would carry it home past any other mode.
"""

import math
from collections.abc import Callable

import numpy as np

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.modes.search import (
    Ascent,
    add_modes,
    climb_on,
    has_arrived,
    laplace_mixture,
    masses,
    nearest,
)
from dsge_mpm.sampling.state import FirstOrder, State
from dsge_mpm.sampling.target import Stream, Tally, Target, generator
from dsge_mpm.sampling.workers import Workers

_PER_TASK = 16  # evaluations
_SCOUTS, _MOST_ROUNDS = 4, 3
_STEPS, _LEGS = 12, 4  # a climb goes in legs of so many steps, between which it can be saved or given up
_WIDER, _FAR = 1.8, 6.0  # times the first order's spread, and its standard deviations along an axis
_HOPELESS, _IN_THE_RUNNING = 60.0, 15.0  # log points below the top, for a start and for a climb under way


def carry_modes(workers: Workers, state: State, report: Callable[[int, int], None]) -> None:
    """Fill the list of modes, which stays empty if no likelihood is found. `report` takes climbs done and due."""
    first, search = state.first_order, state.search
    assert first is not None
    homes = [mode.x for mode, mass in zip(first.modes, masses(first.modes), strict=True) if mass > 1e-4][:_SCOUTS]
    report(0, len(homes) + _SCOUTS)
    near, far = _candidates(first, state)
    points = np.concatenate([homes, near, far])
    values = _evaluate(workers, points, state)
    if not np.isfinite(values).any():
        return
    starts = [k for k in range(len(homes)) if values[k] > values.max() - _IN_THE_RUNNING] or [int(values.argmax())]
    groups, unused = np.split(np.arange(len(points)), [len(homes) + len(near)]), np.isfinite(values)
    for number in range(_MOST_ROUNDS + 1):
        unused[starts] = False
        _climb_from(workers, state, points[starts], values[starts], [k in groups[0] for k in starts])
        search.starts += len(starts)
        if number and not search.news:
            return
        report(search.starts, search.starts + _SCOUTS)
        surprise = values - laplace_mixture(search.peaks, masses(search.peaks) + 1e-12).log_density(points)
        hopeful = unused & (values > search.peaks[0].log_posterior - _HOPELESS - len(state.start))
        ranked = [group[np.argsort(-surprise[group], kind="stable")] for group in groups]
        starts = [int(k) for group in ranked for k in group[hopeful[group]][: _SCOUTS // 2]]
        if not starts:
            return


def _candidates(first: FirstOrder, state: State) -> tuple[Floats, Floats]:
    """Draws from the first order's posterior; and wider ones, points far out along each axis, and the user's start."""
    rng, main, d = generator(state.settings.seed, Stream.CARRY), first.modes[0], len(state.start)
    near, wide = first.proposal.draw(rng, 4 * d + 40), first.proposal.draw(rng, d + 20)
    strides = _FAR * main.covariance / np.sqrt(np.diag(main.covariance))[:, None]
    return near, np.vstack([main.x + _WIDER * (wide - main.x), main.x + strides, main.x - strides, state.start])


def _evaluate(workers: Workers, points: Floats, state: State) -> Floats:
    state.tally += Tally(len(points))
    batches = np.array_split(points, math.ceil(len(points) / _PER_TASK))
    return np.concatenate(workers.map(_log_posteriors, [(batch,) for batch in batches]))


def _log_posteriors(target: Target, points: Floats) -> Floats:
    return np.array([target.log_surrogate_posterior(x, Tally()) for x in points])


def _climb_from(workers: Workers, state: State, points: Floats, values: Floats, within: list[bool]) -> None:
    """Climb leg by leg, and add the modes. A climb that is far below the best and gains little is given up."""
    assert state.first_order is not None
    known, guides = state.search.peaks, state.first_order.modes
    climbs: list[Ascent] = [(x, float(value), x, Tally()) for x, value in zip(points, values, strict=True)]
    inverses = [guides[k].covariance if near else None for k, near in zip(nearest(guides, points), within, strict=True)]
    going = list(range(len(climbs)))
    for _ in range(_LEGS):
        tasks = [(climbs[k], known, inverses[k], _STEPS) for k in going]
        legs = dict(zip(going, workers.map(climb_on, tasks), strict=True))
        gains = {k: leg[1] - climbs[k][1] for k, leg in legs.items()}
        climbs = [legs.get(k, ascent) for k, ascent in enumerate(climbs)]
        top = max([mode.log_posterior for mode in known] + [value for _, value, _, _ in climbs])
        going = [
            k
            for k in going
            if gains[k] > 0.5
            and climbs[k][1] + gains[k] > top - _IN_THE_RUNNING
            and not has_arrived(known, climbs[k][0], climbs[k][1])
        ]
    state.tally += add_modes(workers, state.search, climbs)
