"""Run a file's statements in order, and make the Model from where they leave it."""

from dataclasses import replace
from typing import Any

from dsge_mpm.errors import ModelError
from dsge_mpm.language.dynare import keywords
from dsge_mpm.language.dynare.auxiliaries import Dynamics
from dsge_mpm.language.dynare.calibration import Calibration, Snapshot
from dsge_mpm.language.dynare.commands import read_command
from dsge_mpm.language.dynare.estimated import EstimatedParams
from dsge_mpm.language.dynare.matlab import Matlab
from dsge_mpm.language.dynare.parser import Statement, options_of
from dsge_mpm.language.dynare.structure import Structure
from dsge_mpm.language.expressions import Expression, Number, Symbol, apply, substitute, symbols
from dsge_mpm.language.model import Assignment, Command, Model
from dsge_mpm.language.source import Finder, Source
from dsge_mpm.priors import PRIOR_TRUNC


class Run:
    """The state of a file as its statements run."""

    def __init__(self, structure: Structure, find: Finder) -> None:
        self.structure = structure
        self.calibration = Calibration(structure)
        self.matlab = Matlab(self.calibration, find)
        self.estimated = EstimatedParams(self.calibration)
        self.commands: dict[str, Command] = {}
        self.at_stoch_simul: Snapshot | None = None
        self.skipped: dict[str, None] = {}
        self.notes: list[str] = []
        self.steady_pending: set[str] = set()  # commands that have run steady_state_model since the last change
        self.in_logs = False

    def execute(self, statement: Statement) -> None:
        keyword = statement.keyword
        if keyword in keywords.STRUCTURE:
            return
        if keyword == "=" or keyword in keywords.SEQUENCE:
            self.matlab.require_plain_flow(statement)
        if self.steady_pending and keyword in (
            "=",
            "matlab",
            "shocks",
            "sigma_e",
            "initval",
            *keywords.ESTIMATION_BLOCKS,
        ):
            self.calibration.find_steady_state(keep_levels=self.steady_pending == {"resid"})
            self.steady_pending.clear()
        if keyword in ("steady", "stoch_simul", "estimation"):
            self._check_variable_list(statement)
            self._check_loglinear(statement)
        if keyword == "=":
            self.calibration.assign(statement)
        elif keyword == "matlab":
            self.matlab.execute(statement)
        elif keyword == "shocks":
            self.calibration.read_shocks(statement)
        elif keyword == "sigma_e":
            self.calibration.read_sigma_e(statement)
        elif keyword == "initval":
            self.calibration.read_initval(statement)
        elif keyword in keywords.ESTIMATION_BLOCKS:
            self.estimated.read(statement)
        elif keyword in ("stoch_simul", "estimation") and keyword not in self.commands:
            self._read_command(statement)
        elif keyword in ("histval", "histval_file"):
            self.notes.append(f"{statement.where}: ignored '{keyword}', so simulate starts at the steady state.")
        elif keyword != "steady":
            self.skipped[keyword] = None
        self.steady_pending |= {keyword} & {"steady", "stoch_simul", "resid"}

    def model(self, name: str, source: Source) -> Model:
        structure, estimation = self.structure, self.commands.get("estimation")
        trunc = float(estimation.options.get("prior_trunc", PRIOR_TRUNC)) if estimation else PRIOR_TRUNC
        estimated = self.estimated.finish(trunc)
        snapshot = self.calibration.snapshot()
        dynamics = structure.auxiliaries.rewrite(structure.equations, structure.locals)
        model = Model(
            name=name,
            sources=source.files,
            variables=structure.names("variable"),
            shocks=tuple(name for name in structure.names("shock") if name not in structure.deterministic),
            parameters=structure.names("parameter"),
            auxiliaries=tuple(step.target.name for step in dynamics.at_rest),
            linear=structure.linear,
            estimated=estimated,
            observables=tuple(structure.observables),
            stoch_simul=self.commands.get("stoch_simul"),
            estimation=estimation,
            tex_names=structure.tex_names,
            long_names=structure.long_names,
            **self._calibrated(dynamics, snapshot),
        )
        self._check_estimated(model)
        model = replace(model, notes=self._notes(model))
        if self.at_stoch_simul is None or repr(self.at_stoch_simul) == repr(snapshot):  # repr, for NaN's sake
            return model
        earlier = replace(model, estimated=(), **self._calibrated(dynamics, self.at_stoch_simul))
        return replace(model, at_stoch_simul=earlier)

    def _calibrated(self, dynamics: Dynamics, snapshot: Snapshot) -> dict[str, Any]:
        """The Model's fields that depend on the calibration."""
        kinds, used = self.structure.kinds, self._used()
        following = {step.target.name for step in self.structure.steady_state_model}
        computed_from = {
            f"initval {name}" if name in snapshot.means else name: inputs
            for name, inputs in snapshot.inputs.items()
            if name not in following and (kinds.get(name) != "parameter" or name in used)
        }
        return {"computed_from": computed_from, **_around_means(dynamics, snapshot)}

    def _used(self) -> set[str]:
        steps = self.structure.steady_state_model
        return self.structure.used() | {symbol.name for step in steps for symbol in symbols(step.value)}

    def _read_command(self, statement: Statement) -> None:
        command = read_command(statement, self.notes)
        if statement.keyword == "stoch_simul":
            self.at_stoch_simul = self.calibration.snapshot()
            if self.matlab.order:
                command = replace(command, options={"order": self.matlab.order, **command.options})
        self.commands[statement.keyword] = command

    def _check_loglinear(self, statement: Statement) -> None:
        """In Dynare an option stays set for later commands."""
        asked = "loglinear" in options_of(statement, statement.tree.children[1])
        if statement.keyword == "estimation" and self.in_logs and not asked:
            message = "Dynare would carry 'loglinear' over to this command from an earlier stoch_simul"
            raise ModelError(message, statement.where, "Give 'loglinear' to both commands, or to neither.")
        self.in_logs |= asked

    def _check_variable_list(self, statement: Statement) -> None:
        for token in statement.tree.children[2:]:
            if token.lower() in keywords.KEYWORDS and token not in self.structure.kinds:
                raise statement.error(token, f"syntax error: a ';' is missing before '{token}'")
            if (kind := self.structure.kind_of(statement, token)) != "variable":
                raise statement.error(token, f"'{token}' is a {kind}, and {statement.keyword} lists only variables")

    def _check_estimated(self, model: Model) -> None:
        if model.estimated and self.calibration.stale_correlation:
            message = "this block changes a variance after a correlation was set, which is ambiguous in estimation"
            raise ModelError(message, self.calibration.stale_correlation, "Repeat the 'corr' line in this block.")
        for item in model.estimated:
            if item.name in model.derived_parameters:
                message = f"'{item.name}' is estimated, but steady_state_model sets it"
                raise ModelError(message, item.where, "Remove it from one of the two blocks.")

    def _notes(self, model: Model) -> tuple[str, ...]:
        notes = [
            *self.structure.notes,
            *self.calibration.notes,
            *self.matlab.notes(),
            *self.estimated.notes,
            *self.notes,
        ]
        for name, fault in self.calibration.faults.items():
            notes.append(f"{fault.where}: '{name}' is in no equation, and gets no value: {fault.message}.")
        if self.skipped:
            notes.append(f"Skipped commands that change no result: {', '.join(self.skipped)}.")
        if means := [f"{name} = {mean:g}" for name, mean in self.calibration.means.items() if mean]:
            notes.append(f"These shocks vary around their initval values, not around 0: {', '.join(means)}.")
        assigned = {step.target.name for step in model.steady_state_model}
        if assigned and not model.linear and (zeros := [name for name in model.variables if name not in assigned]):
            notes.append(f"steady_state_model does not set these, so they are 0: {', '.join(zeros)}.")
        return (*notes, *self._estimation_notes(model))

    def _estimation_notes(self, model: Model) -> list[str]:
        """Two slips that Dynare lets pass: estimating what no equation uses, and expecting a formula to follow."""
        estimated = {item.name for item in model.estimated}
        used = self._used() | (set(model.values) - set(model.parameters))
        notes = [
            f"'{item.name}' is estimated, but is in no equation." for item in model.estimated if item.name not in used
        ]
        for name, inputs in model.computed_from.items():
            if name not in estimated and (moving := [source for source in inputs if source in estimated]):
                mend = "Make it a '#' local" if name in model.parameters else "Put the parameter in the equations"
                notes.append(
                    f"'{name}' is computed once from {', '.join(moving)}, and as in Dynare it "
                    f"stays fixed during estimation. {mend} if it should follow."
                )
        return notes


def _around_means(dynamics: Dynamics, snapshot: Snapshot) -> dict[str, Any]:
    """The equations and values of a Model, in which a shock is the deviation from its mean."""
    means = snapshot.means

    def at_rest(symbol: Symbol) -> Expression:
        return Number(means[symbol.name]) if symbol.name in means else symbol

    def moving(symbol: Symbol) -> Expression:
        if symbol.kind != "shock":
            return at_rest(symbol)
        return apply("+", symbol, at_rest(symbol)) if means[symbol.name] else symbol

    def completed(steps: tuple[Assignment, ...]) -> tuple[Assignment, ...]:
        return tuple(replace(step, value=substitute(step.value, at_rest)) for step in (*steps, *dynamics.at_rest))

    return {
        "equations": tuple(replace(row, residual=substitute(row.residual, moving)) for row in dynamics.equations),
        "locals": tuple(replace(local, value=substitute(local.value, moving)) for local in dynamics.locals),
        "initval": completed(snapshot.initval),
        "steady_state_model": completed(snapshot.steady_state_model) if snapshot.steady_state_model else (),
        "values": snapshot.values,
        "comovements": snapshot.comovements,
    }
