"""A family of state spaces, one for each θ: all that the filters know of a model."""

from typing import Any, Protocol

from dsge_mpm.numerics.jit import Floats
from dsge_mpm.priors import Estimated


class Family(Protocol):
    """θ holds the estimated quantities on their natural scale. A family pickles small."""

    estimated: tuple[Estimated, ...]
    start: Floats
    observables: tuple[str, ...]
    first_shocks: int  # the length of e_0
    shocks: int  # and of e_t
    linear: bool  # linear and Gaussian, so that the Kalman filter is exact
    without_errors: tuple[str, ...]  # the observables that have no measurement error

    def at(self, theta: Floats) -> Any:
        """The space at θ, of a class that has registered the steps in `seam`. Raises ZeroLikelihood."""

    def explain(self, theta: Floats) -> Exception:
        """The error that tells a user why `at` fails."""
