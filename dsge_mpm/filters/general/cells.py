"""What the guide holds for each group and period, and the notation of this package.

δs is a group's deviation from the reference path, and u = (δs, 1). Its twisting function is ψ_t = exp(−½ u_t'Ω_t u_t),
and exp(−½ u_t'Φ_t u_t) stands for ψ_t times the density of y_t. Its shocks come from a mixture of normal components,
usually one, under each of which z = L'(e − centre) + X u_{t−1} is standard normal. Each has a mass at
u_{t−1}, and ψ_{t−1} is the sum of those; Ω_{t−1} is the first component's.
"""

from typing import NamedTuple

from dsge_mpm.filters.general.groups import Groups
from dsge_mpm.numerics.jit import step
from dsge_mpm.numerics.lanes import WIDTH, load, padded, store
from dsge_mpm.numerics.linalg import SET, SUBTRACT, multiply, multiply_transposed
from dsge_mpm.numerics.scratch import cut
from dsge_mpm.numerics.views import View, part, view

SMALL_GROUP = 12  # shocks and states; a larger one gets neither the transition's curvature nor rival components
MOST_COMPONENTS = 4
NEGLIGIBLE = 7.0  # log points of mass below the first component


class Layout(NamedTuple):
    """`Groups`, and the sizes that follow."""

    groups: int  # G
    members: View
    sizes: View
    steps: View
    most_shocks: int
    most_states: int
    cell_size: int


class Cell(NamedTuple):
    """One group in one period."""

    shocks: int  # k
    states: int  # n
    members: View  # (k + n,)
    omega: View  # (n + 1, n + 1): Ω_t
    potential: View  # (n + 1, n + 1): Φ_t
    spread: View  # (n, k): the slope of δs_t in the first component's z
    constant: View  # one element: what that component's form had for a constant, which all are measured from
    count: View  # one element: its components, which follow


class Component(NamedTuple):
    centre: View  # (k,)
    gains: View  # (k, n + 1): X
    inverse_root: View  # (k, k): L⁻¹
    root: View  # (k, k): L'
    earlier: View  # (n + 1, n + 1): its mass is exp(−½ u' earlier u)
    origin: View  # (k,): the z of the period before, from which it was fitted
    log_root: View  # one element: log det L


@step
def component_size(k: int, n: int) -> int:
    return (2 * k + 2) * padded(k) + (k + n + 1) * padded(n + 1) + WIDTH


@step
def lay_out(groups: Groups) -> Layout:
    most_shocks = most_states = size = 0
    for g in range(len(groups.sizes)):
        k, n = groups.sizes[g, 0], groups.sizes[g, 1]
        own = (MOST_COMPONENTS if k + n <= SMALL_GROUP else 1) * component_size(k, n)
        most_shocks, most_states = max(most_shocks, k), max(most_states, n)
        size = max(size, 2 * (n + 1) * padded(n + 1) + n * padded(k) + WIDTH + own)
    return Layout(
        groups=len(groups.sizes),
        members=view(groups.members),
        sizes=view(groups.sizes),
        steps=view(groups.steps),
        most_shocks=most_shocks,
        most_states=most_states,
        cell_size=size,
    )


@step
def cell_at(cells: View, layout: Layout, t: int, group: int) -> Cell:
    """`cells` has a row for each period and group."""
    k, n = layout.sizes[group, 0], layout.sizes[group, 1]
    omega, rest = cut(part(cells, t * layout.groups + group, 0), n + 1, n + 1)
    potential, rest = cut(rest, n + 1, n + 1)
    spread, rest = cut(rest, n, k)
    return Cell(
        shocks=k,
        states=n,
        members=part(layout.members, group, 0),
        omega=omega,
        potential=potential,
        spread=spread,
        constant=part(rest, 0, 1),
        count=rest,
    )


@step
def component_at(cell: Cell, number: int) -> Component:
    k, n = cell.shocks, cell.states
    centre, rest = cut(part(cell.count, 0, WIDTH + number * component_size(k, n)), 1, k)
    gains, rest = cut(rest, k, n + 1)
    inverse_root, rest = cut(rest, k, k)
    root, rest = cut(rest, k, k)
    earlier, rest = cut(rest, n + 1, n + 1)
    origin, rest = cut(rest, 1, k)
    return Component(
        centre=centre, gains=gains, inverse_root=inverse_root, root=root, earlier=earlier, origin=origin, log_root=rest
    )


@step
def set_deviations(u: View, cell: Cell, points: View, reference: View, count: int) -> None:
    """u (n + 1, count), from `points` with the rows (e, s) and the `reference` row (e, s)."""
    for j in range(0, count, WIDTH):
        for i in range(cell.states):
            row = cell.members[cell.shocks + i]
            store(u, i, j, load(points, row, j) - reference[row])
        store(u, cell.states, j, 1.0)


@step
def draw(shocks: View, z: View, cell: Cell, component: Component, u: View, count: int) -> None:
    """shocks (k, count) = centre + (L')⁻¹ (z − X u). It overwrites z."""
    k = cell.shocks
    multiply(z, component.gains, u, k, cell.states + 1, count, SUBTRACT)
    multiply_transposed(shocks, component.inverse_root, z, k, k, count, SET)
    for j in range(0, count, WIDTH):
        for a in range(k):
            store(shocks, a, j, load(shocks, a, j) + component.centre[a])
