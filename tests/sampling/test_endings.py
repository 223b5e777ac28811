"""A run says what went wrong, and bad input gets a message that names the cause."""

import math

import numpy as np
import pytest

from dsge_mpm.errors import SettingsError, SolutionError, ZeroLikelihood
from dsge_mpm.filters.estimator import UNEXPLAINED
from dsge_mpm.priors import Estimated, Prior
from dsge_mpm.sampling.modes import find, search
from dsge_mpm.sampling.modes.search import LaplaceMode
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.target import Tally
from tests.sampling.toys import CURVED, Toy, assert_matches, curved, quadrature, run, two_humps

SHORT = {"warmup": 100, "draws": 200}


def said(result, *words):
    return any(all(word in warning for word in words) for warning in result.warnings)


def test_a_run_that_reaches_its_cap_has_not_converged():
    result = run(Toy(curved), max_draws=100)
    assert not result.converged
    assert result.draws.shape == (4, 100, 2)
    assert said(result, "cap of 100")
    assert said(result, "Too few effective draws", "--draws")


def test_a_stuck_chain_is_named_with_its_cure():
    result = run(Toy(curved, 1, 12.0), method="pmmh", warmup=500, draws=1000)
    assert not result.converged
    assert said(result, "stuck", "--particles")


def test_a_hopeless_default_run_ends_with_a_warning():
    result = run(Toy(curved, 1, 12.0), max_draws=1500)
    assert not result.converged
    assert said(result, "stuck")
    assert result.evidence is None
    assert "importance draws" in result.why_no_evidence


def test_chains_that_cannot_cross_between_modes_disagree():
    estimated = [Estimated(name, Prior.normal(0, 2), 1.0) for name in "ab"]
    toy = Toy(lambda theta: 50 * two_humps([abs(theta[0]), theta[1]]), cheap=lambda theta: 0.0)
    result = run(toy, estimated, start=[0.0, 0.0], method="mh", chains=8, warmup=1500, draws=500)
    assert not result.converged
    assert said(result, "disagree", "different modes")


@pytest.mark.parametrize("real", [True, False])
def test_a_higher_mode_too_thin_to_sample_is_reported_unless_only_the_approximation_has_it(real):
    def broad(theta):
        if theta[0] > 2:
            raise ZeroLikelihood("no unique stable solution")
        return -0.5 * theta @ theta

    def with_ridge(theta):
        return np.logaddexp(broad(theta), 10 - 1e9 * (2 - theta[0]) - 1e6 * theta[1] ** 2)

    estimated = [Estimated("a", Prior.normal(0, 2), 2.0), Estimated("b", Prior.normal(0, 2), 0.0)]
    result = run(Toy(with_ridge if real else broad, cheap=with_ridge), estimated)
    assert [mode.regular for mode in result.modes] == [True, False]
    assert result.converged is not real
    assert said(result, "did not visit the highest", "a = 2 (not") is real
    assert result.draws.shape[1] < 5000


def test_a_search_that_stopped_far_below_the_top_is_reopened_from_the_chains(monkeypatch):
    def narrow(theta):
        return -0.5 * ((theta - 1.0) ** 2).sum() / 0.02**2

    def stop_short(workers, search, *_):
        search.peaks, search.starts = [LaplaceMode(np.full(3, 0.8), -154.0, 1e-8 * np.eye(3))], 100
        return Tally()

    monkeypatch.setattr(find, "search_round", stop_short)
    monkeypatch.setattr(find, "search_along_axes", lambda *_: Tally())
    result = run(Toy(narrow), [Estimated(name, Prior.normal(0, 1), 0.8) for name in "abc"], target_ess=300)
    assert result.converged and result.warmup < 1000
    assert result.modes[0].theta == pytest.approx(np.ones(3), abs=0.01)
    assert_matches(result, np.full(3, 1 / 1.0004), np.full(3, 0.02))


def test_a_run_with_an_improper_posterior_gives_up_well_before_its_cap_and_names_the_prior():
    estimated = [Estimated("a", Prior.normal(0, 1), 0.0), Estimated("b", Prior.flat(), 0.0)]
    result = run(Toy(lambda theta: -0.5 * theta[0] ** 2), estimated, target_ess=200, max_draws=20_000)
    assert not result.converged and result.draws.shape[1] < 10_000
    assert said(result, "gave up") and said(result, "prior of b is improper", "dsge-mpm mode")


def test_a_search_whose_climbs_are_too_long_goes_in_legs_and_is_cut_short(monkeypatch):
    monkeypatch.setattr(search, "_most_steps", lambda size: 6)
    monkeypatch.setattr(find, "_MOST_EVALUATIONS", 0)
    result = run(Toy(curved), target_ess=300)
    assert said(result, "cut short after 4 climbs")
    assert_matches(result, *quadrature(curved, CURVED)[:2])


def test_a_trimmed_run_is_not_exact_and_has_no_marginal_likelihood():
    result = run(Toy(curved, 4, 0.5, unbiased=False), method="mpm", **SHORT)
    assert not result.exact
    assert "--trim 0" in result.why_not_exact[0]
    assert result.evidence is None
    assert "trimmed" in result.why_no_evidence


def test_a_run_whose_estimates_have_a_heavy_tail_is_not_exact():
    result = run(Toy(curved, 1, 0.1, hidden=0.4), **SHORT)
    assert (result.exact, result.evidence) == (False, None)
    assert "heavy tail" in result.why_not_exact[0]


def test_particles_without_a_root_are_counted_and_leave_the_run_exact():
    result = run(Toy(curved, 1, 0.1, failures=50), **SHORT)
    assert result.exact and not said(result, "too low")
    assert result.failed_steps * 1000 == 50 * result.particle_steps > 0


@pytest.mark.parametrize(
    ("missed", "exact"),
    [(lambda theta: 0.02, True), (lambda theta: 0.2, False), (lambda theta: 20.0 * (theta[0] > 2), False)],
)
def test_a_run_is_not_exact_if_a_wider_search_adds_much_even_in_a_tail(missed, exact):
    result = run(Toy(curved, 1, 0.1, missed=missed), target_ess=300)
    assert np.mean(result.draws[..., 0] > 2) < 0.05
    assert result.exact is exact and (result.evidence is not None) is exact


@pytest.mark.parametrize(("refit", "exact"), [("warmup", True), ("always", False)])
def test_only_the_papers_refit_goes_on_after_warm_up(refit, exact):
    toy = {"blocks": 4, "noise": 0.5, "adaptive": True}
    short, long = (run(Toy(curved, **toy), method="mpm", refit=refit, warmup=100, draws=n) for n in (50, 200))
    assert long.exact is exact
    assert (short.tuning["refits"] == long.tuning["refits"]) == exact


def test_an_improper_prior_has_no_marginal_likelihood():
    result = run(Toy(lambda theta: -0.5 * (theta[0] - 30) ** 2), [Estimated("a", Prior.flat(), 1.0)])
    assert result.draws.mean() == pytest.approx(30, abs=0.15)
    assert result.evidence is None
    assert "a is improper" in result.why_no_evidence


def test_an_improper_posterior_has_not_converged():
    estimated = [Estimated(name, Prior.flat(), 1.0) for name in "ab"]
    result = run(Toy(lambda theta: -0.5 * theta[0] ** 2), estimated, max_draws=3000)
    assert not result.converged


def test_likelihoods_that_are_not_numbers_are_rejected_and_counted():
    result = run(Toy(lambda theta: math.nan if theta[0] > 1.2 else curved(theta)), **SHORT)
    assert result.draws[:, :, 0].max() <= 1.2
    assert np.isfinite(result.loglik).all()
    assert result.rejected["non-finite likelihood"] > 0


@pytest.mark.parametrize("method", ["auto", "mh"])
def test_a_start_without_a_likelihood_leads_to_a_search(method):
    result = run(Toy(curved), start=[5.0, 0.9], method=method, **SHORT)
    assert said(result, "starting values have no likelihood", "no unique stable solution")
    assert result.draws.sum(axis=2).max() <= 2.6


def test_a_start_outside_the_bounds_is_moved_inside():
    assert said(run(Toy(curved), start=[1.0, 7.0], **SHORT), "start of b", "outside")


def test_a_model_without_any_valid_start_explains_why():
    def never(theta):
        raise ZeroLikelihood("no unique stable solution")

    with pytest.raises(SolutionError, match=r"(?s)no unique stable solution.*policy rule.*1,000 other values"):
        run(Toy(never))


def test_exact_metropolis_refuses_a_particle_filter():
    with pytest.raises(SettingsError, match="--method mh"):
        run(Toy(curved, 1, 0.1), method="mh")


def test_nothing_to_estimate_is_an_error():
    with pytest.raises(SettingsError, match="nothing to estimate"):
        run(Toy(curved), [])


@pytest.mark.parametrize("method", ["auto", "mpm"])
@pytest.mark.parametrize(("chains", "warmup"), [(1, 0), (1, 1), (3, 7)])
def test_the_shortest_runs_end_without_a_crash_or_a_claim(method, chains, warmup):
    result = run(Toy(curved, 2, 0.3), CURVED, method=method, chains=chains, warmup=warmup, draws=4)
    assert result.draws.shape == (chains, 4, 2)
    assert result.warmup == warmup
    assert not result.converged


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "mpn"}, "Did you mean 'mpm'"),
        ({"chains": 0}, "--chains must be a whole number"),
        ({"draws": 2.5}, "--draws must be a whole number"),
        ({"seed": -1}, "--seed"),
        ({"rho_u": 1.0}, "--rho-u"),
        ({"rho_u": math.nan}, "--rho-u"),
        ({"method": "pmmh", "rho_u": 0.5}, "cpm"),
        ({"refit": "always"}, "adapts nothing"),
        ({"max_r_hat": 1}, "--max-r-hat"),
    ],
)
def test_bad_settings_are_refused_by_name(options, message):
    with pytest.raises(SettingsError, match=message):
        SamplerSettings(**options)


@pytest.mark.parametrize(("noise", "converged"), [(0.1, True), (5.0, False)])
def test_a_run_at_the_edge_of_what_shocks_explain_converges_or_soon_names_the_flag(noise, converged):
    def cut_off(theta):
        if theta[0] > 1.3:
            raise ZeroLikelihood(UNEXPLAINED)
        return curved(theta)

    result = run(Toy(cut_off, 1, noise), target_ess=300, warmup=600)
    assert result.converged is converged and said(result, "--measurement-error 0.1")
    assert said(result, "gave up") is not converged and result.draws.shape[1] < 5000
