"""Generated code on disk, and solvers sent to other processes."""

import os
import pickle
import subprocess
import sys

import pytest
from numpy.testing import assert_allclose

from dsge_mpm.numerics.cache import cache_folder
from dsge_mpm.perturbation import codegen
from dsge_mpm.perturbation.program import _load
from dsge_mpm.perturbation.solver import Solver
from tests.perturbation.examples import FORMULAS, GROWTH, bundled, solve, values_of

WORKER = """
import pickle, sys
solver, values = pickle.load(sys.stdin.buffer)
pickle.dump((solver.solve(values), {"sympy", "lark", "pandas"} & set(sys.modules)), sys.stdout.buffer)
"""


def test_a_pickled_solver_is_small():
    assert len(pickle.dumps(Solver(bundled("nk_medium"), 2))) < 60_000


def test_a_pickled_solver_rebuilds_itself_from_an_empty_cache(tmp_path):
    model = bundled("nk_small")
    solver, values = Solver(model, 1), values_of(model)
    worker = subprocess.run(
        [sys.executable, "-c", WORKER],
        input=pickle.dumps((solver, values)),
        env={**os.environ, "DSGE_MPM_CACHE": str(tmp_path)},
        capture_output=True,
    )
    assert worker.returncode == 0, worker.stderr.decode()
    solution, heavy_imports = pickle.loads(worker.stdout)
    assert not heavy_imports
    assert_allclose(solution.g1, Solver(model, 1, compiled=False).solve(values).g1, atol=1e-12)


@pytest.fixture
def own_model(tmp_path, monkeypatch):
    """An empty cache, and a model that this process has not loaded."""
    monkeypatch.setenv("DSGE_MPM_CACHE", str(tmp_path / "cache"))
    _load.cache_clear()
    return GROWTH + FORMULAS


def test_new_names_and_values_reuse_the_code_which_holds_no_names(own_model, monkeypatch):
    solve(own_model)
    (file,) = (cache_folder() / "models").iterdir()
    assert "alpha" not in file.read_text()
    monkeypatch.setattr(codegen, "_source", None)
    assert solve(own_model.replace("alpha", "share").replace("0.33", "0.4")).g1[0, 0] == pytest.approx(0.4)


def test_a_damaged_file_is_written_again(own_model):
    solve(own_model)
    (file,) = (cache_folder() / "models").iterdir()
    whole = file.read_text()
    file.write_text(whole.replace(" + ", " - "))
    _load.cache_clear()
    assert solve(own_model).g1[0, 0] == pytest.approx(0.33)
    assert file.read_text() == whole


def test_a_cache_that_cannot_be_written_does_no_harm(own_model):
    cache_folder().write_text("a file where the folder should be")
    assert solve(own_model, compiled=True).g1[0, 0] == pytest.approx(0.33)
