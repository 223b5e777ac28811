"""Where several shocks explain the same data, the guided filter must count them all, or say that it has not."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import dsge_mpm as dm
from dsge_mpm.filters.context import FilterContext, Guides
from dsge_mpm.filters.likelihood import build_estimator
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.filters.twisted import likelihood
from dsge_mpm.language.load import parse_model
from tests.filters.cases import assert_unbiased, family
from tests.sampling.toys import quadrature

PARABOLA = parse_model(
    """var x y; varexo e; model; x = e; y = x + x^2; end; steady_state_model; x = 0; y = 0; end;
    shocks; var e; stderr 0.4; end; estimated_params; stderr e, uniform_pdf, , , 0.05, 1; end; varobs y;"""
)
SHOCKS = 0.4 * np.random.default_rng(0).standard_normal(60)
DATA = {"y": SHOCKS + SHOCKS**2}
MIXED = parse_model(
    """var a b Y Z; varexo e u;
    model; a = 0.6*a(-1) + e; b = 0.4*b(-1) + u;
    Y = a + 0.4*a^2 + 0.7*(b - 0.5*b^2); Z = b - 0.5*b^2 - 0.3*(a + 0.4*a^2);
    end; steady_state_model; a = 0; b = 0; Y = 0; Z = 0; end; shocks; var e; stderr 0.7; var u; stderr 0.6; end;
    varobs Y Z;"""
)


def both_roots(sd):
    densities = stats.norm.pdf(SHOCKS, 0, sd) + stats.norm.pdf(-1 - SHOCKS, 0, sd)
    return np.log(densities / abs(1 + 2 * SHOCKS)).sum()


def guided(model, data, particles=16, repeat=40, **options):
    return dm.loglik(model, data, filter="guided", particles=particles, repeat=repeat, progress=False, **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("sd", [0.08, 0.4])
def test_without_errors_both_roots_count(sd):
    found = guided(PARABOLA, DATA, values={"stderr e": sd})
    assert found.exact
    assert found.value == pytest.approx(both_roots(sd), abs=1e-3)


@pytest.mark.filterwarnings("error")
def test_with_errors_particles_without_a_root_are_no_bias():
    e, width = np.linspace(-3, 3, 6001, retstep=True)
    truth = np.log(stats.norm.pdf(DATA["y"][:, None], e + e**2, 0.05) @ stats.norm.pdf(e, 0, 0.4) * width).sum()
    found = guided(PARABOLA, DATA, 256, 100, values={"stderr e": 0.4, "stderr y": 0.05})
    assert found.exact and found.failed_steps > 0.01 * found.particle_steps
    assert_unbiased(np.array(found.loglik), truth)


def branches_loglik(x, rho, sd, bend, first_sd=None):
    """Of x + bend x², for an AR(1) from zero: a filter over the two values that explain each observation."""
    values, mass = np.zeros(1), np.ones(1)
    for t, roots in enumerate(np.column_stack([x, -1 / bend - x])):
        mass = (
            stats.norm.pdf(roots[:, None], rho * values, sd if t else first_sd or sd) @ mass / abs(1 + 2 * bend * roots)
        )
        values = roots
    return np.log(mass.sum())


@pytest.mark.filterwarnings("error")
def test_two_mixed_parabolas_have_four_roots():
    path = dm.simulate(MIXED, periods=50, seed=2, progress=False)
    truth = branches_loglik(path["a"], 0.6, 0.7, 0.4) + branches_loglik(path["b"], 0.4, 0.6, -0.5)
    found = guided(MIXED, path, 64, 100, init="steady")
    assert found.exact
    assert_unbiased(np.array(found.loglik), truth - 50 * np.log(1 + 0.7 * 0.3))


def test_a_filter_that_keeps_only_the_nearest_root_is_marked_as_too_low(monkeypatch):
    monkeypatch.setattr(likelihood, "USUAL_SEARCH", likelihood.NEAREST_ROOT)
    with pytest.warns(dm.DsgeMpmWarning, match="too low") as said:
        found = guided(PARABOLA, DATA, values={"stderr e": 0.4})
    assert not found.exact
    added = float(re.search(r"adds ([\d.]+) ", str(said[0].message))[1])
    assert added == pytest.approx(both_roots(0.4) - found.value, abs=0.02)
    fit = dm.estimate(PARABOLA, DATA, chains=1, warmup=300, draws=500, jobs=1, progress=False)
    assert (fit.exact, fit.log_marginal_likelihood) == (False, None)


@pytest.mark.parametrize("level", [-1.2, 0.0])
def test_a_path_far_from_the_first_guides_is_counted_or_else_noticed(level, monkeypatch):
    """A slow x stays on one side of the parabola's fold. A noisy second series tells a little about which."""
    model = parse_model(
        """var x y z; varexo e; model; x = 0.9998*x(-1) + e; y = x + x^2; z = x; end;
        steady_state_model; x = 0; y = 0; z = 0; end;
        shocks; var e; stderr 0.02; var z; stderr 3; end; varobs y z;"""
    )
    x = level + 0.02 * np.random.default_rng(1).standard_normal(20).cumsum()
    data, sides = {"y": x + x**2, "z": x}, np.array([x, -1 - x])
    logs = stats.norm.logpdf(sides[:, 0], 0, 0.02 / np.sqrt(1 - 0.9998**2)) - np.log(abs(1 + 2 * x)).sum()
    logs += stats.norm.logpdf(sides[:, 1:], 0.9998 * sides[:, :-1], 0.02).sum(1) + stats.norm.logpdf(x, sides, 3).sum(1)
    found = guided(model, data)
    assert found.exact and found.value == pytest.approx(np.logaddexp(*logs), abs=0.02)

    monkeypatch.setattr(likelihood.GuidedLikelihood, "choose_guides", lambda *_: Guides())
    with pytest.warns(dm.DsgeMpmWarning, match="too low"):
        found = guided(model, data)
    assert found.variance < 0.1 and not found.exact and found.value < np.logaddexp(*logs) - 0.1


def test_a_search_for_modes_drops_a_kept_path_that_has_become_a_poor_one():
    space = family(
        """var x y z; varexo e; model; x = 0.99*x(-1) + e; y = x + x^2; z = x; end;
        steady_state_model; x = 0; y = 0; z = 0; end; shocks; var e; stderr 0.02; var z; stderr 1; end; varobs y z;"""
    )
    x, first_sd = 0.02 * np.random.default_rng(1).standard_normal(20).cumsum(), 0.02 / np.sqrt(1 - 0.99**2)
    truth = stats.norm.logpdf(x[0], 0, first_sd) + stats.norm.logpdf(x[1:], 0.99 * x[:-1], 0.02).sum()
    truth += 20 * stats.norm.logpdf(0) - np.log(abs(1 + 2 * x)).sum()
    context = FilterContext(guides=Guides((np.r_[-1 / first_sd, np.full(20, -0.5)],)))
    astray = build_estimator(space, np.column_stack([x + x**2, x]), FilterSettings("guided"), context=context)
    assert astray.surrogate_loglik(space.start) < truth - 20
    assert astray.near(space.start).surrogate_loglik(space.start) == pytest.approx(truth, abs=0.05)


@pytest.mark.parametrize(("rho", "sd", "seed"), [(0.9, 0.2, 1), (0.98, 0.06, 3)])
def test_a_slow_state_may_cross_the_fold_and_stay_there(rho, sd, seed, monkeypatch):
    model = parse_model(
        f"""var x y; varexo e; model; x = {rho}*x(-1) + e; y = x + x^2; end; steady_state_model; x = 0; y = 0; end;
        shocks; var e; stderr {sd}; end; varobs y;"""
    )
    x = signal.lfilter([1], [1, -rho], np.r_[-0.4, sd * np.random.default_rng(seed).standard_normal(59)])
    truth = branches_loglik(x, rho, sd, 1.0, first_sd=sd / np.sqrt(1 - rho**2))
    found = guided(model, {"y": x + x**2}, 64, 100)
    assert found.exact
    assert_unbiased(np.array(found.loglik), truth)

    monkeypatch.setattr(likelihood.GuidedLikelihood, "choose_guides", lambda *_: Guides())
    with pytest.warns(dm.DsgeMpmWarning, match="too low"):
        assert guided(model, {"y": x + x**2}, 64, 100).value < truth - 0.2


def test_the_posterior_past_a_fold_matches_quadrature():
    mean, sd, evidence = quadrature(lambda theta: both_roots(theta[0]), PARABOLA.estimated, 2000)
    fit = dm.estimate(PARABOLA, DATA, jobs=1, progress=False)
    found = fit.summary().iloc[0]
    assert fit.exact and fit.converged
    assert abs(found["mean"] - mean[0]) < 4.5 * sd[0] / np.sqrt(found["ess"])
    assert abs(found["sd"] / sd[0] - 1) < 4.5 / np.sqrt(found["ess"])
    assert fit.log_marginal_likelihood == pytest.approx(evidence, abs=0.03)


def test_an_observation_that_no_shock_gives_is_named():
    data = pd.DataFrame(DATA, index=pd.period_range("1990Q1", periods=60, freq="Q"))
    data.loc[["1991Q2", "1999Q4"], "y"] = [-0.6, -0.4]
    with pytest.raises(dm.SolutionError, match=r"(?s)observed y in 1991Q2, 1999Q4,.*--measurement-error"):
        dm.loglik(PARABOLA, data, progress=False)


@pytest.mark.filterwarnings("error")
def test_the_log_of_a_state_near_zero_is_straightened():
    """y is a noisy AR(1) in exp(x), whose swings are many times its mean."""
    model = parse_model(
        """var x y; varexo e; model; exp(x) = 0.1 + 0.9*exp(x(-1)) + e; y = exp(x); end; initval; y = 1; end;
        shocks; var e; stderr 1; var y; stderr 2; end; varobs y;"""
    )
    rng, t = np.random.default_rng(0), np.arange(100)
    responses = np.tril(0.9 ** np.abs(t[:, None] - t))
    law = stats.multivariate_normal(np.ones(100), responses @ responses.T + 4 * np.eye(100))
    found = guided(model, {"y": (y := law.rvs(random_state=rng))}, init="steady")
    assert found.exact and found.variance < 1e-4
    assert found.value == pytest.approx(law.logpdf(y), abs=0.005)


def test_a_run_on_data_that_no_shock_gives_names_them_and_the_flag():
    with pytest.raises(dm.SolutionError, match=r"(?s)observed y in period 2\b.*--measurement-error"):
        dm.estimate(PARABOLA, {"y": np.r_[0.1, -0.3, DATA["y"][:10]]}, jobs=1, progress=False)
