"""What a sampler sees of a model, its data and a filter: a log-likelihood, given random numbers."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np

from dsge_mpm.numerics.jit import Floats, Ints, Singles

NO_GUIDE = "the guide broke down"
UNEXPLAINED = "no shock explains an observation"
TOO_MUCH_MISSED = 0.05  # of the log-likelihood: a result is not exact if a wider search adds more than this
TOO_HEAVY = 0.15  # nor if a heavy tail hides more than this
LARGER_ERRORS = (
    "Larger measurement errors (--measurement-error 0.1, or more) usually cure that. With errors, --filter adpf and "
    "--filter bootstrap have no such bias."
)


def describe_missed(missed: float, where: str, cure: str) -> str:
    """What it means that a wider search adds so much to the log-likelihood, and what to do about it."""
    return (
        f"The guided filter's likelihood is too low {where}: quite different shocks explain the same data, and a wider "
        f"search for them adds {missed:.3g} to its log. {cure}"
    )


def describe_tail(hidden: float, where: str) -> str:
    """What it means that a larger filter adds so much, and what to do about it."""
    return (
        f"The likelihood's estimates are too low {where}: they have a heavy tail, which their variance does not show, "
        f"and a far larger filter adds {hidden:.2g} to the log. Use many more --particles, or another --filter."
    )


def draw_blocks(rng: np.random.Generator, count: int, size: int) -> tuple[Singles, Ints]:
    """Fresh normals (count, size) for so many filters, and their slots."""
    return rng.standard_normal((count, size), dtype=np.float32), np.arange(count, dtype=np.int64)


class FilterInfo(NamedTuple):
    """Diagnostics of one evaluation. No acceptance ratio depends on them."""

    particle_steps: int = 0
    failed_steps: int = 0  # particle steps that found no root, and so got weight zero
    guide_trouble: str = ""  # how a failed guide was made up for; empty if it did not fail


class Estimate(NamedTuple):
    """One evaluation of the log-likelihood, and what went wrong on the way."""

    loglik: float
    info: FilterInfo = FilterInfo()


class Estimator(Protocol):
    """A likelihood estimator. θ holds the estimated quantities on their natural scale.

    The random numbers are S blocks of standard normals: filter s reads row `slots[s]` of `normals`, a
    float32 array with `block_size` columns that may hold spare rows. Given them, an estimate is a pure
    function of θ and the tuning. Methods that take θ raise `ZeroLikelihood` where it is zero, and never
    return NaN or an infinity. An estimator pickles small and rebuilds itself in a worker.
    """

    blocks: int  # S; 0 where the likelihood needs no random numbers
    block_size: int
    unbiased: bool  # false for a trimmed mean, and for the CDKF on a nonlinear model
    adaptive: bool  # whether `refit` does anything
    cure: str  # what a user can do if `missed_loglik` finds something
    threads: int  # how many of the S filters run at once; may be set, and never changes a result

    def estimate(self, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
        """The log of the (trimmed) mean of the S filters' likelihoods."""

    def surrogate_loglik(self, theta: Floats) -> float:
        """A cheap, deterministic, smooth surrogate: the Kalman, Laplace or CDKF log-likelihood."""

    def missed_loglik(self, theta: Floats, rng: np.random.Generator) -> float:
        """What a wider search for the shocks that explain the data adds to the log-likelihood, beyond its noise."""

    def hidden_tail(self, thetas: Sequence[Floats], rng: np.random.Generator) -> float:
        """What a far larger filter adds at these θ on average, beyond what the estimates' variance accounts for."""

    def refit(self, theta: Floats, normals: Singles, slots: Ints) -> Estimate:
        """Estimate as `estimate` does, then refit the ADPF's proposal from that run's ancestral paths."""

    def tuning(self) -> dict[str, Floats]:
        """All that `refit` has learnt; empty if nothing."""

    def retune(self, tuning: dict[str, Floats]) -> None:
        """Go back to what `tuning` returned."""

    def explain(self, theta: Floats) -> Exception:
        """The error that tells a user why the likelihood is zero at θ."""


def why_too_low(estimator: Estimator, theta: Floats, seed: int, where: str) -> str:
    """In plain words; empty if neither a wider search nor a larger filter shows that the estimates at θ are."""
    if (missed := estimator.missed_loglik(theta, np.random.default_rng(seed))) > TOO_MUCH_MISSED:
        return describe_missed(missed, where, estimator.cure)
    if (hidden := estimator.hidden_tail([theta], np.random.default_rng(seed))) > TOO_HEAVY:
        return describe_tail(hidden, where)
    return ""


@runtime_checkable
class Local(Protocol):
    """An estimator whose surrogate is itself found by a search, and so can be given a better start."""

    def near(self, theta: Floats) -> Estimator:
        """One whose surrogate is quick and smooth around θ, though it may be far off elsewhere."""
