"""The reports' own arithmetic, against known answers."""

import itertools

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats

import dsge_mpm as dm
from dsge_mpm.data.bundled import bundled_data
from dsge_mpm.filters.averaged import trimmed_mean
from dsge_mpm.filters.settings import FilterSettings
from reports.harness.cases import Dsge, Panel, posed
from reports.harness.chains import Sampler, Start, target_of, walk
from reports.harness.edge import EdgeScale, least_gam_pi
from reports.harness.importance import evenly_resampled, importance_sample
from reports.harness.page import duration, listed, number, with_error
from reports.harness.pools import TRIMS, combined
from reports.harness.published import TABLES
from reports.harness.reweighting import reweighted
from reports.harness.rival_sorts import cell_order, hilbert_order, nearest_neighbour_order
from reports.harness.study import Study
from reports.lgss_correlation import resampled_correlations
from reports.lgss_samplers import exact_grid
from reports.lgss_variance import variances
from reports.medium_posteriors import mean_where
from reports.sorting import euclidean_order


@pytest.fixture
def rng():
    return np.random.default_rng(0)


@pytest.mark.parametrize(("d", "bits"), [(2, 4), (3, 3), (5, 2)])
def test_the_hilbert_curve_visits_every_cell_by_unit_steps(d, bits):
    cells = np.array(list(itertools.product(range(1 << bits), repeat=d)))
    assert (np.abs(np.diff(cells[cell_order(cells, bits)], axis=0)).sum(axis=1) == 1).all()


@pytest.mark.parametrize("order", [euclidean_order, nearest_neighbour_order, hilbert_order])
def test_every_sort_orders_a_line(order, rng):
    points = rng.permutation(50).astype(float)[:, None]
    assert_array_equal(points[order(points), 0], np.arange(50))


def test_each_particle_is_followed_by_the_nearest_one_left(rng):
    particles = rng.standard_normal((40, 3))
    path = particles[nearest_neighbour_order(particles)]
    assert path[0, 0] == particles[:, 0].min()
    assert all(np.linalg.norm(path[k + 1 :] - path[k], axis=1).argmin() == 0 for k in range(39))


@pytest.mark.parametrize("filters", [1, 2, 20, 101])
def test_pools_are_trimmed_as_the_filters_trim(filters, rng):
    groups = 30 * rng.standard_normal((3, filters)) - 5000
    for trim in TRIMS:
        assert_allclose(combined(groups, trim), [trimmed_mean(group, trim) for group in groups], rtol=1e-14)


def test_a_pool_gives_the_variances_of_a_mean_and_a_median():
    found = variances(0.1 * stats.norm.ppf((np.arange(4000) + 0.5) / 4000), 100, 4000)["variance"]
    assert_allclose(found[[0, -1]], [0.01 / 100, np.pi / 2 * 0.01 / 100], rtol=0.1)


def test_renewing_one_block_of_a_hundred_leaves_a_correlation_of_99_per_cent(rng):
    logliks, moved = (np.tile(0.01 * rng.standard_normal((5000, 1)), 3) for _ in range(2))
    assert resampled_correlations(logliks, moved, 1, 400)["value"][0][0] == pytest.approx(0.99, abs=0.004)


def test_a_chain_from_a_given_start_finds_the_exact_posterior(tmp_path):
    case = Panel("lgss", 2, 30, seed=1)
    grid = exact_grid(Study("quick", tmp_path), case, np.linspace(0.005, 0.995, 100))
    mean, sd = grid.moments()
    sampler = Sampler(FilterSettings("bootstrap", 64, 4))
    theta = walk(case, sampler, Start(np.zeros(1), 0.3 * np.eye(1)), 200, 3000)["theta"]
    assert theta.mean() == pytest.approx(mean, abs=0.25 * sd)
    assert theta.std() == pytest.approx(sd, rel=0.2)


def test_importance_sampling_finds_the_exact_posterior(tmp_path):
    case = Panel("lgss", 2, 30, seed=1)
    mean, sd = exact_grid(Study("quick", tmp_path), case, np.linspace(0.005, 0.995, 100)).moments()
    found = importance_sample(case, Start(np.ones(1), np.eye(1)), 8, 3, 200, 600)
    theta = found["theta"][evenly_resampled(found["log_weights"], 5000)]
    assert theta.mean() == pytest.approx(mean, abs=0.15 * sd)
    assert theta.std() == pytest.approx(sd, rel=0.15)


def test_the_mean_of_a_half_normal_has_its_standard_error(rng):
    draws = rng.standard_normal((4, 5000, 1))
    mean, error = mean_where(draws, draws[..., 0] > 0)
    assert error[0] == pytest.approx(np.sqrt((1 - 2 / np.pi) / 10_000), rel=0.1)
    assert mean[0] == pytest.approx(np.sqrt(2 / np.pi), abs=4 * error[0])


@pytest.mark.parametrize("name", ["nk_medium", "nk_medium_flex"])
def test_the_edge_is_where_the_solver_stops_finding_one_solution(name):
    case = Dsge(name, bundled_data("nk_medium"), published=True)
    values = {key: row[0] for key, row in TABLES[name].items()} | {"rbeta": 0.8}
    edge = least_gam_pi(np.array(list(values.values())), list(values), flexible=name.endswith("_flex"))
    dm.solve(case.model(), order=1, values=values | {"gam_pi": edge + 5e-4})
    with pytest.raises(dm.DsgeMpmError, match=r"(?i)indetermina"):
        dm.solve(case.model(), order=1, values=values | {"gam_pi": edge - 5e-4})


def test_the_edges_scale_has_its_inverse_and_its_jacobian():
    case = Dsge("nk_medium", bundled_data("nk_medium"), periods=12)
    (target, names), theta = target_of(case, FilterSettings()), posed(case).space.start
    scale = EdgeScale(target.transform, names, flexible=False)
    x, steps = scale.unbounded(theta), 1e-6 * np.eye(len(theta))
    jacobian = (scale.natural(x + steps)[0] - scale.natural(x - steps)[0]) / 2e-6
    assert_allclose(scale.natural(x)[0], theta)
    assert scale.natural(x)[1] == pytest.approx(np.linalg.slogdet(jacobian)[1], abs=1e-5)


def test_tilting_a_normal_moves_its_mean(rng):
    draws = rng.standard_normal((20_000, 2))
    shift, error, worth = reweighted(draws, 0.5 * draws[:, 0])
    assert (np.abs(shift - [0.5, 0]) < 4 * error).all()
    assert error[1] == pytest.approx(np.sqrt(np.expm1(0.25) / 20_000), rel=0.1)
    assert worth == pytest.approx(20_000 * np.exp(-0.25), rel=0.05)


@pytest.mark.slow
def test_the_published_variant_is_the_reference_model(shared):
    case = Dsge("nk_medium", shared / "cases" / "nk_medium_published.csv", published=True)
    theirs = dm.loglik(shared / "cases" / "nk_medium_published.mod", case.file, order=1, init="steady", progress=False)
    ours = dm.loglik(case.model(), case.data(), order=1, progress=False, **case.options())
    assert ours.value == pytest.approx(-445.65521, abs=1e-4)
    assert ours.log_prior == pytest.approx(theirs.log_prior, abs=1e-8)


def test_the_published_variant_has_no_mean_in_inflation():
    case = Dsge("nk_medium_flex", bundled_data("nk_medium"), published=True)
    assert dm.solve(case.model(), order=1).steady_state["INFL"] == 0


def test_numbers_are_rounded_to_what_is_known():
    assert [number(x) for x in (0.09996, -1234.5, 0, None)] == ["0.100", "−1,230", "0", "–"]
    assert [with_error(0.9876, 0.0031), with_error(154.2, 9.1)] == ["0.988 ± 0.003", "154 ± 9"]
    assert [duration(90), duration(36_000)] == ["1.5 CPU-minutes", "10 CPU-hours"]
    assert [listed(words) for words in ("a", "ab", "abc")] == ["a", "a and b", "a, b and c"]
