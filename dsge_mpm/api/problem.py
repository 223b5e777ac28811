"""A model and its data as the filters see them: what `loglik` and `estimate` both start from."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dsge_mpm.api.display import Display
from dsge_mpm.api.inputs import LikelihoodSettings, TableLike, resolve_data, resolve_order
from dsge_mpm.api.models import ModelLike, load_model
from dsge_mpm.filters.estimator import Estimator
from dsge_mpm.filters.likelihood import build_estimator
from dsge_mpm.filters.pilot import Choice, choose_filter
from dsge_mpm.filters.settings import FilterSettings
from dsge_mpm.language.model import Model
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.statespace.dsge import DsgeSpace
from dsge_mpm.statespace.family import Family


@dataclass(frozen=True)
class Problem:
    """`values` are the starting values of all that can be set; `data` has a column per observable."""

    model: Model
    order: int
    init: str
    values: dict[str, float]
    data: pd.DataFrame
    space: Family

    @property
    def y(self) -> Floats:
        """The observations, (T, ny), with NaN where missing."""
        return np.array(self.data, dtype=float, order="C")

    def estimator(self, settings: FilterSettings, threads: int = 1) -> Estimator:
        """The likelihood under these filter settings."""
        return build_estimator(self.space, self.y, settings, threads=threads)

    def choose(self, settings: FilterSettings, thetas: Sequence[Floats], seed: int) -> Choice:
        """Fill in what the settings leave open, from a pilot at these θ."""
        return choose_filter(self.space, self.y, settings, thetas, seed)


def pose(model: ModelLike, data: TableLike | None, settings: LikelihoodSettings, display: Display) -> Problem:
    """Read and check the inputs, cheapest first, and build the state space."""
    model = load_model(model)
    order = resolve_order(model, model.estimation, settings)
    values = model.starting_values(settings.values)
    observed = resolve_data(model, data, display)
    return Problem(model, order, settings.init, values, observed, DsgeSpace(model, order, settings.init, values))
