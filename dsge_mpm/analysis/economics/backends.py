"""For each kind of state space, its names and its law of motion."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dsge_mpm.analysis.economics.motion import Motion, Names
from dsge_mpm.analysis.economics.perturbed import Perturbed
from dsge_mpm.language.model import Model
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.statespace.dsge import DsgeSpace
from dsge_mpm.statespace.family import Family


@dataclass(frozen=True)
class Backend:
    """`gaussian` says that the Kalman smoother applies, and `additive` that shocks have parts that add up."""

    family: Family
    names: Names
    motion: Callable[[Floats], Motion]
    gaussian: bool
    additive: bool


def model_names(model: Model) -> Names:
    """The declared variables and the shocks."""
    return Names(model.variables, model.shocks, tuple(map(model.variables.index, model.observables)))


def rebuild_family(fit: Any) -> Family:
    record = fit.record
    values = {name: math.nan if value is None else value for name, value in record["model"]["starting_values"].items()}
    return DsgeSpace(fit.model, record["settings"]["order"], record["settings"]["init"], values)


def backend_of(family: Any, model: Any) -> Backend:
    names = model_names(model)

    def motion(theta: Floats) -> Motion:
        return Perturbed(family.solver.solve_or_explain(family.values(theta)), names, family.initial_state)

    return Backend(family, names, motion, gaussian=family.linear, additive=True)
