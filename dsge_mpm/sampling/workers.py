"""Where tasks run: here, in other processes or threads, or on the cluster that joblib is set to use."""

import pickle
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Future
from functools import lru_cache, partial
from typing import Any, TypeVar

import joblib
import numpy as np
from joblib.externals.loky import ProcessPoolExecutor
from joblib.externals.loky.backend.reduction import dumps
from threadpoolctl import threadpool_limits

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.sampling.target import Tally, Target

Result = TypeVar("Result")

_LARGE_BLOCKS = 16e6  # bytes per chain beyond which blocks stay in this process
_ONE_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)


class Workers:
    """Runs tasks `function(target, *arguments)`, whose results do not depend on where they ran.

    This process is one of the workers, and takes the next task whenever it is free. So a run never waits for the
    other processes to start, and goes on without one that dies. Large blocks are never sent to another process:
    their chains run on threads, for the filters release the GIL.
    """

    def __init__(self, target: Target, jobs: int | None, width: int, probe: Floats) -> None:
        """`width` is the most tasks in a round; a new process first evaluates the posterior at `probe`."""
        self.cores, self._probe = jobs or joblib.cpu_count(), probe
        self.remote = type(joblib.parallel.get_active_backend()[0]).__name__ not in ("LokyBackend", "SequentialBackend")
        self._executor: ProcessPoolExecutor | None = None
        self._started: list[Future[None]] = []
        self.target = target
        self.use(target, width)

    def use(self, target: Target, width: int) -> None:
        """Divide the cores between that many tasks at once and the filters within each."""
        estimator, self.target = target.estimator, target
        large = 4 * estimator.blocks * estimator.block_size > _LARGE_BLOCKS
        self.lanes = max(n for n in range(1, min(self.cores, width) + 1) if width % n == 0 or estimator.blocks < 2)
        estimator.threads = max(1, min(self.cores // self.lanes, estimator.blocks))
        self._packed = bytes(dumps(target)) if self.remote or self.lanes > 1 else b""
        self._copies = [pickle.loads(self._packed) for _ in range(self.lanes - 1)] if large and not self.remote else []
        for copy in self._copies:
            copy.estimator.threads = estimator.threads
        if self.remote or large or self.lanes - 1 > len(self._started):
            self.close()
        if self.lanes > 1 and not (self.remote or large or self._executor):
            self._executor = ProcessPoolExecutor(self.lanes - 1, env=_ONE_THREAD)
            self._started = [self._executor.submit(_warm, self._packed, self._probe) for _ in range(self.lanes - 1)]

    def close(self) -> None:
        if self._executor is not None:
            self._executor.shutdown(wait=True, kill_workers=True)
        self._executor, self._started = None, []

    def map(self, function: Callable[..., Result], tasks: Sequence[tuple[Any, ...]]) -> list[Result]:
        """The tasks' results, in order."""
        threads = self.target.estimator.threads
        if self.remote:
            calls = (joblib.delayed(_call)(self._packed, threads, pickle.dumps((function, task))) for task in tasks)
            return list(joblib.Parallel(n_jobs=-1, batch_size=1)(calls))
        queue = _Queue(tasks)
        runners = [partial(_quietly, function, copy) for copy in self._copies]
        helpers = [threading.Thread(target=queue.serve, args=(run,), daemon=True) for run in runners]
        if self._executor is not None:
            send = self._executor.submit

            def elsewhere(task: tuple[Any, ...]) -> Any:
                return send(_call, self._packed, threads, pickle.dumps((function, task))).result()

            waits = self._started[: self.lanes - 1]
            helpers = [threading.Thread(target=queue.serve, args=(elsewhere, wait), daemon=True) for wait in waits]
        return queue.finish(lambda task: function(self.target, *task), helpers)


class _Queue:
    """Tasks that several threads take in turn."""

    def __init__(self, tasks: Sequence[tuple[Any, ...]]) -> None:
        self.tasks, self.waiting = tasks, deque(range(len(tasks)))
        self.results: list[Future[Any]] = [Future() for _ in tasks]

    def take(self) -> int | None:
        try:
            return self.waiting.popleft()
        except IndexError:
            return None

    def serve(self, run: Callable[[Any], Any], started: Future[None] | None = None) -> None:
        """Take tasks until none is left, once the process behind `run` has started."""
        while started is not None and self.waiting and not started.done():
            threading.Event().wait(0.02)
        if started is not None and (not started.done() or started.cancelled() or started.exception()):
            return
        while (index := self.take()) is not None:
            try:
                self.results[index].set_result(run(self.tasks[index]))
            except BaseException as error:
                self.results[index].set_exception(error)
                return

    def finish(self, run: Callable[[Any], Any], helpers: list[threading.Thread]) -> list[Any]:
        try:
            for helper in helpers:
                helper.start()
            while (index := self.take()) is not None:
                self.results[index].set_result(run(self.tasks[index]))
        finally:
            self.waiting.clear()
        lost = [isinstance(result.exception(), BrokenExecutor | CancelledError) for result in self.results]
        return [run(self.tasks[i]) if lost[i] else result.result() for i, result in enumerate(self.results)]


@lru_cache(maxsize=4)
def _unpack(packed: bytes, thread: int) -> Target:
    """A worker thread rebuilds the estimator once, and keeps it to itself."""
    target: Target = pickle.loads(packed)
    threadpool_limits(1, user_api="blas")
    return target


def _call(packed: bytes, threads: int, task: bytes) -> Any:
    target = _unpack(packed, threading.get_ident())
    target.estimator.threads = threads
    function, arguments = pickle.loads(task)
    return _quietly(function, target, arguments)


def _quietly(function: Callable[..., Result], target: Target, arguments: tuple[Any, ...]) -> Result:
    """Overflow at a wild θ is no news, and numpy's setting for it holds in one thread only."""
    with np.errstate(all="ignore"):
        return function(target, *arguments)


def _warm(packed: bytes, probe: Floats) -> None:
    import signal

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the main process, which ends this one
    _unpack(packed, threading.get_ident()).approximate(probe, Tally())
