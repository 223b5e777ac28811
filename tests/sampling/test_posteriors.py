"""Every sampler against posteriors and marginal likelihoods known by quadrature or in closed form."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import stats

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.priors import Estimated, Prior
from tests.sampling.toys import CURVED, Toy, assert_matches, curved, curved_roughly, quadrature, run, two_humps


@pytest.fixture(scope="module")
def truth():
    return quadrature(curved, CURVED, 300)


@pytest.mark.parametrize(
    ("toy", "options"),
    [
        ({}, {"method": "mh"}),
        ({"blocks": 8, "noise": 1.5}, {"method": "mpm"}),
        ({"blocks": 8, "noise": 1.5}, {"method": "mpm", "rho_u": 0.0}),
        ({"blocks": 3, "noise": 1.2}, {"method": "mpm", "blocking": False}),
        ({"blocks": 8, "noise": 0.8, "adaptive": True}, {"method": "mpm"}),
        ({"blocks": 8, "noise": 1.5, "cheap": curved_roughly}, {"method": "da-mpm"}),
        ({"blocks": 1, "noise": 1.2}, {"method": "cpm"}),
        ({"blocks": 1, "noise": 0.8}, {"method": "pmmh"}),
    ],
    ids=["mh", "mpm", "mpm-fresh-block", "mpm-unblocked", "mpm-refitted", "da-mpm", "cpm", "pmmh"],
)
def test_the_papers_samplers_match_quadrature(truth, toy, options):
    result = run(Toy(curved, **toy), chains=2, warmup=1000, draws=12_000, **options)
    assert_matches(result, *truth)
    assert result.exact
    assert result.rejected["no unique stable solution"] > 0


@pytest.mark.parametrize(
    "toy",
    [
        {},
        {"blocks": 1, "noise": 0.1},
        {"blocks": 6, "noise": 1.2},
        {"blocks": 1, "noise": 0.7, "cheap": curved_roughly},
    ],
    ids=["exact", "quiet", "noisy", "poor-approximation"],
)
def test_the_default_sampler_matches_quadrature(truth, toy):
    result = run(Toy(curved, **toy), target_ess=3000)
    assert_matches(result, *truth)
    assert result.converged
    assert result.exact
    assert (result.ess >= 3000).all()
    assert (result.r_hat < 1.01).all()


def test_delayed_acceptance_shuts_off_no_region_that_the_cheap_likelihood_misses(truth):
    def cheap(theta):
        if theta[0] > 1.1:
            raise ZeroLikelihood("the guide failed")
        return curved(theta)

    result = run(Toy(curved, 4, 0.5, cheap), method="da-mpm", chains=2, warmup=1000, draws=10_000)
    assert_matches(result, *truth)


def test_an_approximation_whose_mode_is_far_off_does_no_harm():
    estimated = [Estimated(name, Prior.normal(0, 3), 0.0) for name in "abcd"]
    toy = Toy(lambda t: -50 * ((t - 1) ** 2).sum(), 1, 0.5, cheap=lambda t: -200 * ((t - 1.6) ** 2).sum())
    variance = 1 / (100 + 1 / 9)
    evidence = 4 * (stats.norm.logpdf(1, 0, math.sqrt(9.01)) + 0.5 * math.log(2 * math.pi / 100))
    result = run(toy, estimated)
    assert_matches(result, np.full(4, 100 * variance), np.full(4, math.sqrt(variance)), evidence)
    assert result.converged


def test_a_correlated_normal_in_twenty_dimensions():
    rng, d = np.random.default_rng(0), 20
    design = rng.standard_normal((d, d)) * np.geomspace(0.3, 100, d)
    y = rng.standard_normal(d)
    estimated = [Estimated(f"p{j}", Prior.normal(0, 1), 0.5) for j in range(d)]
    result = run(Toy(lambda t: -0.5 * (((y - design @ t) ** 2).sum() + d * math.log(2 * math.pi))), estimated)
    covariance = np.linalg.inv(np.eye(d) + design.T @ design)
    evidence = stats.multivariate_normal.logpdf(y, cov=np.eye(d) + design @ design.T)
    assert_matches(result, covariance @ design.T @ y, np.sqrt(np.diag(covariance)), evidence)
    assert result.evaluations < 35_000


def test_a_flat_likelihood_gives_back_every_family_of_prior():
    priors = [
        Prior.beta(0.1, 0.2),
        Prior.gamma(0.5, 0.8),
        Prior.inv_gamma(0.1, math.inf),
        Prior.inv_gamma2(1, 0.5),
        Prior.weibull(2, 1, shift=1),
        Prior.uniform(-3, 200),
        Prior.normal(1e4, 1e-2),
        Prior.normal(0, 1).within(upper=-1),
    ]
    result = run(Toy(lambda t: 0.0), [Estimated(f"p{j}", p, float(p.ppf(0.3))) for j, p in enumerate(priors)])
    for level in (0.05, 0.5, 0.95):
        below = (result.draws < [prior.ppf(level) for prior in priors]).mean(axis=(0, 1))
        assert (np.abs(below - level) < 4.5 * np.sqrt(level * (1 - level) / result.ess)).all()
    assert abs(result.evidence.value) < 4.5 * result.evidence.standard_error
    assert result.evidence.unrescaled - result.evidence.value == pytest.approx(stats.norm.logcdf(-1), abs=1e-6)


def test_two_modes_get_their_true_shares_and_are_reported():
    estimated = [Estimated(name, Prior.normal(0, 2), 1.0) for name in "ab"]
    result = run(Toy(two_humps, 1, 0.3), estimated)
    assert_matches(result, *quadrature(two_humps, estimated, 300))
    assert [mode.share for mode in result.modes] == pytest.approx([0.7, 0.3], abs=0.05)
    assert [mode.theta[0] for mode in result.modes] == pytest.approx([2, -2], abs=0.05)
    assert any("2 modes" in warning and "a = -1.9" in warning for warning in result.warnings)


def test_the_standard_error_of_the_marginal_likelihood_is_its_spread_over_seeds(truth):
    found = [run(Toy(curved, 1, 0.5), seed=seed, warmup=200, draws=200).evidence for seed in range(25)]
    scores = np.array([(evidence.value - truth[2]) / evidence.standard_error for evidence in found])
    assert abs(scores.mean()) < 4 / math.sqrt(25)
    assert 0.55 < scores.std() < 1.6


def test_a_mode_that_only_the_chains_find_is_repaired_into_the_proposal():
    """The approximation knows one hump. The other is narrow, and far out in its tail."""
    estimated = [Estimated(name, Prior.normal(0, 10), 0.0) for name in "abcd"]

    def seen(theta):
        return -0.5 * theta @ theta

    def whole(theta):
        hidden = -0.5 * (((theta[0] - 3.6) / 0.05) ** 2 + (theta[1] / 0.2) ** 2 + theta[2:] @ theta[2:])
        return np.logaddexp(seen(theta), hidden + math.log(20))

    odds, repaired = 20 * 0.05 * 0.2 * math.exp(-(3.6**2) / 200) * 1.01, 0
    for seed in (1, 2, 3):
        reports = []
        result = run(Toy(whole, cheap=seen), estimated, progress=reports.append, seed=seed, target_ess=3000)
        repaired += ("sampling", "warming up") in pairwise(report.stage for report in reports)
        assert result.converged
        assert (result.draws[:, :, 0] > 3.3).mean() == pytest.approx(odds / (1 + odds), abs=0.035)
    assert repaired
