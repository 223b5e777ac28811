"""Put a dolo file's equations, calibration and priors together."""

import math
from dataclasses import replace
from pathlib import Path

from dsge_mpm.language.dolo.calibration import moving, needed_by
from dsge_mpm.language.dolo.equations import Equations
from dsge_mpm.language.dolo.estimation import Estimation, Row
from dsge_mpm.language.dolo.processes import ZERO, Process, Processes, check_covariance, set_moments
from dsge_mpm.language.expressions import Expression, Symbol, evaluate, substitute, subtract
from dsge_mpm.language.model import Assignment, Comovement, Equation, Model
from dsge_mpm.language.source import Source

_ROUNDING = 1e-6


def assemble(source: Source, equations: Equations, processes: Processes, wanted: Estimation, rows: list[Row]) -> Model:
    """The calibration becomes `initval`, which sets the parameters that follow others and then guesses the levels."""
    declared, parameters = equations.declared, equations.declared.of("parameters")
    searched = [*declared.of("states", "controls"), *equations.optional]
    shocks = [equations.shocks[name] for name in declared.of("exogenous")]
    guesses = _guesses(equations, searched)
    calibrated, pairs = _calibrate(equations, processes)
    values = {name: calibrated.get(name, math.nan) for name in [*parameters, *(f"stderr {x}" for x in shocks)]}
    values |= wanted.measurement_errors()
    pairs = _with_correlations(pairs, rows, values)
    values |= {pair.name: value for pair, value in pairs.items()}
    steps = [x for x in equations.calibration.steps() if x.target.kind == "local" or x.target.name in values]
    added = [Equation(subtract(x.target, x.value), x.target.name, x.where) for x in equations.auxiliaries.values()]
    model = Model(
        name=Path(source.lines[0].file).stem,
        sources=source.files,
        variables=(*equations.persistent, *searched, *declared.of("auxiliaries")),
        auxiliaries=tuple(equations.auxiliaries),
        shocks=tuple(shocks),
        parameters=tuple(parameters),
        equations=(*equations.rows, *added),
        locals=tuple(needed_by((row.residual for row in (*equations.rows, *added)), steps)),
        initval=(*moving(steps, (row.name for row in rows)), *guesses),
        values=values,
        comovements=tuple(pairs),
        estimated=tuple(row.estimated(values[row.name]) for row in rows),
        observables=tuple(wanted.observables),
        estimation=wanted.command(),
    )
    return replace(model, notes=(*equations.notes, *_residual_note(model, guesses, calibrated)))


def _guesses(equations: Equations, searched: list[str]) -> list[Assignment]:
    calibration, places = equations.calibration, equations.declared.places
    given = (name for name in searched if calibration.has(name))
    steps = [Assignment(Symbol("variable", name), calibration.symbol(name), places[name]) for name in given]
    known = {step.target.name for step in steps}

    def at_rest(symbol: Symbol) -> Expression:
        if symbol.kind in ("parameter", "local"):
            return symbol
        return Symbol("variable", symbol.name) if symbol.name in known else ZERO

    for step in (*equations.guesses, *equations.auxiliaries.values()):
        steps.append(replace(step, value=substitute(step.value, at_rest)))
        known.add(step.target.name)
    return steps


def _calibrate(equations: Equations, processes: Processes) -> tuple[dict[str, float], dict[Comovement, float]]:
    """Every calibrated value by name, and the shocks' covariances."""
    calibration, pairs = equations.calibration, []
    for name in filter(calibration.has, equations.declared.of("parameters")):
        calibration.symbol(name)
    values = calibration.values()
    for names, process in processes.items():
        check_covariance(process, values)
        pairs += set_moments(process, [equations.shocks[name] for name in names], calibration)
        equations.notes += _mean_notes(names, process, equations, values)
    values = calibration.values()
    return values, {pair: values[pair.name] for pair in pairs}


def _mean_notes(names: tuple[str, ...], process: Process, equations: Equations, values: dict[str, float]) -> list[str]:
    """dolo's perturbation stands at the calibration, and its simulations at the process's mean."""
    if process.mean or not (process.covariance or process.sd):
        return []
    means = {name: evaluate(equations.means[name], values) for name in names}
    return [
        f"{process.where}: this process gives no mu, so '{name}' has its calibrated value, {mean:g}, for a mean."
        for name, mean in means.items()
        if mean
    ]


def _with_correlations(
    pairs: dict[Comovement, float], rows: list[Row], values: dict[str, float]
) -> dict[Comovement, float]:
    """An estimated correlation takes the place of its pair's covariance."""
    pairs = dict(pairs)
    for pair in (row.pair for row in rows if row.pair):
        orders = ((pair.first, pair.second), (pair.second, pair.first))
        covariance = sum(pairs.pop(Comovement("cov", *names), 0.0) for names in orders)
        scale = values[f"stderr {pair.first}"] * values[f"stderr {pair.second}"]
        pairs[pair] = covariance / scale if scale else 0.0
    return pairs


def _residual_note(model: Model, guesses: list[Assignment], calibrated: dict[str, float]) -> list[str]:
    """dolo takes the calibration for a steady state without checking, so its answer differs where it is not one."""
    levels = dict.fromkeys([*model.all_variables, *model.shocks], 0.0) | calibrated
    for step in guesses:
        levels[step.target.name] = evaluate(step.value, levels)
    for equation in model.equations:
        if not abs(residual := evaluate(equation.residual, levels)) < _ROUNDING:
            return [
                f"{equation.where}: the calibration is not a steady state (this equation is off by {residual:.3g}), "
                "so it is taken as the first guess of one."
            ]
    return []
