"""A posterior that is partly a thin, curved sheet along the edge of determinacy."""

import contextlib
import math

import numpy as np
import pytest
from scipy import stats

from dsge_mpm.errors import ZeroLikelihood
from dsge_mpm.priors import Estimated, Prior
from dsge_mpm.runs.checkpoints import Checkpoints
from dsge_mpm.sampling.edge import AlongEdge, edge_beside
from dsge_mpm.sampling.first_order import learn_from_first_order
from dsge_mpm.sampling.run import open_sampler
from dsge_mpm.sampling.settings import SamplerSettings
from dsge_mpm.sampling.transform import Transform
from tests.filters.cases import family
from tests.sampling.toys import Toy, run

TAYLOR = """
var y p r; varexo e; parameters beta kappa psi_p psi_y; beta = 0.97; kappa = 0.1; psi_p = 1.5; psi_y = 0.5;
model;
log(y) = log(y(+1)) - (r - p(+1)) + e;  p = beta*p(+1) + kappa*log(y);  r = psi_p*p + psi_y*log(y/steady_state(y));
end;
steady_state_model; y = 1; p = 0; r = 0; end; shocks; var e; stderr 0.1; end; varobs p;
estimated_params; kappa, gamma_pdf, 0.1, 0.05; psi_y, gamma_pdf, 0.5, 0.2; psi_p, gamma_pdf, 1.2, 0.5; end;
"""
ESTIMATED = [Estimated("a", Prior.normal(0, 1), 0.5), Estimated("b", Prior.normal(1, 1), 0.2501)]
THICKNESS, HEIGHT = 1e-4, 3000.0


def test_the_edge_of_the_new_keynesian_model_is_the_taylor_principle():
    space = family(TAYLOR)
    usual = Transform([item.prior for item in space.estimated], space.start)
    assert edge_beside(usual, space.long_run_determinant, usual.unbounded(np.array([0.1, 0.5, 1.5]))) is None
    edge = edge_beside(usual, space.long_run_determinant, usual.unbounded(np.array([0.1, 0.5, 0.851])))
    scale, x = AlongEdge(usual, space.long_run_determinant, edge), np.random.default_rng(0).normal(1, 0.3, (5, 3))
    kappa, psi_y, psi_p = scale.natural(x * [1, 1, 0])[0].T
    assert psi_p == pytest.approx(1 - 0.03 * psi_y / kappa)

    x[:, 2] += 5
    theta, log_jacobian = scale.natural(x)
    slopes = np.array([(scale.natural(x + step)[0] - scale.natural(x - step)[0]) / 2e-5 for step in 1e-5 * np.eye(3)])
    assert log_jacobian == pytest.approx(np.linalg.slogdet(slopes.transpose(1, 0, 2))[1], abs=1e-5)
    assert scale.unbounded(theta) == pytest.approx(x)


def determinant(theta):
    return np.linalg.slogdet([[theta[1] - theta[0] ** 2]])


def with_sheet(theta):
    """A hump at b = 3, and a sheet about `THICKNESS` above b = a²."""
    a, b = theta
    if b <= a * a:
        raise ZeroLikelihood("many stable solutions")
    sheet = math.log(HEIGHT) - 2 * math.log((b - a * a) / THICKNESS) ** 2 - 2 * (a - 0.5) ** 2
    return np.logaddexp(sheet, math.log(10) - 8 * a * a - 8 * (b - 3) ** 2)


def run_on_sheet(**options):
    return run(Toy(with_sheet, 1, 0.1), ESTIMATED, determinant=determinant, target_ess=400, **options)


def test_the_sheet_gets_its_share_of_the_draws_and_of_the_marginal_likelihood():
    x, width = np.linspace(-6, 6, 4001, retstep=True)
    along = stats.norm.pdf(x) * stats.norm.pdf(x * x, 1) @ np.exp(-2 * (x - 0.5) ** 2) * width
    sheet = HEIGHT * along * THICKNESS * math.sqrt(math.pi / 2) * math.exp(1 / 8)
    hump = 10 * (stats.norm.pdf(x) @ np.exp(-8 * x * x)) * (stats.norm.pdf(x, 1) @ np.exp(-8 * (x - 3) ** 2)) * width**2
    result = run_on_sheet()
    on_sheet = result.draws[..., 1] - result.draws[..., 0] ** 2 < 0.01
    assert result.converged and all(mode.regular for mode in result.modes)
    assert on_sheet.mean() == pytest.approx(sheet / (sheet + hump), abs=4.5 * 0.5 / math.sqrt(result.ess.min()))
    assert result.evidence.value == pytest.approx(math.log(sheet + hump), abs=4.5 * result.evidence.standard_error)


def test_the_first_orders_stage_keeps_the_usual_scale_since_no_checkpoint_records_another():
    start, settings = np.array([item.start for item in ESTIMATED]), SamplerSettings(jobs=1, warmup=50)
    with open_sampler(Toy(with_sheet), ESTIMATED, start, settings, determinant=determinant) as running:
        learn_from_first_order(running)
        assert type(running.target.transform) is Transform and running.state.edge is None


def test_such_a_run_resumes_on_its_own_scale(tmp_path):
    store, saved = Checkpoints(tmp_path), []

    class Sink:
        holding = contextlib.nullcontext

        def offer(self, checkpoint):
            store.write(checkpoint, {})
            saved.append(Checkpoints(tmp_path).read()[0])

    unbroken = run_on_sheet(sink=Sink(), warmup=200, draws=100)
    searching = [checkpoint for checkpoint in saved if checkpoint.stage == "finding modes"]
    for checkpoint in (searching[-2], searching[-1], saved[len(searching)], saved[-1]):
        assert np.array_equal(run_on_sheet(resume=checkpoint, warmup=200, draws=100).draws, unbroken.draws)
