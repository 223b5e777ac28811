"""Print dolo's first-order solution of each model named, as JSON. This runs in dolo's own environment."""

import contextlib
import json
import sys
from pathlib import Path

import numpy as np
from dolo import yaml_import
from dolo.algos.perturbation import perturb

PERIODS = 12


def solve(file: str) -> dict:
    """The steady state, the shocks' covariance, and the linear model's path under some shocks of that size."""
    model = yaml_import(file)
    process = model.exogenous
    process.rho = getattr(process, "ρ", None)  # perturb asks for it by a name that VAR1 no longer has
    rule = perturb(model, verbose=False).dr
    m, s, x, p = (model.calibration[group] for group in ("exogenous", "states", "controls", "parameters"))
    covariance = process.Σ if hasattr(process, "Σ") else np.array([[process.σ**2]])
    shocks = np.cos(np.outer(1 + np.arange(PERIODS), 1 + np.arange(len(m)))) * np.sqrt(covariance.diagonal())
    persistent = rule.C_m is not None
    persistence = process.ρ if persistent else np.zeros((len(m), len(m)))
    on_exogenous = rule.C_m if persistent else np.zeros((len(x), len(m)))
    _, g_m, g_s, g_x, g_next = model.functions["transition"](m, s, x, m, p, diff=True)
    y, y_m, y_s, y_x = model.functions["auxiliary"](m, s, x, p, diff=True)
    dm, ds, dx, rows = 0 * m, 0 * s, 0 * x, []
    for shock in shocks:
        dm, before = persistence @ dm + shock, dm
        ds = g_m @ before + g_s @ ds + g_x @ dx + g_next @ dm
        dx = on_exogenous @ dm + rule.C_s @ ds
        rows.append(np.concatenate([dm, ds, dx, y_m @ dm + y_s @ ds + y_x @ dx]))
    names = [name for group in ("exogenous", "states", "controls", "auxiliaries") for name in model.symbols[group]]
    kept = slice(0 if persistent else len(m), None)
    return {
        "names": names[kept],
        "steady_state": np.concatenate([m, s, x, y])[kept].tolist(),
        "parameters": dict(zip(model.symbols["parameters"], p.tolist(), strict=True)),
        "covariance": covariance.tolist(),
        "shocks": shocks.tolist(),
        "deviations": np.array(rows)[:, kept].tolist(),
    }


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        solutions = {Path(file).name: solve(file) for file in sys.argv[1:]}
    print(json.dumps(solutions))
