import json

import numpy as np
import pytest

import dsge_mpm as dm

pytestmark = pytest.mark.filterwarnings("ignore::dsge_mpm.errors.DsgeMpmWarning")
SHORT = {"warmup": 100, "draws": 50, "chains": 2, "jobs": 1, "progress": False}


def test_the_default_run_gives_the_closed_form_posterior_and_writes_nothing(
    unknown_mean, tmp_path, monkeypatch, capsys
):
    monkeypatch.chdir(tmp_path)
    fit = dm.estimate(unknown_mean.model, unknown_mean.data, jobs=1, progress=False)
    row = fit.summary().loc["mu"]
    assert fit.converged and fit.exact and row["ess"] >= 1000 and row["r_hat"] < 1.01
    assert row["mean"] == pytest.approx(unknown_mean.mean, abs=4 * unknown_mean.sd / np.sqrt(row["ess"]))
    assert row["sd"] == pytest.approx(unknown_mean.sd, rel=4 / np.sqrt(row["ess"]))
    error = fit.record["evidence"]["standard_error"]
    assert fit.log_marginal_likelihood == pytest.approx(unknown_mean.evidence, abs=4 * error)
    assert fit.chains.loglik[0, 0] == pytest.approx(unknown_mean.loglik(fit.draws["mu"].iloc[0]))
    assert not list(tmp_path.iterdir())
    assert capsys.readouterr() == ("", "")


@pytest.mark.parametrize(
    ("options", "filters", "exact"),
    [
        ({"method": "mpm", "filter": "bootstrap", "filters": 4}, 4, True),
        ({"method": "da-mpm", "filter": "adpf", "filters": 4, "trim": 0.25}, 4, False),
        ({"method": "mpm", "filter": "adpf", "filters": 4, "refit": "always"}, 4, False),
        ({"method": "cpm", "filter": "bootstrap", "sort": "state"}, 1, True),
        ({"method": "pmmh", "filter": "guided"}, 1, True),
    ],
)
def test_each_method_runs_and_says_whether_it_is_exact(unknown_mean, options, filters, exact):
    fit = dm.estimate(unknown_mean.model, unknown_mean.data, particles=50, **options, **SHORT)
    settings = fit.record["settings"]
    assert (settings["method"], settings["filter"], settings["filters"]) == (
        options["method"],
        options["filter"],
        filters,
    )
    assert fit.exact is exact
    assert ("Approximate posterior" in repr(fit)) is not exact
    assert exact or "trim" not in options or fit.log_marginal_likelihood is None
    assert fit.draws["mu"].mean() == pytest.approx(unknown_mean.mean, abs=3 * unknown_mean.sd)


def test_the_draws_follow_the_seed_and_not_the_cores(unknown_mean):
    def draws(**options):
        return dm.estimate(unknown_mean.model, unknown_mean.data, **SHORT | options).draws

    assert draws(seed=1).equals(draws(seed=1, jobs=2))
    assert not draws(seed=1).equals(draws(seed=2))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mh", "filter": "adpf"}, "mh takes the Kalman filter"),
        ({"method": "mpm", "filter": "kalman"}, "needs a particle filter"),
        ({"method": "cpm", "filters": 3}, "runs one filter"),
    ],
)
def test_a_method_and_a_filter_that_contradict_each_other_are_refused(options, message):
    with pytest.raises(dm.DsgeMpmError, match=message):
        dm.estimate("nk_small", **options)


def test_a_run_that_ends_without_draws_leaves_no_folder(unknown_mean, tmp_path):
    with pytest.raises(dm.DsgeMpmError, match="Blanchard-Kahn"):
        dm.estimate(unknown_mean.model, unknown_mean.data, values={"rho": 1.5}, out=tmp_path / "runs" / "a", **SHORT)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("name", ["nk_small", "nk_medium"])
def test_the_default_run_gives_the_reference_posterior(shared, name):
    reference = json.loads((shared / "cases" / "reference.json").read_text())[name]["posterior"]
    fit = dm.estimate(name, shared / "cases" / f"{name}.csv", init="steady", seed=1)
    assert fit.converged and fit.exact
    for parameter, row in fit.summary().iterrows():
        expected = reference[parameter]
        assert row["mean"] == pytest.approx(expected["mean"], abs=0.2 * expected["sd"]), parameter
        assert row["sd"] == pytest.approx(expected["sd"], rel=0.2), parameter
