"""The check for a heavy tail, on estimates whose law is known and on a model beside a fold."""

import math

import numpy as np
import pytest
from scipy import stats

import dsge_mpm as dm
from dsge_mpm.filters.tails import Filters, Sample, shortfall
from dsge_mpm.language.load import parse_model
from tests.filters.test_folds import guided


def sample(law, seed, averaged=1, work=0.0):
    """`law` takes a standard normal to a log-likelihood."""
    filters = Filters(lambda normals, slots: law(normals[slots, 0].astype(float)), 1, work, averaged)
    return Sample(filters, np.random.default_rng(seed))


def log_normal(variance, shift=0.0):
    return lambda z: shift + math.sqrt(variance) * z - variance / 2


def with_a_tail(z):
    """Its mean is 1, of which 40% comes from one estimate in a million."""
    return np.where(z > stats.norm.isf(1e-6), math.log(0.4e6), log_normal(0.1, math.log(0.6))(z))


def bounded(z):
    return np.log(2 * stats.norm.cdf(z))


def often_zero(z):
    return np.where(z > 0, math.log(2), -math.inf)


def found(law, seed, points=1, averaged=1, **options):
    own = [sample(law, [seed, k], averaged, work=1.0) for k in range(points)]
    return shortfall(own, [sample(log_normal(0.05), [seed, k, 1]) for k in range(points)], **options)


@pytest.mark.parametrize("points", [1, 4])
@pytest.mark.parametrize("law", [log_normal(0.01), log_normal(0.7), log_normal(3), bounded, often_zero])
def test_noise_alone_is_seldom_taken_for_a_tail(law, points):
    assert sum(found(law, seed, points) > 0 for seed in range(50)) <= 1


@pytest.mark.parametrize(("points", "averaged"), [(1, 1), (4, 1), (1, 5)])
def test_a_tail_is_measured(points, averaged):
    gains = [found(with_a_tail, seed, points, averaged) for seed in range(10)]
    assert gains == pytest.approx([-math.log(0.6)] * 10, abs=4 * math.sqrt(0.1 / 256 + 0.05 / 64))


def test_a_loud_or_dear_filter_is_left_alone():
    assert found(log_normal(50), 0) > 10
    assert found(log_normal(50), 0, skip_loud=True) == 0
    assert found(with_a_tail, 0, most_work=20) == 0


def test_a_filter_that_always_dies_misses_everything():
    assert found(lambda z: np.full(len(z), -math.inf), 0) == math.inf


def test_beside_a_fold_a_quiet_filter_that_is_too_low_is_marked_or_else_passed_over():
    model = parse_model(
        """var x y; varexo e; model; x = 0.95*x(-1) + e; y = x + x^2; end; steady_state_model; x = 0; y = 0; end;
        shocks; var e; stderr 0.15; var y; stderr 0.1; end; varobs y;"""
    )
    rng, sd = np.random.default_rng(1), 0.15 / math.sqrt(1 - 0.95**2)
    path = [sd * rng.standard_normal()]
    for shock in rng.standard_normal(99):
        path.append(0.95 * path[-1] + 0.15 * shock)
    y = path + np.square(path) + 0.1 * rng.standard_normal(100)
    x, width = np.linspace(-2.5, 2.5, 501, retstep=True)
    mass, moves = stats.norm.pdf(x, 0, sd) * width, stats.norm.pdf(x[:, None], 0.95 * x, 0.15) * width
    for density in stats.norm.pdf(y[:, None], x + x**2, 0.1):
        mass = moves @ (mass * density)
    truth = math.log(mass.sum())

    with pytest.warns(dm.DsgeMpmWarning, match="heavy tail"):
        low = guided(model, {"y": y}, 64, 20)
    assert not low.exact and low.variance < 2 and low.value < truth - 0.5
    chosen = dm.loglik(model, {"y": y}, repeat=200, progress=False)
    assert chosen.exact and chosen.value == pytest.approx(truth, abs=4 * math.sqrt(math.expm1(chosen.variance) / 200))
