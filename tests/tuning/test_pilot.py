from dataclasses import asdict

import numpy as np
import pytest

import dsge_mpm as dm
from dsge_mpm.filters.context import NO_CONTEXT, FilterContext
from dsge_mpm.filters.kinds import BOOTSTRAP, GUIDED
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.filters.twisted.likelihood import GuidedLikelihood
from dsge_mpm.tuning import pilot
from dsge_mpm.tuning.pilot import choose_filter
from tests.filters.cases import CURVED, LINEAR, VOLATILE, curved_data, estimates, family, linear_case


def choose(space, y, context=NO_CONTEXT, **settings):
    return choose_filter(space, y, FilterSettings(**settings), [space.start], 0, context)


def test_a_linear_model_gets_the_kalman_filter():
    assert choose(family(LINEAR, 1), linear_case("steady")[0]).settings == FilterSettings("kalman")


def test_a_good_guide_gets_few_particles():
    choice = choose(family(CURVED), curved_data())
    assert choice.settings == FilterSettings("guided", 8, 1)
    assert "guided filter had variance" in choice.reason


def test_a_bad_guide_is_noticed():
    """Without its volume term, the guide does badly under stochastic volatility."""
    rng, a, h, y = np.random.default_rng(1), 0.0, 0.0, []
    for e, u, error in rng.standard_normal((80, 3)):
        h = 0.9 * h + 0.25 * u
        a = 0.5 * a + (1 + h) * e
        y.append([a + 0.5 * error])
    space, y = family(VOLATILE), np.array(y)
    choice = choose(space, y, FilterContext(guide_version=1))
    assert choice.settings.filter in ("bootstrap", "adpf")
    assert estimates(space, y, 200, **asdict(choice.settings)).loglik.var() < 1
    assert choose(space, y, FilterContext(guide_version=1)) == choice
    assert choose(space, y).settings.filter == "guided"


def test_what_the_user_fixed_is_kept():
    space, y = family(CURVED), curved_data()
    settings = choose(space, y, filter="bootstrap", particles=16).settings
    assert (settings.filter, settings.particles) == ("bootstrap", 16)
    assert settings.filters > 1
    assert choose(space, y, filter="adpf", particles=5, filters=3).settings == FilterSettings("adpf", 5, 3)


def test_a_heavy_tail_gets_more_particles(monkeypatch):
    monkeypatch.setattr(GuidedLikelihood, "hidden_tail", lambda self, *_: 0.3 * (self.config.particles < 20))
    choice = choose(family(CURVED), curved_data(), filter="guided")
    assert choice.settings.particles == 32 and "a heavy tail with 8" in choice.reason


@pytest.mark.parametrize(("missed", "filter"), [(0.06, "guided"), (50.0, "bootstrap")])
def test_a_shortfall_is_weighed_against_the_other_filters_noise(missed, filter, monkeypatch):
    monkeypatch.setattr(GuidedLikelihood, "missed_loglik", lambda *_: missed)
    monkeypatch.setattr(pilot, "candidates", lambda _: [GUIDED, BOOTSTRAP])
    assert choose(family(CURVED), curved_data(), particles=16, filters=1).settings.filter == filter


def test_a_tail_is_not_outgrown_by_a_size_that_is_too_large_to_check(monkeypatch):
    monkeypatch.setattr(GuidedLikelihood, "hidden_tail", lambda *_: 0.8)
    monkeypatch.setattr(GuidedLikelihood, "tail_in_sight", property(lambda self: self.config.particles < 32))
    assert "was 0.8 too low" in choose(family(CURVED), curved_data(), filter="guided").reason


def test_a_small_model_in_python_takes_the_bootstrap_filter_which_is_cheaper_than_its_guide():
    values = {"alpha": 0.3, "tau2": 0.1}
    data = dm.simulate("sv_in_mean", periods=30, dimension=1, values=values, seed=1)
    assert dm.loglik("sv_in_mean", data, values=values, progress=False).settings.filter == "bootstrap"
