"""Other shocks that bring a period's state to where the data want it, each of which gets a component of the guide.

An Euler step from a very low volatility overshoots, for one, so a large negative shock explains a large return too. A
guide that knows one way only is still unbiased, but its weights have so heavy a tail that it looks quiet and too low.

The way may begin a period earlier. So the unknowns are e_t and the z of period t − 1, which moves δs_{t−1} = S z, and

    ½ |z|² − ½ u_{t−1}'Ω_{t−1} u_{t−1} + ½ |e_t|² + ½ u_t'Φ_t u_t

is minimised by Gauss–Newton steps from eight far points, in all the groups of a period at once.
"""

import math
from typing import NamedTuple

from dsge_mpm.filters.general.cells import SMALL_GROUP, Cell, Layout, cell_at, component_at
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, if_less, load, splat, square_root, store
from dsge_mpm.numerics.linalg import ADD, copy, eliminate, fill, multiply, sum_of_squares
from dsge_mpm.numerics.scratch import take
from dsge_mpm.numerics.views import View, part
from dsge_mpm.statespace.compiled import CustomModel, transit

_ITERATIONS, _LONGEST_STEP, _NUDGE = 14, 1.2, 1e-3  # the last in steps of a difference
_SHOCK_STARTS, _STATE_STARTS = (4.5, 2.5, 6.5, 1.2), (2.8, 4.5, 1.5, 6.5)  # standard deviations


class RivalSearch(NamedTuple):
    """How hard the guide looks."""

    surprise: float  # where the path's own shocks have at least this squared length, and just after the first state
    rounds: int  # of eight starts


class Rivals(NamedTuple):
    """Working rows. Each eight columns hold the iterates, and then those with one member nudged."""

    columns: int
    points: View  # (ne + ns, columns)
    reached: View  # (ns, columns)
    earlier: View  # (ne, 8): z
    moves: View  # (n, 8 (2 k + 1)): δs_t, and then its slopes in e and z
    pulls: View  # Φ times that
    hessian: View  # (2 k 2 k, 8)
    gradient: View  # (2 k, 8)
    last: View  # (2 ne, 8): the last step
    lengths: View  # (G, 8): of each group's last step
    damping: View  # (G, 8): halved whenever a step turns back, since Gauss–Newton lacks the transition's curvature
    misfits: View  # (G, 8)


@step
def new_rivals(pool: View, model: CustomModel, layout: Layout) -> Rivals:
    k, columns = (
        min(layout.most_shocks, SMALL_GROUP),
        WIDTH * (min(layout.most_shocks + layout.most_states, SMALL_GROUP) + 1),
    )
    return Rivals(
        columns=columns,
        points=take(pool, model.shocks + model.states, columns),
        reached=take(pool, model.states, columns),
        earlier=take(pool, model.shocks, WIDTH),
        moves=take(pool, layout.most_states, WIDTH * (2 * k + 1)),
        pulls=take(pool, layout.most_states, WIDTH * (2 * k + 1)),
        hessian=take(pool, 4 * k * k, WIDTH),
        gradient=take(pool, 2 * k, WIDTH),
        last=take(pool, 2 * model.shocks, WIDTH),
        lengths=take(pool, layout.groups, WIDTH),
        damping=take(pool, layout.groups, WIDTH),
        misfits=take(pool, layout.groups, WIDTH),
    )


@step
def is_searched(cell: Cell, t: int, search: RivalSearch) -> bool:
    """Where the path's own shocks are small, a rival's would cost more. The first state may be far more diffuse."""
    squares, centre = 0.0, component_at(cell, 0).centre
    for a in range(cell.shocks):
        squares += centre[a] ** 2
    return 0 < cell.shocks < cell.shocks + cell.states <= SMALL_GROUP and (squares >= search.surprise or t == 1)


@step
def _place_starts(work: Rivals, cell: Cell, before: Cell, number: int) -> None:
    """Far out on either side of each shock and each earlier state, at a distance that varies by turn."""
    k, size = cell.shocks, cell.shocks + cell.states
    for lane in range(WIDTH):
        start = WIDTH * number + lane
        member, turn, sign, spread = start // 2 % size, start // (2 * size) % 4, 1.0 if start % 2 else -1.0, 1e-300
        for a in range(k):
            work.points[cell.members[a], lane] = sign * _SHOCK_STARTS[turn] * (member == a)
            spread += before.spread[max(member - k, 0), a] ** 2
        for a in range(k if member >= k else 0):
            direction = before.spread[member - k, a] / math.sqrt(spread)
            work.earlier[cell.members[a], lane] = sign * _STATE_STARTS[turn] * direction


@step
def _place_points(work: Rivals, layout: Layout, cell: Cell, before: Cell, reference: View, first: bool) -> None:
    """Set the earlier states from z, and nudge each member in its own columns."""
    for a in range(cell.shocks + cell.states):
        row = cell.members[a]
        value = load(work.points, row, 0) if a < cell.shocks else splat(reference[row])
        for b in range(0 if a < cell.shocks or first else cell.shocks):
            value += before.spread[a - cell.shocks, b] * load(work.earlier, cell.members[b], 0)
        for j in range(0, work.columns, WIDTH):
            store(work.points, row, j, value + _NUDGE * layout.steps[row] * (j == WIDTH * (a + 1)))


@step
def _set_moves(work: Rivals, layout: Layout, cell: Cell, before: Cell, after: View, first: bool, ne: int) -> None:
    k, n = cell.shocks, cell.states
    fill(work.moves, 0.0, n, WIDTH * (2 * k + 1))
    fill(work.pulls, 0.0, n, WIDTH * (2 * k + 1))
    for i in range(n):
        row = cell.members[k + i]
        reached = load(work.reached, row - ne, 0)
        store(work.moves, i, 0, reached - after[row])
        store(work.pulls, i, 0, cell.potential[i, n])
        for a in range(k if first else k + n):
            slope = (load(work.reached, row - ne, WIDTH * (a + 1)) - reached) / (_NUDGE * layout.steps[cell.members[a]])
            if a < k:
                store(work.moves, i, WIDTH * (a + 1), slope)
            for b in range(0 if a < k else k):
                column = WIDTH * (k + b + 1)
                store(work.moves, i, column, load(work.moves, i, column) + slope * before.spread[a - k, b])
    multiply(work.pulls, cell.potential, work.moves, n, n, WIDTH * (2 * k + 1), ADD)


@step
def _set_system(work: Rivals, cell: Cell, before: Cell, group: int, reference: View, first: bool) -> None:
    """The misfit, its gradient and its Gauss–Newton Hessian, in (e, z)."""
    k, n, misfit = cell.shocks, cell.states, splat(0.0)
    for i in range(n):
        misfit += 0.5 * load(work.moves, i, 0) * (load(work.pulls, i, 0) + cell.potential[i, n])
    for a in range(2 * k):
        own = load(work.points if a < k else work.earlier, cell.members[a % k], 0)
        misfit += 0.5 * own * own
        for b in range(-1, 2 * k):
            value = own if b < 0 else splat(1.0 if a == b else 0.0)
            for i in range(n):
                value += load(work.moves, i, WIDTH * (a + 1)) * load(work.pulls, i, WIDTH * (b + 1))
            store(work.gradient if b < 0 else work.hessian, a if b < 0 else 2 * k * b + a, 0, value)
    for i in range(0 if first else n):
        pull = splat(before.omega[i, n])
        for j in range(n):
            pull += before.omega[i, j] * (load(work.points, cell.members[k + j], 0) - reference[cell.members[k + j]])
        moved = load(work.points, cell.members[k + i], 0) - reference[cell.members[k + i]]
        misfit -= 0.5 * moved * (pull + before.omega[i, n])
        for a in range(k):
            store(work.gradient, k + a, 0, load(work.gradient, k + a, 0) - before.spread[i, a] * pull)
    store(work.misfits, group, 0, misfit)


@step
def _descend(work: Rivals, cell: Cell, group: int) -> None:
    """One damped step of a group's eight iterates."""
    k, onwards = cell.shocks, splat(0.0)
    eliminate(work.hessian, work.gradient, work.hessian, 2 * k)
    squares = sum_of_squares(work.gradient, 2 * k, 0)
    length = if_less(squares, math.inf, square_root(squares), math.inf)
    for a in range(2 * k):
        onwards += load(work.gradient, a, 0) * load(work.last, 2 * cell.members[a % k] + a // k, 0)
    damping = load(work.damping, group, 0) * if_less(onwards, 0.0, 0.5, 1.0)
    store(work.lengths, group, 0, length)
    store(work.damping, group, 0, damping)
    for a in range(2 * k):
        move = damping * load(work.gradient, a, 0) * if_less(length, _LONGEST_STEP, 1.0, _LONGEST_STEP / length)
        unknowns, row = work.points if a < k else work.earlier, cell.members[a % k]
        store(work.last, 2 * row + a // k, 0, move)
        store(unknowns, row, 0, load(unknowns, row, 0) - move)


@step
def climb(
    work: Rivals, model: CustomModel, layout: Layout, cells: View, path: View, t: int, search: RivalSearch, number: int
) -> bool:
    """Leave one round's iterates in `points` and `earlier`. Says whether any group was searched."""
    reference, searched = part(path, t, 0), False
    for row in range(model.shocks + model.states):
        store(work.points, row, 0, reference[row])
    fill(work.earlier, 0.0, model.shocks, WIDTH)
    for g in range(layout.groups):
        if is_searched(cell_at(cells, layout, t, g), t, search):
            _place_starts(work, cell_at(cells, layout, t, g), cell_at(cells, layout, max(t - 1, 0), g), number)
            searched = True
    if not searched:
        return False
    for j in range(WIDTH, work.columns, WIDTH):
        copy(part(work.points, 0, j), work.points, model.shocks + model.states, WIDTH)
    fill(work.damping, 1.0, layout.groups, WIDTH)
    fill(work.last, 0.0, 2 * model.shocks, WIDTH)
    for done in range(_ITERATIONS + 1):
        for g in range(layout.groups):
            cell, before = cell_at(cells, layout, t, g), cell_at(cells, layout, max(t - 1, 0), g)
            if is_searched(cell, t, search):
                if done > 0:
                    _set_moves(work, layout, cell, before, part(path, t + 1, 0), t == 0, model.shocks)
                    _set_system(work, cell, before, g, reference, t == 0)
                    _descend(work, cell, g)
                _place_points(work, layout, cell, before, reference, t == 0)
        if done < _ITERATIONS:
            transit(model, t, work.points, work.reached, work.columns)
    return True
