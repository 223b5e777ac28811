import itertools
import json
import math
import pickle

import numpy as np
import pytest
from scipy import integrate, stats

from dsge_mpm.errors import ModelError
from dsge_mpm.priors import JointPrior, Prior

PRIORS = {
    "normal": Prior.normal(2, 0.7),
    "beta": Prior.beta(0.1, 0.3, -1, 2),
    "gamma": Prior.gamma(2, 0.7, 0.5),
    "inv_gamma": Prior.inv_gamma(2, 0.4, 0.5),
    "inv_gamma2": Prior.inv_gamma2(2, 0.4, 0.5),
    "weibull": Prior.weibull(2, 0.7, 0.5),
    "uniform": Prior.uniform(-1, 3),
}
each_family = pytest.mark.parametrize("prior", PRIORS.values(), ids=PRIORS)


def integral(prior, weight=lambda x: 1.0):
    density = JointPrior([prior])
    knots = prior.ppf([0, 1e-6, 1e-3, 0.1, 0.5, 0.9, 1 - 1e-3, 1 - 1e-6, 1])
    pieces = itertools.pairwise(knots)
    return sum(integrate.quad(lambda x: weight(x) * math.exp(density.logpdf([x])), a, b)[0] for a, b in pieces)


@each_family
def test_density_has_the_stated_moments(prior):
    assert integral(prior) == pytest.approx(1, abs=1e-8)
    assert integral(prior, lambda x: x) == pytest.approx(prior.mean, abs=1e-7)
    assert integral(prior, lambda x: (x - prior.mean) ** 2) == pytest.approx(prior.sd**2, rel=1e-5)


@each_family
def test_bounds_cut_without_rescaling(prior):
    lower, upper = prior.mean - prior.sd / 2, prior.mean + prior.sd
    cut = prior.within(lower, upper)
    assert (cut.lower, cut.upper) == cut.support == (lower, upper)
    assert cut.logpdf(prior.mean) == prior.logpdf(prior.mean)
    assert cut.logpdf(lower - 1e-9) == cut.logpdf(upper + 1e-9) == -math.inf
    assert cut.log_mass == pytest.approx(math.log(integral(cut)), abs=1e-9)


@each_family
def test_draws_follow_the_cut_prior(prior):
    cut = prior.within(prior.mean - prior.sd / 2, math.inf)
    draws = cut.sample(np.random.default_rng(1), 20_000)
    assert cut.lower <= draws.min() and draws.max() <= cut.upper
    mean = integral(cut, lambda x: x) / integral(cut)
    assert abs(draws.mean() - mean) < 4 * draws.std() / math.sqrt(draws.size)


@pytest.mark.parametrize(
    ("prior", "x", "log_density", "lower"),
    [
        (Prior.inv_gamma(1, math.inf), 2, -2.61060171852, 0.117575604443),
        (Prior.inv_gamma2(2, math.inf), 1.3, -0.939259970744, 0.075947497666),
        (Prior.beta(0.1, 0.3, -1, 2), 0.3, -0.00941148847369, -0.960423967362),
        (Prior.gamma(2, 0.7, 0.5), 1.3, -0.695385954498, 0.505321002413),
        (Prior.normal(2, 0.7), 1.3, -1.06226358927, -2.45293862965),
        (Prior.uniform(0, 5), 1.3, -1.60943791243, 5e-10),
    ],
)
def test_matches_dynare(prior, x, log_density, lower):
    assert prior.logpdf(x) == pytest.approx(log_density, abs=1e-10)
    assert prior.lower == pytest.approx(lower, rel=1e-7)


def test_weibull_matches_dynare_and_scipy():
    prior = Prior.weibull(2, 0.7)
    assert prior.logpdf(1.3) == pytest.approx(-1.00112563989, abs=1e-10)
    assert prior.lower == pytest.approx(stats.weibull_min(prior.hyper[0], scale=prior.hyper[1]).ppf(1e-10))


@pytest.mark.parametrize("sd", [1e-4, 1e-2, 0.036, 0.034])
def test_a_tight_inverse_gamma_keeps_its_moments(sd):
    assert integral(Prior.inv_gamma(1, sd), lambda x: (x - 1) ** 2) == pytest.approx(sd**2, rel=1e-5)


def test_flat_priors():
    bounded, unbounded = Prior.flat(1, 5), Prior.flat(0)
    assert [bounded.logpdf(x) for x in (0.9, 1, 5)] == [-math.inf, 0, 0]
    assert (bounded.proper, bounded.log_mass, bounded.ppf(0.25)) == (True, math.log(4), 2)
    assert (unbounded.proper, unbounded.log_mass, unbounded.logpdf(1e300)) == (False, math.inf, 0)
    with pytest.raises(ModelError, match="cannot be drawn from"):
        unbounded.sample(np.random.default_rng(0), 1)


def test_joint_prior_adds_its_parts_and_survives_pickling():
    joint = pickle.loads(pickle.dumps(JointPrior(PRIORS.values())))
    for theta in joint.sample(np.random.default_rng(2), 5):
        assert joint.logpdf(theta) == pytest.approx(sum(map(Prior.logpdf, PRIORS.values(), theta)))


@pytest.mark.parametrize("x", [math.nan, math.inf, -math.inf, 1e308, -1e308, 0.0, 5e-324])
def test_extreme_values_never_raise_or_give_nan(x):
    for prior in [*PRIORS.values(), Prior.gamma(0.01, 1), Prior.beta(0.5, 0.49), Prior.flat()]:
        assert prior.logpdf(x) < math.inf


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Prior.beta(0.5, 0.5), "standard deviation below 0.5"),
        (lambda: Prior.beta(1.5, 0.1), "mean must lie between"),
        (lambda: Prior.gamma(-1, 1), "mean above 0"),
        (lambda: Prior.gamma(1, math.inf), "finite standard deviation"),
        (lambda: Prior.normal(math.nan, 1), "finite mean"),
        (lambda: Prior.normal(0, 0), "positive, finite standard deviation"),
        (lambda: Prior.uniform(1, 0), "the lower first"),
        (lambda: Prior.normal(0, 1).within(2, 1), "lower bound must be below"),
        (lambda: Prior.beta(0.5, 0.1).within(2, 3), "lie outside"),
    ],
)
def test_impossible_priors_are_refused(make, message):
    with pytest.raises(ModelError, match=message):
        make()


def test_priors_of_published_models_match_dynare(shared):
    makers = {"normal": Prior.normal, "beta": Prior.beta, "gamma": Prior.gamma, "inv_gamma1": Prior.inv_gamma}
    files = sorted((shared / "dynare-reference" / "likelihood").glob("*.json"))
    rows = [row for file in files for row in json.loads(file.read_text("utf-8"))["estimated"] if row["prior"]]
    assert len(rows) > 50
    for row in rows:
        if row["prior"] == "uniform":
            prior = Prior.uniform(row["p3"], row["p4"])
        else:
            prior = makers[row["prior"]](row["mean"], row["sd"] or math.inf)
        assert prior.hyper == pytest.approx((row["hyper1"], row["hyper2"]), rel=1e-6), row
        assert prior.logpdf(row["value"]) == pytest.approx(row["log_prior"], abs=1e-6), row
        assert prior.lower <= row["lower_bound"] + 1e-5 and prior.upper >= row["upper_bound"] * (1 - 1e-3), row
