import json
import math

import numpy as np
import pytest
from scipy import stats

import dsge_mpm as dm


def test_the_kalman_likelihood_and_the_prior_have_their_closed_forms(unknown_mean):
    result = dm.loglik(unknown_mean.model, {"y": unknown_mean.y}, values={"mu": 1.7})
    assert result.loglik == pytest.approx((unknown_mean.loglik(1.7),), abs=1e-8)
    assert result.log_prior == pytest.approx(stats.norm(0.5, 2).logpdf(1.7))
    assert (result.order, result.settings.filter, result.variance, result.exact) == (1, "kalman", 0, True)


def test_repeats_of_a_particle_filter_are_independent_unbiased_and_the_same_on_any_cores(unknown_mean):
    options = {"filter": "bootstrap", "particles": 500, "filters": 2, "repeat": 50, "seed": 3, "values": {"mu": 2}}
    result = dm.loglik(unknown_mean.model, unknown_mean.data, jobs=1, **options)
    ratios = np.exp(np.array(result.loglik) - unknown_mean.loglik(2))
    assert len(set(result.loglik)) == 50
    assert ratios.mean() == pytest.approx(1, abs=4 * stats.sem(ratios))
    assert result.value == pytest.approx(unknown_mean.loglik(2) + math.log(ratios.mean()))
    assert dm.loglik(unknown_mean.model, unknown_mean.data, jobs=2, **options).loglik == result.loglik


def test_the_text_says_whether_the_variance_is_fit_for_sampling():
    assert ": fit for sampling" in repr(dm.loglik("nk_small"))
    assert "not fit for sampling" in repr(dm.loglik("nk_small", filter="bootstrap", particles=20))


def test_a_model_without_priors_has_no_log_prior(unknown_mean, tmp_path):
    lines = unknown_mean.model.read_text().splitlines()
    (tmp_path / "m.mod").write_text("\n".join(line for line in lines if "estimated_params" not in line))
    result = dm.loglik(tmp_path / "m.mod", unknown_mean.data)
    assert result.log_prior is None
    assert result.value == pytest.approx(unknown_mean.loglik(1))
    with pytest.raises(dm.DsgeMpmError, match="nothing to estimate"):
        dm.estimate(tmp_path / "m.mod", unknown_mean.data)


def test_a_value_outside_its_prior_is_named():
    with pytest.warns(dm.DsgeMpmWarning, match="psi2 = -0.01 lies outside"):
        assert dm.loglik("nk_small", filter="cdkf", values={"psi2": -0.01}).log_prior == -math.inf


@pytest.mark.parametrize("init", ["stationary", "steady"])
def test_the_reference_likelihoods_of_the_small_model(shared, init):
    reference = json.loads((shared / "cases" / "reference.json").read_text())["nk_small"]
    model, data = dm.load_model("nk_small"), dm.read_data(shared / "cases" / "nk_small.csv")
    first = dm.loglik(model, data, order=1, init=init)
    second = dm.loglik(model, data, init=init, filter="guided", particles=64, repeat=50)
    assert first.value == pytest.approx(reference[f"order1_{init}"], abs=1e-4)
    assert first.log_prior == pytest.approx(reference["log_prior"], abs=1e-5)
    assert second.value == pytest.approx(reference[f"order2_{init}"], abs=0.02 + 4 * math.sqrt(second.variance / 50))
