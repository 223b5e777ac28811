"""The medium model's switches, against Dynare 5.3 and against what flexible prices imply."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import dsge_mpm as dm
from dsge_mpm.data.bundled import bundled_data

DYNARE = json.loads(Path(__file__).with_name("nk_medium_flex.json").read_text())
SHOCKS = pd.DataFrame(
    np.sin(1.7 * np.arange(1, 7)[:, None] + 2.3 * np.arange(1, 6)), columns=["e_eta", "e_mu", "e_z", "e_g", "e_r"]
)
ERRORS = {"GDP": 0.2853, "CON": 0.2050, "INV": 1.0245, "INFL": 0.1145, "FFR": 0.2894}


@pytest.fixture(scope="module")
def flex():
    return dm.load_model("nk_medium_flex")


def kalman(model, **options):
    return dm.loglik(model, bundled_data("nk_medium"), order=1, progress=False, **options)


def test_the_steady_state_is_dynares(flex):
    ours = dm.solve(flex).steady_state
    assert set(DYNARE["steady_state"]) == set(flex.variables)
    assert_allclose([ours[name] for name in DYNARE["steady_state"]], list(DYNARE["steady_state"].values()), rtol=1e-10)


@pytest.mark.parametrize("order", [1, 2])
def test_paths_are_dynares(flex, order):
    theirs = pd.DataFrame(DYNARE[f"path_order{order}"])
    assert_allclose(dm.simulate(flex, SHOCKS, order=order)[theirs.columns], theirs, rtol=1e-8, atol=1e-11)


def test_the_twin_ignores_nominal_shocks(flex):
    path = dm.simulate(flex, SHOCKS.assign(e_mu=0.0, e_z=0.0, e_g=0.0), order=1)
    assert np.ptp(path["y_f"]) < 1e-12
    assert np.ptp(path["y"]) > 1e-3


def test_the_gap_closes_as_prices_and_wages_become_flexible(flex):
    sticky = dm.simulate(flex, SHOCKS, order=1)
    nearly_flexible = dm.simulate(flex, SHOCKS, order=1, values={"phi_p": 1e-5, "phi_w": 1e-5})
    assert nearly_flexible["xg"].abs().max() < 1e-4 * sticky["xg"].abs().max()


@pytest.mark.parametrize(
    ("model", "defines", "dynare"), [("nk_medium_flex", {}, -508.5061), ("nk_medium", {"estimate_errors": 1}, -523.28)]
)
def test_the_first_order_log_posterior_is_dynares(model, defines, dynare):
    found = kalman(model, defines=defines)
    assert found.value + found.log_prior == pytest.approx(dynare, abs=1e-4)


def test_estimating_the_errors_adds_only_the_papers_priors():
    fixed, estimated = kalman("nk_medium"), kalman("nk_medium", defines={"estimate_errors": 1})
    priors = stats.gamma(0.5, scale=0.5).logpdf(list(ERRORS.values())).sum()
    assert estimated.value == fixed.value
    assert estimated.log_prior - fixed.log_prior == pytest.approx(priors, abs=1e-4)
