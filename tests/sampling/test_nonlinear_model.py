"""The whole default run on a nonlinear model whose likelihood a grid over its one state gives exactly."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import dsge_mpm as dm
from dsge_mpm.language.load import parse_model
from tests.sampling.toys import quadrature

ERROR = 0.1
MODEL = parse_model(f"""
var a Y; varexo e; parameters rho;
rho = 0.5;
model;
a = rho*a(-1) + e;
Y = exp(a);
end;
steady_state_model; a = 0; Y = 1; end;
shocks; var e; stderr 0.2; var Y; stderr {ERROR}; end;
estimated_params;
rho, 0.5, 0, 0.7, beta_pdf, 0.5, 0.15;
stderr e, gamma_pdf, 0.17, 0.03;
end;
varobs Y;
""")
GRID = np.linspace(-1.8, 1.8, 73)


def observed(a):
    """exp(a) to second order."""
    return 1 + a + a * a / 2


def simulate(theta, periods, rng):
    rho, sd = theta
    a, path = sd / np.sqrt(1 - rho**2) * rng.standard_normal(), []
    for _ in range(periods):
        a = rho * a + sd * rng.standard_normal()
        path.append(observed(a) + ERROR * rng.standard_normal())
    return pd.DataFrame({"Y": path})


def grid_likelihood(data):
    fits = stats.norm.pdf(data["Y"].to_numpy()[:, None], observed(GRID), ERROR)

    def loglik(theta):
        rho, sd = theta
        moves = np.exp(-0.5 * ((GRID - rho * GRID[:, None]) / sd) ** 2)
        moves /= moves.sum(axis=1, keepdims=True)
        belief = np.exp(-0.5 * (GRID / sd) ** 2 * (1 - rho**2))
        belief /= belief.sum()
        for fit in fits:
            belief = (belief @ moves) * fit
        return np.log(belief.sum())

    return loglik


def test_the_posterior_and_marginal_likelihood_match_quadrature():
    data = simulate((0.6, 0.2), 40, np.random.default_rng(0))
    mean, sd, evidence = quadrature(grid_likelihood(data), MODEL.estimated, 80)
    fit = dm.estimate(MODEL, data, seed=1, jobs=1, target_ess=4000, progress=False)
    summary = fit.summary()
    assert fit.converged
    assert fit.exact
    assert (np.abs(summary["mean"] - mean) < 4.5 * sd / np.sqrt(summary["ess"])).all()
    assert (np.abs(summary["sd"] / sd - 1) < 4.5 / np.sqrt(summary["ess"])).all()
    assert fit.log_marginal_likelihood == pytest.approx(evidence, abs=0.03)


@pytest.mark.slow
def test_simulation_based_calibration():
    """With θ from the prior and data from θ, the rank of θ among exact posterior draws is uniform."""
    rng, ranks = np.random.default_rng(0), []
    for seed in range(200):
        theta = [quantity.prior.sample(rng) for quantity in MODEL.estimated]
        fit = dm.estimate(MODEL, simulate(theta, 40, rng), seed=seed, jobs=1, target_ess=300, progress=False)
        ranks.append((fit.draws.to_numpy() < theta).mean(axis=0))
    for column in np.transpose(ranks):
        assert stats.kstest(column, "uniform").pvalue > 0.002
        assert stats.norm.ppf(column.clip(0.001, 0.999)).std() == pytest.approx(1, abs=0.18)
