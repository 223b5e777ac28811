"""Inefficiency factors, stand-in chains and verdicts, against known answers."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import signal, stats

from reports.harness.chains import Start
from reports.harness.comparison import Entry, Printed, judged, ratio
from reports.harness.mixing import Mixing, mixing
from reports.harness.noise import SCORES, Noise, fit_noise
from reports.harness.shifts import Shift, closeness
from reports.harness.stand_in import error_and_luck, on_normal_errors, simulate
from reports.harness.status import Status, Verdict, gathered, statuses
from reports.harness.steps import step_sizes
from reports.harness.timing import Seconds


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def ar1(rng, coefficient, draws):
    return {"x": signal.lfilter([1], [1, -coefficient], rng.standard_normal((1, draws, 1)), axis=1), "acceptance": 1}


def test_an_ar1_has_its_inefficiency_factor_and_an_honest_error(rng):
    found = [mixing(ar1(rng, 0.8, 2000)) for _ in range(20)]
    logs = np.log([one.mean for one in found])
    assert np.exp(logs.mean()) == pytest.approx((1 + 0.8) / (1 - 0.8), rel=0.15)
    assert np.mean([one.error for one in found]) == pytest.approx(logs.std(), rel=0.35)


def test_a_chain_too_short_for_its_factor_gives_only_a_bound(rng):
    found = mixing(ar1(rng, 0.999, 1000))
    assert found.text().startswith("over ")
    assert found.mean < (1 + 0.999) / (1 - 0.999)


def test_the_law_of_the_noise_is_recovered(rng):
    rows, lasting, kept, precision = 4000, 0.6, 0.5, np.array([[2.0, 0.5], [0.5, 1.0]])
    z, before = 1.5 * rng.standard_normal((rows, 3, 2, 2)), rng.standard_normal((rows, 3))
    blocks = np.stack([before, kept * before + np.sqrt(1 - kept**2) * rng.standard_normal((rows, 3))], axis=1)
    axes = np.insert(0.15 * z, 0, 1.0, axis=-1)
    luck = np.einsum("rmk,rpek->rmpe", blocks, axes / np.linalg.norm(axes, axis=-1, keepdims=True))
    errors = np.sqrt(lasting) * luck + np.sqrt(1 - lasting) * rng.standard_normal((rows, 2, 3, 2))
    mean = 7 + z @ [1, -0.5] - np.einsum("...i,ij,...j", z, precision, z) / 2
    found = fit_noise(z, mean[:, None] + 3 * np.exp(z @ [0.1, 0])[:, None] * errors)
    assert_allclose(found.slope, [1, -0.5], atol=0.06)
    assert_allclose(found.precision, precision, atol=0.04)
    assert_allclose(found.scale_slope, [0.1, 0], atol=0.015)
    assert_allclose(found.quantiles, 3 * SCORES, rtol=0.12, atol=0.1)
    assert (found.lasting, found.kept, found.tilt) == pytest.approx((lasting, kept, 0.15), abs=0.04)


def test_with_one_parameter_the_law_has_a_cubic_term(rng):
    z = rng.standard_normal((50, 3, 2, 1))
    heights = (-(z**2) / 2 - 0.1 * z**3)[:, None, ..., 0] + 1e-3 * rng.standard_normal((50, 2, 3, 2))
    assert fit_noise(z, heights).mean(np.array([[2.0], [-2.0]])) == pytest.approx([-2.8, -1.2], abs=0.01)


def test_a_law_has_the_moments_of_its_normal():
    found = Noise.normal(2, 0.0)._replace(slope=np.array([2.0, 0.0]), precision=np.diag([2.0, 1.0])).moments()
    assert_allclose(found.x, [1, 0], atol=0.03)
    assert_allclose(found.covariance, np.diag([0.5, 1]), atol=0.03)


def test_a_stand_in_without_noise_is_the_textbook_walk():
    found = on_normal_errors(np.zeros(10), 1, 2000)
    assert found["acceptance"].mean() == pytest.approx(2 / np.pi * np.arctan(2 / 2.38), abs=0.01)
    assert np.mean(found["factors"]) == pytest.approx(4.4, rel=0.12)  # Gelman, Roberts and Gilks (1996)


@pytest.mark.parametrize(("lasting", "kept"), [(0.0, 0.0), (1.0, 0.75)])
def test_with_tiny_steps_the_noise_alone_sets_the_acceptance(lasting, kept):
    law = Noise.normal(1, 1.5)._replace(lasting=lasting, kept=kept)
    path = simulate([law] * 32, Start(np.zeros(1), 1e-10 * np.eye(1)), 1, 0.0, False, 1500)
    expected = 2 * stats.norm.cdf(-1.5 * np.sqrt((1 - lasting * kept) / 2))
    assert (np.diff(path[..., 0]) != 0).mean() == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("blocking", [True, False])
def test_a_stand_ins_mean_has_the_posterior_of_a_log_normals_mean(blocking):
    law, z = Noise.normal(1, 1.0)._replace(scale_slope=np.array([0.15]), lasting=0.5, kept=0.5), np.linspace(-5, 5, 201)
    weights = np.exp(-(z**2) / 2 + np.exp(0.3 * z) / 2)
    path = simulate([law] * 32, Start(np.zeros(1), np.eye(1)), 10, 0.0, blocking, 2000)
    assert path.mean() == pytest.approx(weights @ z / weights.sum(), abs=0.04)


def test_a_fits_error_is_told_from_a_runs_luck(rng):
    logs = 0.2 * rng.standard_normal((4000, 1)) + 0.5 * rng.standard_normal((4000, 3))
    assert error_and_luck(logs) == pytest.approx((0.2, 0.5), rel=0.08)


def test_independent_errors_have_a_step_error_of_root_two(rng):
    size, sizes = step_sizes(rng.standard_normal((2000, 2)) + 50 * rng.standard_normal((2000, 1)))
    assert size == pytest.approx(np.sqrt(2), rel=0.05)
    assert sizes.std() == pytest.approx(np.sqrt(1 / 2000), rel=0.6)


def entry(factor, error, printed, short=False, seconds=1.0):
    return Entry("A", Mixing(factor, factor, error, 0.2, 1000, short), Seconds(seconds), Printed(printed, printed, 1))


@pytest.mark.parametrize(
    ("ours", "verdict"),
    [
        (entry(12, 0.1, 10), Verdict.REPRODUCED),
        (entry(12, 0.5, 10), Verdict.OPEN),
        (entry(30, 0.1, 10), Verdict.DIFFERS),
        (entry(3, 0.1, 10), Verdict.DIFFERS),
        (entry(300, 0.1, 1000, short=True), Verdict.OPEN),
        (entry(300, 0.1, 10, short=True), Verdict.DIFFERS),
        (entry(900, 0.1, None), Verdict.REPRODUCED),
        (entry(200, 0.1, None, short=True), Verdict.OPEN),
        (entry(20, 0.1, None), Verdict.DIFFERS),
        (entry(10, 0.1, 10)._replace(comparable=False), Verdict.OPEN),
    ],
)
def test_a_noisy_or_short_chain_gives_no_verdict(ours, verdict):
    assert ours.verdict() is verdict
    assert judged("Table 1", [ours]).verdict is verdict


def test_what_is_not_settled_is_given_its_time():
    assert "20 CPU-minutes" in judged("Table 1", [entry(12, 0.5, 10)]).finding


def test_errors_and_bounds_carry_into_a_ratio():
    slow, quick, stuck = entry(20, 0.03, None, seconds=5), entry(10, 0.04, None), entry(300, 0.1, None, short=True)
    texts = [ratio(*pair).text() for pair in ((slow, quick), (stuck, quick), (quick, stuck), (stuck, stuck))]
    assert texts == ["10.0 ± 0.5", "over 30", "under 0.04", "–"]


def test_a_shift_counts_only_beyond_its_error():
    found = [closeness("Figure 1", {"a": Shift(*pair)}).verdict for pair in ((0.1, 0.05), (-1, 0.1), (1, 0.5))]
    assert found == [Verdict.REPRODUCED, Verdict.DIFFERS, Verdict.OPEN]


def test_statuses_are_gathered_in_the_papers_order(tmp_path):
    for name, items in {"a": ("Figure 1", "Table S10"), "b": ("Table S2", "Tables 8 and S1")}.items():
        rows = statuses(*(Status(item, Verdict.OPEN, "Why.") for item in items))
        (tmp_path / f"{name}.md").write_text(f"# Title\n\n{rows}\n\n| Another |\n", encoding="utf-8")
    lines = gathered(tmp_path.glob("*.md")).splitlines()[2:]
    assert [line.split(" | ")[0][2:] for line in lines] == ["Tables 8 and S1", "Table S2", "Table S10", "Figure 1"]
    assert lines[0].endswith("| Not settled | Why. | [b](pages/b.md) |")
