"""Small models for the solver's tests."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from dsge_mpm.language.load import load_model, parse_model
from dsge_mpm.perturbation.solver import Solver

GROWTH = """var k c a; varexo e; parameters alpha beta rho;
alpha = 0.33; beta = 0.96; rho = 0.9;
model;
[name='Euler'] 1/c = beta*alpha*exp(a(+1))*k^(alpha-1)/c(+1);
[name='resources'] c + k = exp(a)*k(-1)^alpha;
a = rho*a(-1) + e;
end;
shocks; var e; stderr 0.02; end;
"""
FORMULAS = "steady_state_model; a = 0; k = (alpha*beta)^(1/(1-alpha)); c = k^alpha - k; end;"
GUESSES = "initval; k = 1; c = 1; end;"


def bundled(name):
    return load_model(Path(__file__).parents[2] / "models" / f"{name}.mod")


def values_of(model, changes=None):
    return np.array(list({**model.values, **(changes or {})}.values()))


def prepare(text, order=2, changes=None, steady_state=None, **options):
    """An uncompiled solver, and the calibration with these changes."""
    model = replace(parse_model(text), steady_state=steady_state)
    return Solver(model, order, **{"compiled": False, **options}), values_of(model, changes)


def solve(text, order=2, changes=None, **options):
    solver, values = prepare(text, order, changes, **options)
    return solver.solve(values)


def prior_draws(model, count, seed):
    rng, names = np.random.default_rng(seed), [item.name for item in model.estimated]
    draws = np.column_stack([item.prior.sample(rng, count) for item in model.estimated])
    return [values_of(model, dict(zip(names, draw, strict=True))) for draw in draws]


def products(form):
    """The row of g2 that stands for z' form z."""
    i, j = np.triu_indices(len(form))
    return np.where(i == j, form[i, j], form[i, j] + form[j, i])
