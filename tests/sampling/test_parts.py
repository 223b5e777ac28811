"""The sampler's parts, each against a known answer."""

import math

import numpy as np
import pytest
from scipy import signal, stats

from dsge_mpm.priors import Prior
from dsge_mpm.sampling import diagnostics
from dsge_mpm.sampling.mcmc.blocks import Blocks
from dsge_mpm.sampling.modes.bfgs import climb
from dsge_mpm.sampling.modes.curvature import covariance_at
from dsge_mpm.sampling.modes.search import LaplaceMode, homes_of
from dsge_mpm.sampling.proposals.independence import Proposal
from dsge_mpm.sampling.proposals.transport import Transport, fit_transport
from dsge_mpm.sampling.transform import Transform
from tests.sampling.toys import Toy, curved, run


@pytest.mark.parametrize(("count", "spares", "rho", "expected"), [(10, 1, 0, 0.9), (4, 1, 0.6, 0.9), (3, 3, 0.7, 0.7)])
def test_successive_estimates_have_the_correlation_that_blocking_implies(count, spares, rho, expected):
    """It is 1 − (1 − ρ)/S where one block moves, and ρ where all do."""
    rng, toy, theta = np.random.default_rng(1), Toy(curved, count, 0.05), np.array([1.0, 0.5])
    blocks, values = Blocks.draw(count, 4, spares, rng), []
    for first in rng.integers(count - spares + 1, size=8000):
        blocks.accept(first, blocks.propose(first, rho, rng))
        values.append(toy.estimate(theta, blocks.normals, blocks.slots).loglik)
    assert np.corrcoef(values[1:], values[:-1])[0, 1] == pytest.approx(expected, abs=0.03)


def test_a_proposal_leaves_the_current_blocks_alone():
    rng = np.random.default_rng(0)
    blocks = Blocks.draw(5, 3, 1, rng)
    before = blocks.normals[blocks.slots]
    proposed = blocks.normals[blocks.propose(2, 0.9, rng)]
    assert np.array_equal(blocks.normals[blocks.slots], before)
    assert (proposed != before).any(axis=1).tolist() == [False, False, True, False, False]


def test_the_random_walk_finds_its_target_rate():
    result = run(Toy(curved), method="mh", chains=2, warmup=4000, draws=4000)
    assert result.acceptance["random walk"] == pytest.approx(0.23, abs=0.06)  # 20%, and the small steps


def test_the_unbounded_scale_has_its_inverse_and_jacobian():
    priors = [Prior.normal(3, 2), Prior.gamma(1, 1), Prior.beta(0.3, 0.1), Prior.normal(0, 1).within(upper=0)]
    scale, x = Transform(priors, np.zeros(4)), np.random.default_rng(0).standard_normal((50, 4))
    theta, log_jacobian = scale.natural(x)
    slopes = (scale.natural(x + 1e-6)[0] - scale.natural(x - 1e-6)[0]) / 2e-6
    assert scale.unbounded(theta) == pytest.approx(x)
    assert log_jacobian == pytest.approx(np.log(np.abs(slopes)).sum(axis=1), abs=1e-6)


def test_a_climb_reaches_the_top_of_a_bent_ridge_beside_a_cliff():
    def f(x):
        return -math.inf if x[0] > 1.3 else -100 * (x[1] - x[0] ** 2) ** 2 - 50 * (1 - x[0]) ** 2

    start = np.array([-1.2, 1.0])
    x, height, width = climb(f, start, f(start), lambda x, height: False)
    assert x == pytest.approx([1, 1], abs=0.02)
    covariance, regular = covariance_at(f, x, height, width)
    assert regular
    assert covariance == pytest.approx(np.linalg.inv([[900, -400], [-400, 200]]), rel=0.1)


@pytest.mark.parametrize(("size", "jump"), [(3, 1.0), (10, 0.1), (10, 0.4)])
def test_the_curvature_of_a_jagged_ridge_is_that_of_its_trend(size, jump):
    rng = np.random.default_rng(size)
    axes, teeth = np.linalg.qr(rng.standard_normal((size, size)))[0], 300 * rng.standard_normal(size)
    precision = (axes / np.geomspace(0.01, 0.3, size) ** 2) @ axes.T

    def f(x):
        return -0.5 * x @ precision @ x + jump * (teeth @ x % 1)

    start = np.full(size, 0.3)
    covariance, regular = covariance_at(f, *climb(f, start, f(start), lambda x, height: False))
    assert regular
    assert np.linalg.eigvals(covariance @ precision).real ** 0.5 == pytest.approx(np.ones(size), abs=0.25)


@pytest.mark.parametrize(("centre", "share"), [(15.0, 0.0), (25.0, 0.1)])
def test_a_slight_mode_owns_the_draws_around_it_and_not_those_of_a_neighbours_tail(centre, share):
    peaks = [LaplaceMode(np.zeros(2), 0.0, np.eye(2)), LaplaceMode(np.array([25.0, 0.0]), -10.0, np.eye(2))]
    x = np.random.default_rng(0).normal(0, 0.5, (1000, 2))
    x[:100, 0] += centre
    assert homes_of(peaks, x).mean() == share


def test_a_climb_that_is_given_the_curvature_reaches_the_top_in_one_step():
    covariance = 0.01 * np.array([[1, 0.99], [0.99, 1]])

    def f(x):
        return -0.5 * x @ np.linalg.solve(covariance, x)

    start = np.array([0.5, 0.4])
    x, _, width = climb(f, start, f(start), lambda x, height: False, covariance, iterations=1)
    assert x == pytest.approx([0, 0], abs=5e-3)
    assert width == pytest.approx(0.1 * math.sqrt(1 - 0.99**2))
    assert climb(f, start, f(start), lambda x, height: False, iterations=1)[1] < -1


def test_a_fitted_proposal_draws_from_the_density_that_it_states():
    rng = np.random.default_rng(0)
    a, b = rng.standard_normal((2, 5000))
    bent = fit_transport(np.column_stack([a, a**2 / 2 + 0.5 * np.exp(0.3 * a) * b]), np.full(5000, 2e-4), 5000.0)
    proposal = Proposal([bent, Transport.normal(np.array([3.0, 0.0]), np.eye(2))], np.array([0.8, 0.2]), 0.1)
    x = proposal.draw(rng, 40_000)
    known = stats.norm.logpdf(x[:, 0]) + stats.norm.logpdf(x[:, 1], x[:, 0] ** 2 / 2, 0.5 * np.exp(0.3 * x[:, 0]))
    weights = np.exp(known - proposal.log_density(x))
    assert weights.mean() == pytest.approx(1, abs=4 * weights.std() / 200)
    assert weights.mean() ** 2 / (weights**2).mean() > 0.6


def test_the_ess_of_an_autoregression():
    noise = np.random.default_rng(0).standard_normal((4, 20_000, 1))
    draws = signal.lfilter([1], [1, -0.8], noise, axis=1)
    assert diagnostics.ess(draws) == pytest.approx(80_000 * 0.2 / 1.8, rel=0.1)
    assert diagnostics.r_hat(draws) < 1.005


@pytest.mark.parametrize("chains", [1, 4])
def test_r_hat_sees_a_drift(chains):
    draws = np.random.default_rng(0).standard_normal((chains, 1000, 1)) + np.linspace(0, 2, 1000)[:, None]
    assert diagnostics.r_hat(draws) > 1.05
