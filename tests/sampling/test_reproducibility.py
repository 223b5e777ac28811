"""The draws depend on the seed, and not on cores, pauses or checkpoints."""

import contextlib

import joblib
import numpy as np
import pytest

from dsge_mpm.errors import RunError
from dsge_mpm.runs.checkpoints import Checkpoints
from dsge_mpm.sampling import workers
from dsge_mpm.sampling.mcmc import sample as running
from tests.sampling.toys import Toy, curved, run

CASES = {"auto": {"target_ess": 300}, "da-mpm": {"method": "da-mpm", "warmup": 300, "draws": 400}}


def toy():
    return Toy(curved, 3, 0.4, adaptive=True)


def assert_same(one, other):
    assert np.array_equal(one.draws, other.draws)
    assert np.array_equal(one.loglik, other.loglik)
    assert (one.evidence, one.evaluations, one.rejected) == (other.evidence, other.evaluations, other.rejected)


@pytest.fixture(scope="module", params=CASES)
def case(request):
    options = CASES[request.param]
    return options, run(toy(), **options)


def test_another_seed_gives_other_draws(case):
    options, plain = case
    assert not np.isin(run(toy(), seed=2, **options).draws, plain.draws).any()


def test_other_processes_give_the_same_draws(case, monkeypatch):
    options, plain = case
    served, serve = [], workers._Queue.serve

    def eager(queue, task, started=None):
        serve(queue, lambda arguments: served.append(task(arguments)) or served[-1], started)

    monkeypatch.setattr(workers._Queue, "serve", eager)
    wait = workers.Workers.use

    def started(self, target, width):
        wait(self, target, width)
        for future in self._started:
            future.result()

    monkeypatch.setattr(workers.Workers, "use", started)
    assert_same(run(toy(), jobs=2, **options), plain)
    assert served


def test_threads_for_large_blocks_give_the_same_draws(case, monkeypatch):
    options, plain = case
    monkeypatch.setattr(workers, "_LARGE_BLOCKS", 0)
    assert_same(run(toy(), jobs=4, **options), plain)


def test_another_joblib_back_end_gives_the_same_draws(case):
    options, plain = case
    with joblib.parallel_config("threading"):
        assert_same(run(toy(), **options), plain)


def test_where_chains_pause_has_no_effect(case, monkeypatch):
    options, plain = case
    monkeypatch.setattr(running, "ROUND_SECONDS", 0.003)
    assert_same(run(toy(), **options), plain)


class Archive:
    """A sink that puts every checkpoint through a folder."""

    holding = contextlib.nullcontext

    def __init__(self, folder, **options):
        self.store, self.saved = Checkpoints(folder), []
        run(toy(), sink=self, **options)

    def offer(self, checkpoint):
        self.store.write(checkpoint, {})
        self.saved.append(Checkpoints(self.store.path.parent).read()[0])


def test_a_resumed_run_gives_the_draws_of_an_unbroken_one(case, tmp_path):
    options, plain = case
    saved = Archive(tmp_path, **options).saved
    assert {checkpoint.stage for checkpoint in saved} == {"finding modes", "warming up", "sampling"}
    for checkpoint in (saved[1], saved[len(saved) // 2], saved[-1]):
        assert_same(run(toy(), resume=checkpoint, **options), plain)


def test_tasks_that_were_done_are_not_done_again(tmp_path, monkeypatch):
    options = {"warmup": 60, "draws": 200, "chains": 2}
    plain, made, run_tasks = run(toy(), **options), [], workers.Workers.run
    monkeypatch.setattr(workers, "SLICE_SECONDS", 0.0)
    partly = [checkpoint for checkpoint in Archive(tmp_path, **options).saved if checkpoint.document["results"]]
    assert [len(checkpoint.document["results"]) for checkpoint in partly[:4]] == [1, 2, 3, 4]
    monkeypatch.setattr(workers.Workers, "run", lambda *given: made.append(given[1]) or run_tasks(*given))
    for checkpoint in partly[::3]:
        assert_same(run(toy(), resume=checkpoint, **options), plain)
    made.clear()
    assert_same(run(toy(), resume=partly[-1], **options), plain)
    assert not made


def test_tasks_that_another_version_saved_are_done_again(tmp_path):
    options = {"warmup": 60, "draws": 200, "chains": 2}
    checkpoint = next(saved for saved in Archive(tmp_path, **options).saved if saved.document["results"])
    checkpoint.document["results"] = [None] * 20
    del checkpoint.document["task_order"]
    assert_same(run(toy(), resume=checkpoint, **options), run(toy(), **options))


def test_a_run_resumes_with_more_draws_but_not_with_fewer(tmp_path):
    options = {"method": "mpm", "warmup": 100}
    last = Archive(tmp_path, draws=100, **options).saved[-1]
    with pytest.raises(RunError, match="already has 100 draws"):
        run(toy(), resume=last, draws=50, **options)
    assert_same(run(toy(), resume=last, draws=300, **options), run(toy(), draws=300, **options))


def test_progress_passes_through_the_stages_and_the_filter_is_chosen_once():
    reports, offered = [], []
    result = run(Toy(curved), progress=reports.append, choose=lambda thetas: offered.append(thetas) or toy())
    assert list(dict.fromkeys(report.stage for report in reports)) == ["finding modes", "warming up", "sampling"]
    assert all(report.done <= report.total for report in reports)
    assert len(offered) == 1
    assert np.array_equal(offered[0][0], result.modes[0].theta)
    assert result.tuning["refits"] > 0
