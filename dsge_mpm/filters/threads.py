"""Running the S filters of one likelihood on several threads."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

from dsge_mpm.filters.particle import run_filters
from dsge_mpm.numerics.jit import Floats, Ints
from dsge_mpm.numerics.scratch import Scratch
from dsge_mpm.statespace.compiled import users_mistakes


class Crew:
    """Threads with working memory of their own. It pickles empty."""

    def __init__(self) -> None:
        self._scratches = [Scratch()]
        self._pool: ThreadPoolExecutor | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Crew, ()

    def run(self, threads: int, shared: tuple[Any, ...], slots: Ints, logliks: Floats, paths: Floats) -> int:
        """Call `run_filters` with the `shared` arguments, the space first, and a share of the slots per thread."""
        threads = min(threads, len(slots))
        if threads > len(self._scratches):
            self._scratches = [Scratch() for _ in range(threads)]
            self._pool = ThreadPoolExecutor(threads - 1)

        def share(k: int) -> int:
            mine = slice(k * len(slots) // threads, (k + 1) * len(slots) // threads)
            with users_mistakes(shared[0]):
                return int(self._scratches[k].run(run_filters, *shared, slots[mine], logliks[mine], paths[mine]))

        others = [self._pool.submit(share, k) for k in range(1, threads)] if self._pool else []
        return share(0) + sum(other.result() for other in others)
