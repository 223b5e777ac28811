"""A state-space model written in Python."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from numbers import Integral, Real
from typing import Any

from dsge_mpm.errors import ModelError, SettingsError, did_you_mean
from dsge_mpm.priors import Estimated, Prior


@dataclass(frozen=True, kw_only=True, repr=False)
class StateSpaceModel:
    """A model in disturbance form. Its functions handle one particle, and numba compiles them.

    `theta` is an array of the parameters in the order of `priors`, and `shocks` are standard normal.

    initial(theta, shocks, state): fill `state` for the first period.
    transition(theta, previous, shocks, state): fill `state` for a later period.
    log_density(theta, state, y): return log p(y | state). A missing element of y is NaN.
    observe(theta, state, noise, y): optional, for simulation and forecasts: fill y, given a normal for each element.
    matrices(theta, n): optional, for a linear Gaussian model with n states: return A, B, C and R, where state =
        A previous + B shocks, `previous` starts at zero, and y = C state + N(0, R). The Kalman filter uses them.

    states: their names, or how many there are. shocks: how many each period draws.
    observables: the data's columns. Without any, every series in the data is observed.
    per_series: `states` and `shocks` count those of each series.
    start: starting values; the default is the prior's mean.
    """

    priors: Mapping[str, Prior]
    states: int | Sequence[str]
    shocks: int
    initial: Callable[..., None]
    transition: Callable[..., None]
    log_density: Callable[..., float]
    observe: Callable[..., None] | None = None
    matrices: Callable[..., Any] | None = None
    observables: Sequence[str] = ()
    per_series: bool = False
    start: Mapping[str, float] = field(default_factory=dict)
    name: str = "model"

    def __post_init__(self) -> None:
        if not isinstance(self.priors, Mapping) or not all(isinstance(p, Prior) for p in self.priors.values()):
            raise ModelError("priors must give a Prior for each parameter, as in {'rho': Prior.beta(0.5, 0.2)}")
        object.__setattr__(self, "observables", _names("observables", self.observables))
        if not isinstance(self.states, Integral):
            object.__setattr__(self, "states", _names("states", self.states))
        for role, count in (("states", len(self._own_states)), ("shocks", self.shocks)):
            if not isinstance(count, Integral) or count < 1:
                raise ModelError(f"a model needs a whole number of {role}, at least 1, not {getattr(self, role)!r}")
        for role in ("initial", "transition", "log_density", "observe", "matrices"):
            function = getattr(self, role)
            if not callable(function) and not (function is None and role in ("observe", "matrices")):
                raise ModelError(f"{role} must be a function, not {function!r}")
        self.starting_values()

    def __repr__(self) -> str:
        return f"<StateSpaceModel {self.name}: estimates {', '.join(self.priors) or 'nothing'}>"

    @property
    def notes(self) -> tuple[str, ...]:
        """Nothing is skipped or assumed, as it may be in a file."""
        return ()

    @property
    def sources(self) -> dict[str, str]:
        """A run folder keeps no Python code, since it would have to run it."""
        return {}

    @property
    def state_names(self) -> tuple[str, ...]:
        """With `per_series`, the first series' states come first."""
        if not self.per_series:
            return self._own_states
        return tuple(f"{state}_{series}" for series in self.observables for state in self._own_states)

    @property
    def shock_count(self) -> int:
        return int(self.shocks) * (len(self.observables) if self.per_series else 1)

    def observing(self, series: Sequence[str]) -> "StateSpaceModel":
        """The model of these series."""
        return replace(self, observables=tuple(series))

    def starting_values(self, overrides: Mapping[str, float] | None = None) -> dict[str, float]:
        """Each parameter's start, with the overrides in place."""
        values = {name: prior.mean for name, prior in self.priors.items()}
        for spelling, value in (*self.start.items(), *(overrides or {}).items()):
            if (name := spelling.strip()) not in values:
                hint = did_you_mean(name, values) or f"Its parameters are {', '.join(values)}."
                raise SettingsError(f"{self.name} has no '{name}' to set", hint=hint)
            values[name] = value
        for name, value in values.items():
            if not (isinstance(value, Real) and math.isfinite(value)):
                raise SettingsError(f"'{name}' needs a finite starting value, not {value!r}")
        return {name: float(value) for name, value in values.items()}

    def estimated(self, values: Mapping[str, float]) -> tuple[Estimated, ...]:
        """The parameters, starting at these values."""
        return tuple(Estimated(name, prior, values[name]) for name, prior in self.priors.items())

    @property
    def _own_states(self) -> tuple[str, ...]:
        if isinstance(self.states, Sequence):
            return tuple(self.states)
        return tuple(f"x{i + 1}" for i in range(self.states))


def _names(role: str, names: Any) -> tuple[str, ...]:
    listed = (names,) if isinstance(names, str) else tuple(names) if hasattr(names, "__iter__") else (names,)
    if not all(isinstance(name, str) for name in listed) or len(set(listed)) < len(listed):
        raise ModelError(f"{role} must be a list of different names, not {names!r}")
    return listed
