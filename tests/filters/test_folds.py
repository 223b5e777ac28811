"""Where two shocks explain the same data, the guided filter finds only one, and must say so."""

import numpy as np
import pytest
from scipy import stats

import dsge_mpm as dm
from dsge_mpm.language.load import parse_model

MODEL = parse_model(
    """var x y; varexo e; model; x = e; y = x + x^2; end; steady_state_model; x = 0; y = 0; end;
    shocks; var e; stderr 0.4; end; estimated_params; stderr e, uniform_pdf, , , 0.01, 1; end; varobs y;"""
)


def case(sd):
    e = sd * np.random.default_rng(0).standard_normal(60)
    return {"y": e + e**2}, np.log((stats.norm.pdf(e, 0, sd) + stats.norm.pdf(-1 - e, 0, sd)) / abs(1 + 2 * e)).sum()


@pytest.mark.filterwarnings("error")
def test_far_from_the_fold_the_likelihood_is_exact():
    data, truth = case(0.08)
    found = dm.loglik(MODEL, data, values={"stderr e": 0.08}, progress=False)
    assert found.exact
    assert found.value == pytest.approx(truth, abs=1e-5)


@pytest.mark.parametrize("error", [0, 0.001])
def test_near_it_the_likelihood_is_marked_as_too_low(error):
    data, truth = case(0.4)
    options = {"values": {"stderr e": 0.4, "stderr y": error}, "filter": "guided", "particles": 8}
    with pytest.warns(dm.DsgeMpmWarning, match="is too low"):
        found = dm.loglik(MODEL, data, progress=False, **options)
    assert not found.exact
    assert found.value < truth - 1


def test_and_the_run_is_not_exact_and_has_no_marginal_likelihood():
    fit = dm.estimate(MODEL, case(0.4)[0], chains=1, warmup=300, draws=1500, jobs=1, progress=False)
    assert (fit.exact, fit.log_marginal_likelihood) == (False, None)
