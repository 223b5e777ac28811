"""The guided filter for models in Python, against the Kalman filter, grids and large bootstrap filters."""

import json
import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import signal, stats

import dsge_mpm as dm
from dsge_mpm.filters.general import likelihood
from dsge_mpm.filters.general.groups import find_groups
from dsge_mpm.statespace.custom import CustomSpace
from dsge_mpm.statespace.paper_models import lgss, sv_in_mean
from tests.filters.cases import assert_unbiased
from tests.filters.test_folds import guided
from tests.sampling.toys import quadrature

SWIFT = {"alpha": 2.0, "mu": 1.81, "tau2": 0.38, "psi": 0.0}


def grid_loglik(y, alpha, mu, tau2, psi):
    """Of one series of SV-in-mean."""
    h, width = np.linspace(-6, 20, 800, retstep=True)
    euler = stats.norm.pdf(h[:, None], h + (alpha * (mu * np.exp(-h) - 1) - tau2 / 2) / 3, math.sqrt(tau2 / 3)) * width
    mass, total = stats.norm.pdf(h) * width, 0.0
    for value in y:
        mass = mass * stats.norm.pdf(value, psi * h, np.exp(h / 2))
        total += np.log(mass.sum())
        mass = euler @ (euler @ (euler @ (mass / mass.sum())))
    return total


def test_a_linear_model_without_its_matrices_gets_the_kalman_filters_value():
    data = dm.simulate("lgss", periods=30, dimension=4, seed=1)
    data.iloc[3, 1] = data.iloc[7] = np.nan
    found = guided(replace(lgss(), matrices=None), data, 8, 3)
    assert found.exact
    assert found.loglik == pytest.approx([dm.loglik("lgss", data, progress=False).value] * 3, abs=1e-6)


@pytest.mark.parametrize(("psi", "sizes"), [(0.0, [[3, 1]] * 3), (0.02, [[3, 1]] * 3), (0.9, [[9, 3]])])
def test_series_that_hardly_interact_get_guides_of_their_own(psi, sizes):
    model = sv_in_mean().observing(["a", "b", "c"])
    family = CustomSpace(model, SWIFT | {"psi": psi}, np.full((5, 3), 2.0))
    assert find_groups(family.at(family.start)).sizes.tolist() == sizes


@pytest.mark.filterwarnings("error")
def test_sv_in_mean_against_a_grid():
    values = {"alpha": 0.12, "mu": 2.4, "tau2": 0.11, "psi": 0.0}
    data = dm.simulate("sv_in_mean", periods=40, dimension=5, values=values, seed=2)
    found = guided("sv_in_mean", data, 32, 100, values=values)
    assert found.exact and found.variance < 0.1
    assert_unbiased(np.array(found.loglik), sum(grid_loglik(data[name], **values) for name in data))


@pytest.mark.parametrize("psi", [0.1, 0.8])
def test_with_volatility_in_the_mean_against_a_large_bootstrap_filter(psi):
    values = {"alpha": 0.3, "mu": 2.0, "tau2": 0.2, "psi": psi}
    data = dm.simulate("sv_in_mean", periods=30, dimension=2, values=values, seed=3)
    plain = dm.loglik("sv_in_mean", data, values=values, filter="bootstrap", particles=8192, repeat=40, progress=False)
    slack = 4 * math.sqrt(plain.variance / 40)
    assert_unbiased(np.array(guided("sv_in_mean", data, 32, 100, values=values).loglik), plain.value, slack)


def test_an_euler_steps_overshoot_is_counted_or_else_noticed(monkeypatch):
    """So large a return is best explained by a volatility so low, a step earlier, that the next one leaps."""
    y = np.array([2.0, -1.0, 0.5, 22.0, -3.0, 1.0])
    found = guided("sv_in_mean", {"y": y}, 256, 100, values=SWIFT)
    assert found.exact
    assert_unbiased(np.array(found.loglik), grid_loglik(y, **SWIFT), slack=0.05)

    monkeypatch.setattr(likelihood, "USUAL_SEARCH", likelihood.RivalSearch(surprise=0.0, rounds=0))
    with pytest.warns(dm.DsgeMpmWarning, match="too low"):
        assert not guided("sv_in_mean", {"y": y}, 256, 10, values=SWIFT).exact


def _first(theta, shocks, state):
    state[0] = shocks[0]


def _next(theta, previous, shocks, state):
    state[0] = theta[0] * previous[0] + shocks[0]


def _of_the_size(theta, state, y):
    size = state[0] if state[0] > 0 else -state[0]  # a branch, so that particles run one at a time
    return -0.5 * ((y[0] - size) / 0.4) ** 2 - math.log(0.4 * math.sqrt(2 * math.pi))


def test_where_a_guide_keeps_to_one_sign_another_filter_is_taken():
    model = dm.StateSpaceModel(
        priors={"rho": dm.Prior.beta(0.5, 0.1)},
        states=1,
        shocks=1,
        initial=_first,
        transition=_next,
        log_density=_of_the_size,
    )
    y, (x, width) = 1.5 + np.sin(np.arange(15)), np.linspace(-6, 6, 601, retstep=True)
    mass, moves = stats.norm.pdf(x) * width, stats.norm.pdf(x[:, None], 0.5 * x) * width
    for value in y:
        mass = moves @ (mass * stats.norm.pdf(value, np.abs(x), 0.4))
    found = dm.loglik(model, {"y": y}, repeat=400, progress=False)
    assert found.exact and found.value == pytest.approx(np.log(mass.sum()), abs=0.25)


def _student(theta, state, y):
    return -math.log(0.1 * math.pi * math.sqrt(3) / 2) - 2 * math.log(1 + (y[0] - state[0]) ** 2 / 0.03)


def test_a_density_with_heavier_tails_than_the_guides_is_noticed():
    """Any observation may be an outlier, which a normal guide rules out."""
    priors = {"rho": dm.Prior.beta(0.9, 0.05)}
    model = dm.StateSpaceModel(
        priors=priors, states=1, shocks=1, initial=_first, transition=_next, log_density=_student
    )
    rng, (x, width) = np.random.default_rng(2), np.linspace(-10, 10, 801, retstep=True)
    y = signal.lfilter([1], [1, -0.9], rng.standard_normal(100)) + 0.1 * rng.standard_t(3, 100)
    mass, moves = stats.norm.pdf(x) * width, stats.norm.pdf(x[:, None], 0.9 * x) * width
    for density in stats.t.pdf(y[:, None], 3, x, 0.1):
        mass = moves @ (mass * density)
    with pytest.warns(dm.DsgeMpmWarning, match="too low.*light tails") as said:
        found = guided(model, {"y": y}, 64, 20)
    assert not found.exact and found.value < np.log(mass.sum()) - 0.5
    assert "--measurement-error" not in str(said[0].message)


def _log_variance(theta, state, y):
    return -0.5 * (math.log(2 * math.pi) + state[0] + y[0] ** 2 * math.exp(-state[0]))


def test_the_default_run_matches_quadrature():
    priors = {"rho": dm.Prior.beta(0.7, 0.15)}
    model = dm.StateSpaceModel(
        priors=priors, states=1, shocks=1, initial=_first, transition=_next, log_density=_log_variance
    )
    y, (h, width) = (
        np.exp(np.sin(np.arange(40) / 4)) * np.cos(np.arange(40) ** 2),
        np.linspace(-12, 12, 121, retstep=True),
    )

    def loglik(theta):
        mass, moves = stats.norm.pdf(h) * width, stats.norm.pdf(h[:, None], theta[0] * h) * width
        for density in stats.norm.pdf(y[:, None], 0, np.exp(h / 2)):
            total = (mass := mass * density).sum()
            mass = moves @ mass
        return np.log(total)

    mean, sd, evidence = quadrature(loglik, model.estimated({"rho": 0.7}), 100)
    fit = dm.estimate(model, {"y": y}, filter="guided", jobs=1, progress=False)
    found = fit.summary().iloc[0]
    assert fit.exact and fit.converged
    assert abs(found["mean"] - mean[0]) < 4.5 * sd[0] / np.sqrt(found["ess"])
    assert fit.log_marginal_likelihood == pytest.approx(evidence, abs=0.06)


@pytest.mark.parametrize(("point", "repeat"), [(0, 10), (1, 10), (2, 200)])
def test_the_industries(shared, point, repeat):
    known = json.loads((shared / "cases" / "reference.json").read_text())["sv_industries"]["points"][point]
    data = pd.read_csv(shared / "cases" / "sv_industries.csv").iloc[:, : known["columns"]]
    found = guided("sv_in_mean", data, 256, repeat, values=known["set"])
    assert found.exact and found.variance < 0.3
    assert found.value == pytest.approx(known["loglik"], abs=0.2)
