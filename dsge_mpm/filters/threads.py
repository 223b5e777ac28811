"""Running the S filters of one likelihood on several threads."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from dsge_mpm.filters.particle import run_filters
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.compiled import users_mistakes

_BATCHES_PER_THREAD = 25  # so that a slow or late core holds nobody up


class FilterThreads:
    """Threads with working memory of their own. It pickles empty."""

    def __init__(self) -> None:
        self._scratches = [Scratch()]
        self._pool: ThreadPoolExecutor | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return FilterThreads, ()

    def run(self, threads: int, shared: tuple[Any, ...], slots: Ints, logliks: Floats, paths: Floats) -> int:
        """Call `run_filters` with the `shared` arguments, the space first. Free threads take the next slots."""
        threads = min(threads, len(slots))
        if threads <= 1:
            with users_mistakes(shared[0]):
                return int(self._scratches[0].run(run_filters, *shared, slots, logliks, paths))
        if threads > len(self._scratches):
            self._scratches = [Scratch() for _ in range(threads)]
            self._pool = ThreadPoolExecutor(threads - 1)

        size = -(-len(slots) // (threads * _BATCHES_PER_THREAD))
        starts = iter(range(0, len(slots), size))

        def work(k: int) -> int:
            batches = (slice(start, start + size) for start in starts)
            with users_mistakes(shared[0]):
                return sum(
                    self._scratches[k].run(run_filters, *shared, slots[b], logliks[b], paths[b]) for b in batches
                )

        others = [self._pool.submit(work, k) for k in range(1, threads)] if self._pool else []
        return work(0) + sum(other.result() for other in others)
