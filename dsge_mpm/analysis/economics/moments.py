"""The unconditional moments of a pruned solution, in closed form.

A variable is first + second, with first = g1 z and second = g0 + P x2 + z'Hz. Since z is Gaussian, the two are
uncorrelated, and Cov(z'Hz, z'Kz) = 2 tr(HΣKΣ). The sums over the past are taken by doubling.
"""

import numpy as np

from dsge_mpm.analysis.economics.motion import LAGS, Moments
from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.perturbation.solution import Solution
from dsge_mpm.statespace.unit_roots import split_roots, without_unit_roots

_DOUBLINGS = 24  # as many periods as a stationary root needs to die out
_GONE = 1e-9  # the terms left out are of this size squared


def pruned_moments(solution: Solution, count: int, observed: Ints) -> Moments:
    """The moments of the first `count` variables. Those that a unit root reaches get NaN."""
    rows = places = np.arange(count)
    if (powers := _powers(solution)) is None:
        rows = np.array([row for row in rows if _is_stationary(solution, int(row))], dtype=np.int64)
        solution, places = without_unit_roots(solution, rows)[0], len(solution.states) + np.arange(len(rows))
        powers = _powers(solution, settled=True) or []
    found = _stationary_moments(solution, powers)
    mean, covariance = np.full(count, np.nan), np.full((count, count), np.nan)
    lagged, variances = np.full((LAGS, count), np.nan), np.full((count, found[3].shape[1] + 1), np.nan)
    mean[rows], covariance[np.ix_(rows, rows)] = found[0][places], found[1][np.ix_(places, places)]
    lagged[:, rows], variances[rows] = found[2][:, places], np.pad(found[3][places], ((0, 0), (0, 1)))
    covariance[np.ix_(observed, observed)] += solution.error_cov
    variances[observed, -1] += solution.error_cov.diagonal()
    return Moments(mean, covariance, lagged, variances)


def _is_stationary(solution: Solution, row: int) -> bool:
    try:
        without_unit_roots(solution, np.array([row]))
    except ZeroLikelihood:
        return False
    return True


def _powers(solution: Solution, settled: bool = False) -> list[Floats] | None:
    """A, A², A⁴, ... until they vanish; None if there is a unit root, unless that is `settled` already."""
    powers = [solution.g1[solution.states, : len(solution.states)]]
    while np.abs(powers[-1]).max(initial=0) > _GONE and len(powers) <= _DOUBLINGS:
        powers.append(powers[-1] @ powers[-1])
    slow = len(powers) > _DOUBLINGS - 4
    return None if slow and not settled and split_roots(solution)[0].size else powers


def _summed(total: Floats, powers: list[Floats]) -> Floats:
    """Σ Aᵏ C A'ᵏ, for a matrix C or a stack of them."""
    for power in powers:
        total = total + power @ total @ power.T
    return total


def _stationary_moments(solution: Solution, powers: list[Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """For every row: the mean, covariance, autocovariances, and the variance by shock and then of the second part."""
    nx, states = len(solution.states), solution.states
    on_states, on_shocks = solution.g1[:, :nx], solution.g1[:, nx:]
    impacts = on_shocks[states].T
    by_shock = _summed(impacts[:, :, None] * impacts[:, None, :], powers)
    variances = ((on_states @ by_shock) * on_states).sum(axis=-1).T + on_shocks**2
    sigma = np.eye(solution.g1.shape[1])
    sigma[:nx, :nx] = by_shock.sum(axis=0)
    if solution.order > 1:
        drift, second, memory = _second_order(solution, sigma, powers)
    else:
        drift, second = np.zeros(len(on_states)), np.zeros((len(on_states), len(on_states)))
        memory = [second] * LAGS
    covariance = across = solution.g1 @ sigma @ solution.g1.T + second
    lagged = []
    for extra in memory:
        across = on_states @ across[states] + extra
        lagged.append(across.diagonal())
    return solution.steady_state + drift, covariance, np.array(lagged), np.column_stack([variances, second.diagonal()])


def _second_order(solution: Solution, sigma: Floats, powers: list[Floats]) -> tuple[Floats, Floats, list[Floats]]:
    """The second part's mean and covariance, and Cov(z_t'Hz_t, second_{t−h}) for each lag h."""
    (n, nz), nx, states = solution.g1.shape, len(solution.states), solution.states
    on_states, a = solution.g1[:, :nx], powers[0]
    upper = np.zeros((n, nz, nz))
    upper[:, *np.triu_indices(nz)] = solution.g2
    hessians = (upper + upper.transpose(0, 2, 1)) / 2
    scaled, on_products = hessians @ sigma, hessians[:, :nx, :nx].reshape(n, nx * nx)

    pushed = solution.g0 + np.trace(scaled, axis1=1, axis2=2)
    mean = pushed + on_states @ np.linalg.solve(np.eye(nx) - a, pushed[states])

    reach = solution.g1[states] @ sigma
    fresh = 2 * reach @ hessians @ reach.T  # Cov(z_t'Hz_t, x1_t x1_t')
    carried = fresh[states]  # becomes Cov(x2_t, x1_t x1_t')
    for power in powers:
        carried = carried + _mixed(power, power @ carried @ power.T)
    cross = on_states @ carried.reshape(nx, nx * nx) @ on_products.T  # Cov(P x2_{t−1}, z_t'Hz_t)
    news = cross + cross.T + 2 * scaled.reshape(n, -1) @ scaled.transpose(0, 2, 1).reshape(n, -1).T
    covariance = on_states @ _summed(news[np.ix_(states, states)], powers) @ on_states.T + news

    with_products, memory = fresh + _mixed(on_states, a @ carried @ a.T), []
    for _ in range(LAGS):
        memory.append(on_products @ with_products.reshape(n, nx * nx).T)
        with_products = a @ with_products @ a.T
    return mean, covariance, memory


def _mixed(weights: Floats, stack: Floats) -> Floats:
    """Σ_b weights[a, b] stack[b]."""
    return (weights @ stack.reshape(len(stack), len(stack) ** 2)).reshape(len(weights), *stack.shape[1:])
