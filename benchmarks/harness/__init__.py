"""What the benchmarks share. It loads no numerical library, so that a child process's peak memory is its own."""

from benchmarks.harness.bench import Bench
from benchmarks.harness.figures import Figure, Unmeasurable, at_least, at_most

__all__ = ["Bench", "Figure", "Unmeasurable", "at_least", "at_most"]
