"""What a user may choose about a filter."""

from dataclasses import dataclass
from numbers import Real

from dsge_mpm.errors import SettingsError, one_of, whole_number

GAUSSIAN_FILTERS = ("kalman", "cdkf")
FILTERS = ("auto", *GAUSSIAN_FILTERS, "bootstrap", "adpf", "guided")
SORTS = ("none", "disturbance", "state")


@dataclass(frozen=True)
class FilterSettings:
    """The filter and its size. A pilot fills in what is left open.

    filter: `auto` is the Kalman filter for a linear model, and otherwise the cheapest that works.
    particles, filters: N and S. The likelihood is the mean of S filters with N particles each.
    trim: the share of the S likelihoods to drop from each end; 0.5 is the median. Any trimming biases the estimate.
    sort: what particles are sorted by before resampling.
    """

    filter: str = "auto"
    particles: int | None = None
    filters: int | None = None
    trim: float = 0.0
    sort: str = "disturbance"

    def __post_init__(self) -> None:
        one_of("--filter", self.filter, FILTERS)
        one_of("--sort", self.sort, SORTS)
        for name in ("particles", "filters"):
            if getattr(self, name) is not None:
                object.__setattr__(self, name, whole_number(f"--{name}", getattr(self, name), 1))
        if not (isinstance(self.trim, Real) and 0 <= self.trim <= 0.5):
            raise SettingsError(f"--trim must be between 0 and 0.5, not {self.trim!r}")
        if self.filter in GAUSSIAN_FILTERS and (self.particles or (self.filters or 1) > 1 or self.trim):
            message = f"--filter {self.filter} has no particles, so it takes no --particles, --filters or --trim"
            raise SettingsError(message, hint="Leave those out, or choose guided, adpf or bootstrap.")
