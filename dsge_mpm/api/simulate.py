"""Simulate a model from its steady state."""

import contextlib
import os
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from dsge_mpm.api.calibrated import Calibrated, calibrate
from dsge_mpm.api.display import showing
from dsge_mpm.api.inputs import ModelSettings, TableLike, as_table
from dsge_mpm.api.models import ModelLike
from dsge_mpm.api.options import split_options
from dsge_mpm.data.columns import pick_shocks
from dsge_mpm.data.writing import write_table
from dsge_mpm.errors import SettingsError, warn, whole_number
from dsge_mpm.language.model import Model
from dsge_mpm.numerics.jit import Floats
from dsge_mpm.perturbation import simulate as paths
from dsge_mpm.perturbation.solver import Solver


def simulate(
    model: ModelLike,
    shocks: TableLike | None = None,
    *,
    periods: int | None = None,
    seed: int | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: bool = True,
    **options: Any,
) -> pd.DataFrame:
    """The declared variables in levels, with a row per period from 1: pruned, and without measurement errors.

    Give either `shocks`, with a column per shock in the model's own units, or a number of `periods` to draw them for.
    `out` is a CSV file to write. The options are `order` and `values` (for --set).
    """
    settings = ModelSettings(**split_options(options, ModelSettings)[0])
    if (shocks is None) == (periods is None):
        raise SettingsError("simulate needs either --shocks FILE or --periods T, and not both")
    with showing(progress) as display:
        calibrated = calibrate(model, settings, display)
        model, solver = calibrated.model, calibrated.solver()
        if out is not None:
            _protect_inputs(Path(out).expanduser(), model, shocks)
        if shocks is None:
            path = _drawn(calibrated, solver, periods, seed)
        else:
            path = pick_shocks(as_table(shocks), model.shocks).to_numpy()
        levels = paths.simulate(solver, calibrated.vector, path)[:, : len(model.variables)]
    table = pd.DataFrame(levels, index=pd.RangeIndex(1, len(levels) + 1, name="period"), columns=list(model.variables))
    if out is not None:
        write_table(table, out, index=False)
    return table


def _drawn(calibrated: Calibrated, solver: Solver, periods: int | None, seed: int | None) -> Floats:
    periods = whole_number("--periods", periods, 1)
    rng = np.random.default_rng(0 if seed is None else whole_number("--seed", seed, 0))
    if idle := [name for name in calibrated.model.shocks if calibrated.values[f"stderr {name}"] == 0]:
        warn(f'These shocks have no variance, so they stay at 0: {", ".join(idle)}. Try --set "stderr {idle[0]}=0.01".')
    return paths.draw_shocks(solver.solve_or_explain(calibrated.vector), periods, rng)


def _protect_inputs(out: Path, model: Model, shocks: TableLike | None) -> None:
    inputs = [Path(model.folder, name) for name in model.sources] if model.folder else []
    if isinstance(shocks, str | os.PathLike):
        inputs.append(Path(shocks).expanduser())
    for file in inputs:
        with contextlib.suppress(OSError):
            if out.samefile(file):
                raise SettingsError(f"--out {out} would overwrite an input of this simulation", hint="Choose another.")
