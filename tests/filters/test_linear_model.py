"""Every filter on a linear model with correlated errors and gaps, against the data's joint normal density."""

import numpy as np
import pytest

from tests.filters.cases import LINEAR, assert_unbiased, estimates, family, linear_case

INITS = ["stationary", "steady"]


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("order", [1, 2])
def test_gaussian_filters_are_exact(init, order):
    y, truth = linear_case(init)
    name = "kalman" if order == 1 else "cdkf"
    assert estimates(family(LINEAR, order, init), y, filter=name).loglik == pytest.approx([truth], abs=1e-10)


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("particles", [1, 8, 13])
def test_guided_filter_is_exact_for_any_random_numbers(init, particles):
    y, truth = linear_case(init)
    found = estimates(family(LINEAR, 1, init), y, 5, filter="guided", particles=particles)
    assert found.loglik == pytest.approx(np.full(5, truth), abs=1e-10)


@pytest.mark.parametrize("name", ["kalman", "guided"])
@pytest.mark.parametrize("error_sd", [(0, 0), (1e-6, 0.6), (1e-4, 1e-4)])
def test_errors_may_vanish(name, error_sd):
    y, truth = linear_case("stationary", error_sd=error_sd)
    space = family(LINEAR, 1, stderr_Y=error_sd[0], stderr_Z=error_sd[1])
    assert estimates(space, y, filter=name).loglik == pytest.approx([truth], abs=1e-6)


@pytest.mark.parametrize("init", INITS)
@pytest.mark.parametrize("name", ["bootstrap", "adpf"])
@pytest.mark.parametrize(
    ("particles", "sort"), [(30, "disturbance"), (50, "state"), (50, "none"), (250, "disturbance")]
)
def test_particle_filters_are_unbiased(init, name, particles, sort):
    y, truth = linear_case(init)
    found = estimates(family(LINEAR, 1, init), y, 1500, filter=name, particles=particles, sort=sort)
    assert_unbiased(found.loglik, truth)


def test_the_adpf_is_quieter_than_the_bootstrap_filter():
    y, _ = linear_case("steady", error_sd=(0.15, 0.15))
    space = family(LINEAR, 1, "steady", stderr_Y=0.15, stderr_Z=0.15)
    plain, adapted = (estimates(space, y, 300, filter=name, particles=100).loglik for name in ("bootstrap", "adpf"))
    assert adapted.var() < plain.var() / 3
